package floor

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/pion/rtcp"
)

// Decode yields the message, or a [*DecodeError], of each packet in a datagram
// (TS 24.380 clause 8.1.1). It yields at least once, and goes on after a refused
// packet whose length was sound. Messages share no memory with the datagram.
//
// Fields may come in any order. Of a repeated field the first counts, and
// those that are unknown or foreign to the type are skipped. So is an optional
// field that is malformed (clause 8.1.4): see [Message.Tolerated]. RTCP reports
// are skipped too (RFC 3550 section 6.1), and alone they give [ErrOnlyReports].
func Decode(datagram []byte) iter.Seq2[Message, error] {
	return func(yield func(Message, error) bool) {
		for at, yielded := 0, false; ; {
			size := reportSize(datagram[at:])
			if size == 0 {
				m, n, err := decodePacket(datagram[at:], at)
				if !yield(m, err) || n == 0 {
					return
				}
				size, yielded = n, true
			}
			if at += size; at == len(datagram) {
				if !yielded {
					yield(Message{}, &DecodeError{Err: fmt.Errorf("%w: %w", ErrNotFloor, ErrOnlyReports)})
				}
				return
			}
		}
	}
}

// reportSize is the size of the RTCP packet that starts b, or 0 if that is an APP
// packet or no sound RTCP (RFC 5761 section 4).
func reportSize(b []byte) int {
	if len(b) < 4 || b[0]>>6 != 2 || b[1] < 192 || b[1] > 223 || rtcp.PacketType(b[1]) == rtcp.TypeApplicationDefined {
		return 0
	}
	return soundSize(b)
}

// decodePacket reads the packet that starts b, at offset base of its datagram.
// The size is 0 if the next packet cannot be found.
func decodePacket(b []byte, base int) (m Message, size int, err error) {
	refuse := func(size int, format string, args ...any) (Message, int, error) {
		return Message{}, size, &DecodeError{Offset: base, Err: fmt.Errorf(format, args...)}
	}
	var h rtcp.Header
	if len(b) < 4 {
		return refuse(0, "header: %w: %d octets", ErrTruncated, len(b))
	}
	if h.Unmarshal(b) != nil {
		return refuse(soundSize(b), "%w: version %d", ErrNotFloor, b[0]>>6)
	}
	size = (int(h.Length) + 1) * 4
	switch {
	case size > len(b):
		return refuse(0, "packet: %w: %d octets of %d", ErrTruncated, len(b), size)
	case h.Type != rtcp.TypeApplicationDefined:
		return refuse(size, "%w: RTCP packet type %d", ErrNotFloor, uint8(h.Type))
	case h.Padding:
		return refuse(size, "%w: the padding bit is set", ErrNotFloor)
	}
	var app rtcp.ApplicationDefined
	if app.Unmarshal(b[:size]) != nil {
		return refuse(size, "header: %w: %d octets of %d", ErrTruncated, size, headerLen)
	}
	m = Message{Type: Type(app.SubType &^ ackBit), SSRC: app.SSRC, AckRequired: app.SubType&ackBit != 0}
	switch {
	case app.Name != appName:
		return refuse(size, "%w: its name is %+q", ErrNotFloor, string(b[8:headerLen]))
	case m.Type.fields() == nil:
		return refuse(size, "%v: %w", m.Type, ErrUnknownType)
	case m.AckRequired && (m.Type == Request || m.Type == QueuePositionRequest):
		return refuse(size, "subtype %d: %w", app.SubType, ErrUnknownType) // Clause 8.2.2 does not define it.
	}
	r := reader{data: app.Data, base: base + headerLen}
	if err := r.readInto(&m); err != nil {
		return Message{}, size, r.fault(&m, err)
	}
	return m, size, nil
}

// soundSize is the size in an RTCP header, or 0 if it overruns b.
func soundSize(b []byte) int {
	if size := (int(binary.BigEndian.Uint16(b[2:])) + 1) * 4; size <= len(b) {
		return size
	}
	return 0
}

// reader walks a packet's fields. The data and each field are whole words, so
// a field's identifier and length are always there.
type reader struct {
	data     []byte
	base     int // where data starts in the datagram
	at, next int // where the last field read starts and ends
}

const maxTolerated = 16

func (r *reader) fault(m *Message, err error) *DecodeError {
	return &DecodeError{Offset: r.base + r.at, Err: fmt.Errorf("%v: %w", m.Type, err)}
}

