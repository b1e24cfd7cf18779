// Package sdpgen writes and reads the session descriptions (SDP) of off-network
// push-to-talk calls: one speech stream and one floor-control entity. It follows
// clauses 10.2.1.1.2 and 11.2.1.1.2 of 3GPP TS 24.379, Mission Critical Push To Talk
// (MCPTT).
//
// An app uses [Media] and [Codec] to say what its calls carry, and finds them
// in the events of a call. [Build], [Parse] and [Answer] are for those who make
// or read messages themselves.
package sdpgen

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
)

const (
	defaultAudioPort = 40000
	defaultFloorPort = 40002
	maxPtime         = 10 * time.Second
)

// Media is what a session description says about a call.
type Media struct {
	_ [0]func()

	// Addr takes speech, RTCP and floor control: the group's multicast address,
	// or in a private call the unicast address of the description's sender.
	Addr      netip.Addr
	AudioPort uint16
	RTCPPort  uint16 // a=rtcp (RFC 3605); 0 is the default, AudioPort+1
	FloorPort uint16 // 0: no floor control

	Codecs []Codec       // in order of preference, at most MaxCodecs
	Ptime  time.Duration // speech in one packet; 0: not stated
	Floor  Floor

	SRTP    bool   // the profile is RTP/SAVP; it encrypts nothing by itself, as package secure does
	KeyMgmt string // the value of a=key-mgmt (RFC 4567), such as "mikey AQAF..."

	// Extra has more "a=" or "b=" lines to send in the audio section, without
	// line ends. Parse leaves it empty.
	Extra []string
}

// Floor has the parameters of a=fmtp:MCPTT (TS 24.380 clause 12.1.2.2).
type Floor struct {
	_ [0]func()

	Queueing        bool  // mc_queueing: floor requests can be queued
	Priority        uint8 // mc_priority: the highest floor priority; 0: not stated
	Granted         bool  // mc_granted: the floor may be, or in an answer is, granted
	ImplicitRequest bool  // mc_implicit_request: the offer asks for the floor
}

func (f Floor) equal(o Floor) bool {
	return f.Queueing == o.Queueing && f.Priority == o.Priority && f.Granted == o.Granted && f.ImplicitRequest == o.ImplicitRequest
}

// Clone returns a copy that shares no slice with m.
func (m Media) Clone() Media {
	m.Codecs, m.Extra = slices.Clone(m.Codecs), slices.Clone(m.Extra)
	return m
}

// Equal reports whether media that runs by m can go on unchanged by o. It
// compares everything but Extra, and ignores mere spelling.
func (m Media) Equal(o Media) bool {
	return plain(m.Addr) == plain(o.Addr) &&
		m.AudioPort == o.AudioPort && m.rtcp() == o.rtcp() && m.FloorPort == o.FloorPort &&
		m.Ptime == o.Ptime && (m.FloorPort == 0 || m.Floor.equal(o.Floor)) &&
		m.SRTP == o.SRTP && m.KeyMgmt == o.KeyMgmt &&
		slices.EqualFunc(m.Codecs, o.Codecs, func(a, b Codec) bool {
			return a.same(b) && a.PayloadType == b.PayloadType && a.Fmtp == b.Fmtp
		})
}

func (m Media) rtcp() uint16 { return cmp.Or(m.RTCPPort, m.AudioPort+1) }

// plain returns the address as SDP writes it.
func plain(a netip.Addr) netip.Addr { return a.Unmap().WithZone("") }

// WithDefaults returns a copy with what is unset filled in: audio port 40000,
// floor port 40002, and AMR-WB/16000 as the codec. A codec without a payload
// type gets its static one, or else the next free one from 97 on.
func (m Media) WithDefaults() Media {
	m = m.Clone()
	m.AudioPort = cmp.Or(m.AudioPort, defaultAudioPort)
	m.FloorPort = cmp.Or(m.FloorPort, defaultFloorPort)
	if len(m.Codecs) == 0 {
		m.Codecs = []Codec{{Name: "AMR-WB", Rate: 16000}}
	}
	assignPayloadTypes(m.Codecs)
	return m
}

// FieldError names the field of a [Media] that is wrong.
type FieldError struct {
	_ [0]func()
	// Field is its path, such as "Codecs[1]". Other is that of a second field if
	// the two clash.
	Field, Other string
	Problem      string
}

func (e *FieldError) Error() string { return "sdpgen: " + e.Field + ": " + e.Problem }

// Validate returns a [*FieldError] for the first field that [Build] cannot write.
// No string that passes can add a line of its own to the description.
func (m Media) Validate() error {
	switch {
	case !m.Addr.IsValid():
		return &FieldError{Field: "Addr", Problem: "is not set"}
	case m.AudioPort == 0:
		return &FieldError{Field: "AudioPort", Problem: "is not set"}
	case m.FloorPort == m.AudioPort:
		return &FieldError{Field: "FloorPort", Other: "AudioPort", Problem: fmt.Sprintf("the audio port and the floor port are both %d", m.AudioPort)}
	case m.Ptime < 0 || m.Ptime > maxPtime || m.Ptime%time.Microsecond != 0:
		return &FieldError{Field: "Ptime", Problem: fmt.Sprintf("is %v, want whole microseconds up to %v", m.Ptime, maxPtime)}
	case !isValue(m.KeyMgmt):
		return &FieldError{Field: "KeyMgmt", Problem: notValue}
	case len(m.Codecs) == 0 || len(m.Codecs) > MaxCodecs:
		return &FieldError{Field: "Codecs", Problem: fmt.Sprintf("has %d entries, want 1 to %d", len(m.Codecs), MaxCodecs)}
	}
	for i, c := range m.Codecs {
		if err := c.validate(); err != nil {
			return &FieldError{Field: element("Codecs", i), Problem: err.Error()}
		}
		if j := indexOf(m.Codecs[:i], c.PayloadType); j >= 0 {
			return &FieldError{Field: element("Codecs", i), Other: element("Codecs", j), Problem: fmt.Sprintf("payload type %d is used twice", c.PayloadType)}
		}
	}
	for i, line := range m.Extra {
		if err := validateExtra(line); err != nil {
			return &FieldError{Field: element("Extra", i), Problem: fmt.Sprintf("%q: %v", line, err)}
		}
	}
	return nil
}

func element(list string, i int) string { return fmt.Sprintf("%s[%d]", list, i) }

func validateExtra(line string) error {
	kind, rest, _ := strings.Cut(line, "=")
	key, _, _ := strings.Cut(rest, ":")
	switch {
	case !isValue(line):
		return errors.New(notValue)
	case kind == "b":
		if !isBandwidth(rest) {
			return errors.New(`want a bandwidth such as "b=AS:38"`)
		}
	case kind != "a" || !isToken(key):
		return errors.New(`want an attribute such as "a=maxptime:240", or a "b=" line`)
	}
	switch strings.ToLower(key) {
	case "rtpmap", "fmtp", "rtcp", "ptime", "key-mgmt":
		return errors.New("this attribute is written from the other fields")
	}
	return nil
}

const notValue = "has a line end, another control character, or space at an end"

// isValue reports whether s stays on its line, and reads back as it was written.
func isValue(s string) bool {
	return s == strings.TrimSpace(s) &&
		!strings.ContainsFunc(s, func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7F })
}

// isToken reports whether s is a token of RFC 4566 section 9.
func isToken(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return r <= ' ' || r >= 0x7F || strings.ContainsRune(`"(),/:;<=>?@[\]`, r)
	})
}
