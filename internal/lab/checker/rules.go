package checker

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/timers"
)

// Rule is the name of one thing that is judged. docs/check.md describes each.
type Rule string

// The rules.
const (
	Malformed          Rule = "malformed"
	Irregular          Rule = "irregular"
	Seal               Rule = "seal"
	TTL                Rule = "ttl"
	Destination        Rule = "destination"
	CallType           Rule = "call_type"
	SDPUnreadable      Rule = "sdp_unreadable"
	SDPAddress         Rule = "sdp_address"
	CallChanged        Rule = "call_changed"
	AnnouncementRate   Rule = "announcement_rate"
	ProbeUnanswered    Rule = "probe_unanswered"
	AlertLate          Rule = "alert_late"
	AckOfNothing       Rule = "ack_of_nothing"
	SpeechWithoutFloor Rule = "speech_without_floor"
)

// Severity says whether the capture proves a fault.
type Severity string

// A Warning is something that a lost packet or a late start of the capture could explain.
const (
	Warning Severity = "warning"
	Error   Severity = "error"
)

// Finding is a rule that one sender has broken. It describes the first time, or the
// first that was an error.
type Finding struct {
	Rule     Rule
	Clause   string
	Severity Severity
	Origin
	Detail string
	Count  uint64
}

// Origin is where in the traffic a datagram was.
type Origin struct {
	T time.Duration
	// Packet is its number in a capture, or its line in a text, or 0.
	Packet int
	Src    netip.AddrPort
}

// Record returns the finding as an event of the radio ue, which may be empty.
func (f *Finding) Record(ue string) record.Record {
	r := record.New(f.T, ue, "finding", event.Subject{})
	r.String("rule", string(f.Rule))
	r.String("clause", f.Clause)
	r.String("severity", string(f.Severity))
	r.String("src", addrText(f.Src))
	r.String("detail", f.Detail)
	r.Number("count", f.Count)
	r.Words, r.Tone = fmt.Sprintf("%s %s", f.Severity, f.Rule), record.Warning
	if f.Src.IsValid() {
		r.Words += " by " + f.Src.Addr().String()
	}
	r.Words += ": " + f.Detail + " (" + f.Clause
	if f.Packet > 0 {
		r.Number("packet", uint64(f.Packet))
		r.Words += fmt.Sprintf("; packet %d", f.Packet)
	}
	if f.Count > 1 {
		r.Words += fmt.Sprintf("; %d times", f.Count)
	}
	r.Words += ")"
	return r
}

func addrText(a netip.AddrPort) string {
	if !a.IsValid() {
		return ""
	}
	return a.String()
}

// maxFindings is for the warnings, and again for the errors, so that no flood of
// warnings can hide an error.
const maxFindings = 2048

type findingKey struct {
	rule   Rule
	sender netip.Addr
}

// report counts a breach of a rule, and lists it if it is the sender's first.
func (c *Checker) report(o Origin, rule Rule, severity Severity, clause, format string, args ...any) {
	key := findingKey{rule, o.Src.Addr()}
	f := c.findings[key]
	if f != nil && (f.Severity == severity || f.Severity == Error) {
		f.Count++
		return
	}
	listed := &c.summary.Warnings
	if severity == Error {
		listed = &c.summary.Errors
	}
	if *listed == maxFindings {
		if c.summary.Unlisted.Findings++; c.summary.Unlisted.Findings == 1 {
			c.show(event.ListFull{Header: event.Header{At: timers.Time{Mono: c.now}}, List: "findings"})
		}
		return
	}
	if *listed++; f == nil {
		f = new(Finding)
		c.findings[key], c.summary.Findings = f, append(c.summary.Findings, f)
	} else {
		c.summary.Warnings--
	}
	*f = Finding{rule, clause, severity, o, fmt.Sprintf(format, args...), f.Count + 1}
	c.cfg.Show(f.Record(c.cfg.Form.User))
}
