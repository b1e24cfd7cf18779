package request

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

// Payload is a datagram to send or inject: octets, or a message in JSON.
type Payload struct {
	octets []byte
	json   string
	// Floor is whether it is a floor control message, which has a port of its own.
	Floor bool
}

// ParsePayload takes a payload from the rest of a line.
func ParsePayload(l *words.Line) (p Payload, err error) {
	if l.Len() == 0 {
		return p, errors.New("the octets are missing")
	}
	if !strings.HasPrefix(l.String(), "{") {
		if p.octets, err = textfile.ParseHex(remainder(l)); len(p.octets) > ipaddr.MaxPayload4 {
			err = fmt.Errorf("%d octets are beyond the limit of %d for UDP", len(p.octets), ipaddr.MaxPayload4)
		}
		return p, err
	}
	p.json = l.Rest()
	var head struct{ Type string }
	if err := json.Unmarshal([]byte(p.json), &head); err != nil {
		return p, fmt.Errorf("the message is not JSON: %w", err)
	}
	p.Floor = strings.HasPrefix(strings.ToLower(head.Type), "floor")
	return p, nil
}

// Memory has, for each key of a message, the latest value that a radio sent or
// received. In a payload "$KEY" stands for it, so that a script can answer a
// call whose identifier was drawn at random.
type Memory map[string]json.RawMessage

// Sample returns a memory with a value for every key, to check a payload before
// it is used.
func Sample() Memory {
	number, name := json.RawMessage(`1`), json.RawMessage(`"x"`)
	return Memory{
		"call_id": number, "refresh_interval_ms": number, "call_start_time": number, "last_type_change_time": number,
		"group": name, "originating_user": name, "last_type_change_user": name, "caller": name, "callee": name, "sdp": name,
		"call_type": json.RawMessage(`"BASIC GROUP CALL"`),
	}
}

// Note remembers the values of m.
func (m Memory) Note(msg monp.Message, layout monp.Layout) {
	_ = json.Unmarshal(message.AppendJSON(nil, msg, layout), &m) // It is an object.
}

// Recalls reports whether p needs a [Memory].
func (p Payload) Recalls() bool { return strings.Contains(p.json, `"$`) }

// Octets returns the datagram.
func (p Payload) Octets(o monp.Options, memory Memory) ([]byte, error) {
	if p.json == "" {
		return p.octets, nil
	}
	text, err := memory.fill(p.json)
	if err != nil {
		return nil, err
	}
	if p.Floor {
		return message.EncodeFloorJSON(nil, text)
	}
	m, err := message.ParseJSON(text, o.Layout)
	if err != nil {
		return nil, err
	}
	return monp.Append(nil, m, o)
}

func (m Memory) fill(text string) ([]byte, error) {
	var filled []byte
	for {
		before, after, found := strings.Cut(text, `"$`)
		if filled = append(filled, before...); !found {
			return filled, nil
		}
		key, rest, _ := strings.Cut(after, `"`)
		if m[key] == nil {
			return nil, fmt.Errorf("%s has no value: it stands for a field of an earlier message of a scenario's radio", words.Quote("$"+key))
		}
		if filled, text = append(filled, m[key]...), rest; len(filled) > 16*ipaddr.MaxPayload4 {
			return nil, errors.New("the message is too long for UDP")
		}
	}
}

// String returns the payload as hex, or as the JSON that was given.
func (p Payload) String() string { return p.json + hex.EncodeToString(p.octets) }
