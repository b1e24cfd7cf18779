package checker

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/monp"
)

// Summary is what the traffic came to. docs/check.md describes its fields.
type Summary struct {
	T        Seconds    `json:"t"`
	Findings []*Finding `json:"-"`
	Errors   int        `json:"errors"`
	Warnings int        `json:"warnings"`

	Messages  uint64 `json:"messages"`
	Floor     uint64 `json:"floor"`
	Speech    uint64 `json:"speech"`
	Protected uint64 `json:"protected"`
	Sealed    uint64 `json:"sealed,omitzero"`
	Verified  uint64 `json:"verified,omitzero"`
	Fragments uint64 `json:"fragments,omitzero"`

	Calls    []*Call   `json:"calls"`
	Alerts   []*Alert  `json:"alerts"`
	Talkers  []*Talker `json:"talkers"`
	Unlisted Unlisted  `json:"unlisted,omitzero"`
}

// Unlisted counts what found its list full.
type Unlisted struct {
	Findings uint64 `json:"findings"`
	Calls    uint64 `json:"calls"`
	Alerts   uint64 `json:"alerts"`
	Bursts   uint64 `json:"bursts"`
}

// Call is a group call, a broadcast or a private call.
type Call struct {
	T          Seconds  `json:"t"`
	Kind       string   `json:"kind"`
	Group      string   `json:"group,omitempty"`
	CallID     uint16   `json:"call_id"`
	CallType   typeName `json:"call_type"`
	Originator string   `json:"originator"`
	Callee     string   `json:"callee,omitempty"`
	Src        string   `json:"src"`
	Duration   Seconds  `json:"duration"`
	Setup      *Seconds `json:"setup_time,omitempty"`
}

// Alert is one user's emergency alert.
type Alert struct {
	T         Seconds  `json:"t"`
	Group     string   `json:"group"`
	User      string   `json:"user"`
	Src       string   `json:"src"`
	Duration  Seconds  `json:"duration"`
	Sent      uint64   `json:"sent"`
	Acks      uint64   `json:"acks"`
	FirstAck  *Seconds `json:"ack_time,omitempty"`
	Cancelled bool     `json:"cancelled"`
	// Verified is nil where no seal is needed.
	Verified *bool `json:"verified,omitempty"`
}

// Talker is one user's speech in one group, or in private calls.
type Talker struct {
	T             Seconds  `json:"t"`
	Group         string   `json:"group,omitempty"`
	User          string   `json:"user,omitempty"`
	Src           string   `json:"src"`
	Bursts        uint64   `json:"bursts"`
	Duration      Seconds  `json:"duration"`
	Access        *Seconds `json:"access_time,omitempty"`
	LongestAccess *Seconds `json:"longest_access_time,omitempty"`

	waits  int
	waited Seconds
}

// Seconds is a time that JSON has in seconds.
type Seconds time.Duration

// MarshalJSON is exact to the microsecond.
func (s Seconds) MarshalJSON() ([]byte, error) {
	return strconv.AppendFloat(nil, float64(time.Duration(s).Microseconds())/1e6, 'f', -1, 64), nil
}

func (s *Seconds) text() string {
	if s == nil {
		return "-"
	}
	return fmt.Sprintf("%.3fs", time.Duration(*s).Seconds())
}

type typeName monp.CallType

func (t typeName) MarshalText() ([]byte, error) { return []byte(monp.CallType(t).String()), nil }

// maxRows is for each of the summary's lists.
const maxRows = 1000

// list adds row to rows, or counts it if they are full.
func list[T any](rows *[]*T, unlisted *uint64, row *T) *T {
	if len(*rows) < maxRows {
		*rows = append(*rows, row)
	} else {
		*unlisted++
	}
	return row
}

// WriteJSON writes a line for each finding, and a last one for the rest.
func (s *Summary) WriteJSON(w io.Writer) error {
	var b []byte
	for _, f := range s.Findings {
		b = record.AppendJSON(b, new(f.Record("")))
	}
	last, err := json.Marshal(struct {
		Event string `json:"event"`
		*Summary
	}{"summary", s})
	if err == nil {
		// JSON leaves some control characters as they are, which a terminal would obey.
		_, err = fmt.Fprintf(w, "%s%s\n", b, escapeControls(string(last)))
	}
	return err
}

func escapeControls(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r <= 0xFFFF && !strconv.IsPrint(r) {
			fmt.Fprintf(&b, `\u%04x`, r)
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// WriteText writes the same for people.
func (s *Summary) WriteText(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	row := func(cells ...string) {
		for i, cell := range cells {
			cells[i] = textfile.Printable(cmp.Or(cell, "-"))
		}
		fmt.Fprintln(out, strings.Join(cells, "\t"))
	}
	end := func(rows int, unlisted uint64, what string) {
		if unlisted > 0 {
			fmt.Fprintf(out, "and %d more %s\n", unlisted, what)
		}
		if rows > 0 {
			fmt.Fprintln(out)
		}
	}
	for _, f := range s.Findings {
		row(new(Seconds(f.T)).text(), f.Record("").Words)
	}
	end(len(s.Findings), s.Unlisted.Findings, "breaches of a rule")
	for i, c := range s.Calls {
		if i == 0 {
			row("Call at", "to", "ID", "type", "by", "heard for", "set-up")
		}
		row(c.T.text(), cmp.Or(c.Group, "@"+c.Callee), fmt.Sprint(c.CallID), monp.CallType(c.CallType).String(), c.Originator, c.Duration.text(), c.Setup.text())
	}
	end(len(s.Calls), s.Unlisted.Calls, "calls")
	for i, a := range s.Alerts {
		if i == 0 {
			row("Alert at", "group", "user", "heard for", "sent", "ACKs", "first ACK", "cancelled")
		}
		user := a.User
		if a.Verified != nil && !*a.Verified {
			user = "UNVERIFIED: " + user
		}
		row(a.T.text(), a.Group, user, a.Duration.text(), fmt.Sprint(a.Sent), fmt.Sprint(a.Acks), a.FirstAck.text(), fmt.Sprint(a.Cancelled))
	}
	end(len(s.Alerts), s.Unlisted.Alerts, "alerts")
	for i, t := range s.Talkers {
		if i == 0 {
			row("Talker at", "group", "user", "from", "bursts", "speech", "access", "longest")
		}
		row(t.T.text(), t.Group, t.User, t.Src, fmt.Sprint(t.Bursts), t.Duration.text(), t.Access.text(), t.LongestAccess.text())
	}
	end(len(s.Talkers), s.Unlisted.Bursts, "bursts")
	fmt.Fprintf(out, "errors: %d, warnings: %d; in %s: %d MONP, %d floor control and %d speech packets\n",
		s.Errors, s.Warnings, s.T.text(), s.Messages, s.Floor, s.Speech)
	if s.Fragments > 0 {
		fmt.Fprintf(out, "%d packets were fragments; a datagram that they complete counts once above\n", s.Fragments)
	}
	if s.Sealed > 0 {
		fmt.Fprintf(out, "%d messages have a seal, and %d of them were verified with the keys of --config\n", s.Sealed, s.Verified)
	}
	if s.Protected > 0 {
		fmt.Fprintf(out, "%d protected floor control packets were not judged; --config can give the key\n", s.Protected)
	}
	return out.Flush()
}
