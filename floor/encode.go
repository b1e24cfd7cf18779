package floor

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/pion/rtcp"
)

// Append appends m to b as one RTCP APP packet (TS 24.380 clause 8.1.2). It
// refuses a field that m's type does not carry. On error it returns b at its
// old length, and the error matches one of this package's Err values.
func Append(b []byte, m Message) ([]byte, error) {
	has := m.present()
	if err := m.check(&has); err != nil {
		return b, fmt.Errorf("floor: %v: %w", m.Type, err)
	}
	// The fields are built in b's spare room, and then replaced by the packet.
	data := b[len(b):]
	for _, id := range m.Type.fields() {
		if has[id] {
			data = m.appendField(data, id)
		}
	}
	app := rtcp.ApplicationDefined{SubType: uint8(m.Type), SSRC: m.SSRC, Name: appName, Data: data}
	if m.AckRequired {
		app.SubType |= ackBit
	}
	packet, err := app.Marshal()
	if err != nil {
		return b, fmt.Errorf("floor: %v: %w: %d octets of fields: %w", m.Type, ErrLength, len(data), err)
	}
	return append(b, packet...), nil
}

func (m *Message) check(has *fieldSet) error {
	layout := m.Type.fields()
	if layout == nil {
		return ErrUnknownType
	}
	for id := range fieldSSRC + 1 {
		if has[id] && !slices.Contains(layout, id) {
			return fmt.Errorf("%v: %w", id, ErrForeignField)
		}
	}
	switch {
	case m.RejectPhrase != "" && !m.RejectCause.Present:
		return fmt.Errorf("%v: %w: a phrase needs a cause", fieldRejectCause, ErrLength)
	case 2+len(m.RejectPhrase) > maxValue:
		return lengthError(fieldRejectCause, 2+len(m.RejectPhrase))
	case len(m.UserID) > maxValue:
		return lengthError(fieldUserID, len(m.UserID))
	case len(m.GrantedPartyID) > maxValue:
		return lengthError(fieldGrantedParty, len(m.GrantedPartyID))
	}
	for _, e := range m.Queue {
		if e.UserID == "" || len(e.UserID) > maxValue {
			return lengthError(fieldQueuedUserID, len(e.UserID))
		}
	}
	return nil
}

func (m *Message) present() fieldSet {
	return fieldSet{
		fieldPriority:       m.Priority.Present,
		fieldDuration:       m.Duration.Present,
		fieldRejectCause:    m.RejectCause.Present,
		fieldGrantedParty:   m.GrantedPartyID != "",
		fieldPermission:     m.PermissionToRequest.Present,
		fieldUserID:         m.UserID != "",
		fieldQueueSize:      m.QueueSize.Present,
		fieldSequenceNumber: m.SequenceNumber.Present,
		fieldQueuedUserID:   len(m.Queue) > 0,
		fieldIndicator:      m.Indicator.Present,
		fieldSSRC:           m.GrantedSSRC.Present,
	}
}

func (m *Message) appendField(b []byte, id fieldID) []byte {
	switch id {
	case fieldPriority:
		return append(b, byte(id), 2, m.Priority.Value, 0)
	case fieldDuration:
		return appendNumber(b, id, m.Duration.Value)
	case fieldRejectCause:
		b = append(b, byte(id), byte(2+len(m.RejectPhrase)))
		return pad(append(binary.BigEndian.AppendUint16(b, m.RejectCause.Value), m.RejectPhrase...))
	case fieldGrantedParty:
		return appendText(b, id, m.GrantedPartyID)
	case fieldPermission:
		return appendNumber(b, id, m.PermissionToRequest.Value)
	case fieldUserID:
		return appendText(b, id, m.UserID)
	case fieldQueueSize:
		return appendNumber(b, id, m.QueueSize.Value)
	case fieldSequenceNumber:
		return appendNumber(b, id, m.SequenceNumber.Value)
	case fieldQueuedUserID:
		for _, e := range m.Queue {
			b = appendText(appendSSRC(b, e.SSRC), id, e.UserID)
			b = append(b, byte(fieldQueueInfo), 2, e.Position, e.Priority)
		}
	case fieldIndicator:
		return appendNumber(b, id, uint16(m.Indicator.Value))
	case fieldSSRC:
		return appendSSRC(b, m.GrantedSSRC.Value)
	}
	return b
}

func appendNumber(b []byte, id fieldID, v uint16) []byte {
	return binary.BigEndian.AppendUint16(append(b, byte(id), 2), v)
}

func appendText(b []byte, id fieldID, s string) []byte {
	return pad(append(append(b, byte(id), byte(len(s))), s...))
}

func appendSSRC(b []byte, ssrc uint32) []byte {
	return append(binary.BigEndian.AppendUint32(append(b, byte(fieldSSRC), 6), ssrc), 0, 0)
}

func pad(b []byte) []byte {
	return append(b, make([]byte, padded(len(b))-len(b))...)
}
