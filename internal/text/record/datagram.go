package record

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// Channels says what a radio's settings imply about a datagram.
type Channels interface {
	// Signalling reports whether the radio speaks MONP on this port.
	Signalling(port uint16) bool
	// LayoutAt returns the layout of the messages that go to dst.
	LayoutAt(dst netip.AddrPort) monp.Layout
	// GroupIDAt returns the first group that has this address, or "".
	GroupIDAt(netip.Addr) string
	// Open returns what a protected packet holds, if a key of the radio's opens it.
	Open(packet []byte) (plain []byte, err error)
	// Unseal returns a message with the location that its seal holds, and what to show of that seal.
	Unseal(datagram []byte, m monp.Message, layout monp.Layout) (monp.Message, message.Seal)
}

type defaultChannels struct{}

func (defaultChannels) Signalling(port uint16) bool         { return port == monp.Port }
func (defaultChannels) LayoutAt(netip.AddrPort) monp.Layout { return monp.Published }
func (defaultChannels) GroupIDAt(netip.Addr) string         { return "" }
func (defaultChannels) Open([]byte) ([]byte, error)         { return nil, errors.ErrUnsupported }

func (defaultChannels) Unseal(_ []byte, m monp.Message, _ monp.Layout) (monp.Message, message.Seal) {
	return m, message.Seal{}
}

// datagram names the record by what the datagram is, since "sent" and "received"
// are for MONP messages alone.
func (f Radio) datagram(r *Record, preposition string, other netip.AddrPort, p transport.Packet, m monp.Message) {
	if f.Settings == nil {
		f.Settings = defaultChannels{}
	}
	name := r.Event
	r.String("hex", hex.EncodeToString(p.Data))
	media := !f.Settings.Signalling(p.Dst.Port())
	switch {
	case m != nil:
		layout := f.Settings.LayoutAt(p.Dst)
		opened, seal := f.Settings.Unseal(p.Data, m, layout)
		r.Words = message.Text(opened, layout) + seal.Text()
		r.Fields = append(r.Fields, Field{"message", m.Type().String(), string(message.AppendJSON(nil, opened, layout))})
		if seal.Present {
			r.Fields = append(r.Fields, Field{"seal", seal.Verdict(), string(seal.AppendJSON(nil))})
		}
	case media && r.floorMessage(p.Data):
		r.Event = "floor_" + name
	case media && !isRTP(p.Data) && r.protectedFloorMessage(f.Settings, p.Data):
		r.Event = "floor_" + name
	case media && isRTP(p.Data):
		r.Event, r.Words = "rtp_"+name, fmt.Sprintf("%d octets", len(p.Data))
	default:
		const most = 24
		r.Event, r.Words = "raw_"+name, fmt.Sprintf("%d octets: %x", len(p.Data), p.Data[:min(len(p.Data), most)])
		if len(p.Data) > most {
			r.Words += "..."
		}
	}
	if p.Src.Port() != 0 {
		r.String("src", p.Src.String())
	}
	r.String("dst", p.Dst.String())
	r.Words += " (" + preposition + " " + other.String() + ")"
	if r.Group == "" && r.Peer == "" {
		f.subject(r, p.Dst.Addr(), m)
	}
}

// subject finds what a datagram is about if the radio did not say.
func (f Radio) subject(r *Record, dst netip.Addr, m monp.Message) {
	if m != nil {
		message := r.Message()
		if r.Group, r.Peer = message["group"], message["caller"]; r.Peer == f.User {
			r.Peer = message["callee"]
		}
	} else {
		r.Group = f.Settings.GroupIDAt(dst)
	}
}

func (r *Record) floorMessage(data []byte) bool {
	var messages []floor.Message
	var texts, tolerated []string
	for m, err := range floor.Decode(data) {
		if err != nil {
			return false
		}
		messages, texts = append(messages, m), append(texts, message.FloorText(m))
		for _, t := range m.Tolerated {
			tolerated = append(tolerated, fmt.Sprintf("offset %d: %v", t.Offset, t.Err))
		}
	}
	if messages == nil {
		return false
	}
	r.Words = strings.Join(texts, "; ")
	r.Fields = append(r.Fields, Field{"message", messages[0].Type.String(), string(message.AppendFloorJSON(nil, messages[0], messages[1:]...))})
	if tolerated != nil && r.Event == "received" {
		r.List("tolerated", tolerated)
	}
	return true
}

func (r *Record) protectedFloorMessage(settings Channels, data []byte) bool {
	plain, err := settings.Open(data)
	ok := err == nil && r.floorMessage(plain)
	if ok {
		r.Bool("protected", true)
		r.Words += "; protected"
	}
	return ok
}

// isRTP tells RTP from RTCP as RFC 5761 section 4 does.
func isRTP(data []byte) bool {
	return len(data) >= 12 && data[0]>>6 == 2 && (data[1] < 192 || data[1] > 223)
}

func (r *Record) tolerated(list []monp.Tolerance) {
	if len(list) == 0 {
		return
	}
	texts := textfile.Texts(list, monp.Tolerance.String)
	r.List("tolerated", texts)
	r.Words += "; tolerated: " + strings.Join(texts, ", ")
}

// Message returns the fields of the record's message as text, or nil if it has
// none.
func (r *Record) Message() map[string]string {
	f, ok := r.Field("message")
	var values map[string]json.RawMessage
	if !ok || json.Unmarshal([]byte(f.JSON), &values) != nil {
		return nil
	}
	fields := make(map[string]string, len(values))
	for key, value := range values {
		text := string(value)
		if value[0] == '"' {
			_ = json.Unmarshal(value, &text) // It is a string.
		}
		fields[key] = text
	}
	return fields
}