// needs reports whether a message of this type is of no use without the field.
func (t Type) needs(id fieldID) bool {
	return id == fieldUserID || id == fieldRejectCause || t == QueuePositionInfo && id != fieldIndicator
}

func (r *reader) nextIs(id fieldID) bool {
	return r.next < len(r.data) && fieldID(r.data[r.next]) == id
}

func (r *reader) field() (id fieldID, value []byte, err error) {
	r.at = r.next
	b := r.data[r.at:]
	id, start, n := fieldID(b[0]), 2, int(b[1])
	if id >= firstLongField {
		start, n = 3, int(binary.BigEndian.Uint16(b[1:]))
	}
	if start+n > len(b) {
		return id, nil, fmt.Errorf("%v: %w: %d octets of %d", id, ErrTruncated, len(b)-start, n)
	}
	r.next += padded(start + n)
	return id, b[start : start+n], nil
}

func checkLength(id fieldID, value []byte) error {
	if form := fieldForms[id]; len(value) < form.least || len(value) > form.most {
		return lengthError(id, len(value))
	}
	return nil
}

func (r *reader) readInto(m *Message) error {
	layout := m.Type.fields()
	hasQueue := slices.Contains(layout, fieldQueuedUserID)
	var seen fieldSet
	for r.next < len(r.data) {
		id, value, err := r.field()
		switch {
		case err != nil:
		case id == fieldSSRC && r.nextIs(fieldQueuedUserID):
			if hasQueue {
				err = r.readEntry(m, value)
			}
		case m.Type == QueuePositionInfo && id == fieldSSRC && r.nextIs(fieldQueueInfo):
			err = r.readEntry(m, value)
		case hasQueue && (id == fieldQueuedUserID || id == fieldQueueInfo):
			err = fmt.Errorf("%w: %v stands alone", ErrQueueEntry, id)
		case slices.Contains(layout, id):
			if err = checkLength(id, value); err == nil && !seen[id] {
				seen[id] = true
				m.set(id, value)
			}
		}
		switch {
		case err == nil:
		case errors.Is(err, ErrTruncated) || m.Type.needs(id):
			return err
		case len(m.Tolerated) < maxTolerated:
			m.Tolerated = append(m.Tolerated, r.fault(m, err))
		}
	}
	// The Queue Position Info of clause 7.2.3.5.4 names the queued user in User ID.
	for i := range m.Queue {
		if m.Queue[i].UserID = cmp.Or(m.Queue[i].UserID, m.UserID); m.Queue[i].UserID == "" {
			return fmt.Errorf("%w: it names no user", ErrQueueEntry)
		}
	}
	return nil
}

func (r *reader) readEntry(m *Message, ssrc []byte) error {
	if err := checkLength(fieldSSRC, ssrc); err != nil {
		return err
	}
	var user []byte
	if r.nextIs(fieldQueuedUserID) {
		var err error
		if user, err = r.entryField(fieldQueuedUserID); err != nil {
			return err
		}
	}
	info, err := r.entryField(fieldQueueInfo)
	if err != nil {
		return err
	}
	m.Queue = append(m.Queue, QueueEntry{
		SSRC: binary.BigEndian.Uint32(ssrc), UserID: string(user), Position: info[0], Priority: info[1],
	})
	return nil
}

func (r *reader) entryField(id fieldID) ([]byte, error) {
	if !r.nextIs(id) {
		return nil, fmt.Errorf("%w: no %v follows", ErrQueueEntry, id)
	}
	_, value, err := r.field()
	if err != nil {
		return nil, err
	}
	return value, checkLength(id, value)
}

func (m *Message) set(id fieldID, value []byte) {
	switch id {
	case fieldPriority:
		m.Priority = Some(value[0])
	case fieldDuration:
		m.Duration = number(value)
	case fieldRejectCause:
		m.RejectCause, m.RejectPhrase = number(value), string(value[2:])
	case fieldGrantedParty:
		m.GrantedPartyID = string(value)
	case fieldPermission:
		m.PermissionToRequest = number(value)
	case fieldUserID:
		m.UserID = string(value)
	case fieldQueueSize:
		m.QueueSize = number(value)
	case fieldSequenceNumber:
		m.SequenceNumber = number(value)
	case fieldIndicator:
		m.Indicator = Some(Indicator(number(value).Value))
	case fieldSSRC:
		m.GrantedSSRC = Some(binary.BigEndian.Uint32(value))
	}
}

func number(value []byte) Optional[uint16] { return Some(binary.BigEndian.Uint16(value)) }
