package convert

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/monp"
)

// fixedSizes has the octets of each mandatory element that has no length before it.
var fixedSizes = map[string]int{
	"type": 1, "call_id": 2, "call_type": 1, "refresh_interval_ms": 2, "call_start_time": 5, "last_type_change_time": 5,
	"commencement_mode": 1, "reason": 1,
}

// readSoFar returns the fields of a broken message that come before its fault, as a JSON
// object and as text, or nothing if not even the type was read. The codec gives only
// whole messages, so it puts stand-ins in the place of the rest, and leaves those out.
func readSoFar(datagram []byte, layout monp.Layout, cause error) (object []byte, text string) {
	fault, ok := errors.AsType[*monp.Error](cause)
	if !ok || fault.Offset == 0 {
		return nil, ""
	}
	whole, at, unread := slices.Clone(datagram[:fault.Offset]), 0, map[string]bool{}
	for _, field := range members(message.AppendJSON(nil, fault.Type.New(), layout)) {
		size, isFixed := fixedSizes[field.key]
		if unread[field.key] = at == len(whole); !unread[field.key] && !isFixed {
			size = 2 + int(binary.BigEndian.Uint16(whole[at:]))
		} else if unread[field.key] && isFixed {
			whole = append(whole, bytes.Repeat([]byte{1}, size)...)
		} else if unread[field.key] {
			whole, size = append(whole, 0, 1, '?'), 3
		}
		at += size
	}
	m, err := monp.Decode(whole, monp.Options{Layout: layout})
	if err != nil {
		return nil, ""
	}
	var pairs, words []string
	for _, field := range members(message.AppendJSON(nil, m, layout)) {
		if !unread[field.key] {
			pairs, words = append(pairs, `"`+field.key+`":`+string(field.value)), append(words, field.key+"="+string(field.value))
		}
	}
	return []byte("{" + strings.Join(pairs, ",") + "}"), strings.Join(words[1:], " ")
}

type member struct {
	key   string
	value json.RawMessage
}

// members lists those of an object that we wrote ourselves, in their order.
func members(object []byte) (all []member) {
	d := json.NewDecoder(bytes.NewReader(object))
	for _, err := d.Token(); err == nil && d.More(); {
		var m member
		key, _ := d.Token()
		m.key, _ = key.(string)
		err = d.Decode(&m.value)
		all = append(all, m)
	}
	return all
}
