package message

import (
	"encoding/json"
	"fmt"

	"github.com/talkaround/talkaround/floor"
)

// AppendFloorJSON appends the floor control messages of one datagram as one
// JSON object: that of the first, with any others in a list under "more".
func AppendFloorJSON(b []byte, first floor.Message, more ...floor.Message) []byte {
	return appendObject(b, datagramFields(&first, &more))
}

// ParseFloorJSON reads what [AppendFloorJSON] writes, as strictly as
// [ParseJSON]. Whether the type carries a field is for the encoder to say.
func ParseFloorJSON(line []byte) ([]floor.Message, error) {
	var first floor.Message
	var more []floor.Message
	fields := datagramFields(&first, &more)
	if err := parseMessage(line, fields[0], func() []field { return fields }); err != nil {
		return nil, err
	}
	return append([]floor.Message{first}, more...), nil
}

// EncodeFloorJSON appends the datagram of the messages that [ParseFloorJSON] reads.
func EncodeFloorJSON(b, line []byte) ([]byte, error) {
	messages, err := ParseFloorJSON(line)
	for i := 0; err == nil && i < len(messages); i++ {
		b, err = floor.Append(b, messages[i])
	}
	return b, err
}

// FloorText returns m on one line, like [Text].
func FloorText(m floor.Message) string {
	b := appendPairs([]byte(m.Type.String()), floorFields(&m)[1:])
	for _, t := range m.Tolerated {
		b = fmt.Appendf(b, " [tolerated: offset %d: %v]", t.Offset, t.Err)
	}
	return string(b)
}

func datagramFields(first *floor.Message, more *[]floor.Message) []field {
	return append(floorFields(first), optional("more", list[floor.Message]{more, floorFields}, len(*more) > 0))
}

func floorFields(m *floor.Message) []field {
	return []field{
		{key: "type", value: enum[floor.Type]{&m.Type, floor.Request, floor.QueuePositionInfo}},
		num("ssrc", &m.SSRC),
		optional("ack_required", flag{&m.AckRequired}, m.AckRequired),
		optional("user_id", text{&m.UserID}, m.UserID != ""),
		maybe("priority", &m.Priority),
		maybe("duration", &m.Duration),
		maybe("granted_ssrc", &m.GrantedSSRC),
		maybe("reject_cause", &m.RejectCause),
		optional("reject_phrase", text{&m.RejectPhrase}, m.RejectPhrase != ""),
		optional("granted_party_id", text{&m.GrantedPartyID}, m.GrantedPartyID != ""),
		maybe("permission_to_request", &m.PermissionToRequest),
		maybe("sequence_number", &m.SequenceNumber),
		maybe("queue_size", &m.QueueSize),
		optional("queue", list[floor.QueueEntry]{&m.Queue, entryFields}, len(m.Queue) > 0),
		optional("indicator", indicator{maybeNumber[floor.Indicator]{&m.Indicator}}, m.Indicator.Present),
	}
}

func entryFields(e *floor.QueueEntry) []field {
	return []field{num("ssrc", &e.SSRC), str("user_id", &e.UserID), num("position", &e.Position), num("priority", &e.Priority)}
}

type floorNumber interface{ ~uint8 | ~uint16 | ~uint32 }

// maybeNumber is a number whose absence differs from 0.
type maybeNumber[T floorNumber] struct{ p *floor.Optional[T] }

func maybe[T floorNumber](key string, p *floor.Optional[T]) field {
	return optional(key, maybeNumber[T]{p}, p.Present)
}

func (v maybeNumber[T]) appendJSON(b []byte) []byte { return number[T]{&v.p.Value}.appendJSON(b) }
func (v maybeNumber[T]) appendText(b []byte) []byte { return v.appendJSON(b) }

func (v maybeNumber[T]) parse(raw json.RawMessage) error {
	v.p.Present = true
	return number[T]{&v.p.Value}.parse(raw)
}

// indicator is a set of bits, which people read in hexadecimal.
type indicator struct{ maybeNumber[floor.Indicator] }

func (v indicator) appendText(b []byte) []byte { return fmt.Appendf(b, "0x%04x", uint16(v.p.Value)) }

// list is a JSON array of objects.
type list[T any] struct {
	p      *[]T
	fields func(*T) []field
}

func (v list[T]) appendJSON(b []byte) []byte {
	return AppendList(b, "[]", *v.p, func(b []byte, e T) []byte { return appendObject(b, v.fields(&e)) })
}

func (v list[T]) appendText(b []byte) []byte {
	for i := range *v.p {
		start := len(b)
		b = append(appendPairs(b, v.fields(&(*v.p)[i])), ']')
		b[start] = '[' // in place of the first pair's space
	}
	return b
}

func (v list[T]) parse(raw json.RawMessage) error {
	var items []json.RawMessage
	if json.Unmarshal(raw, &items) != nil {
		return fmt.Errorf("want a list of objects, not %s", brief(raw))
	}
	for i, item := range items {
		var e T
		o, err := parseObject(item)
		if err == nil {
			err = o.parse(v.fields(&e))
		}
		if err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
		*v.p = append(*v.p, e)
	}
	return nil
}
