package script

import (
	"slices"
	"strings"

	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

// fields gives a record's fields as text. It unpacks the message at most once.
type fields struct {
	record   *record.Record
	message  map[string]string
	unpacked bool
}

// get returns a field of the message, or else of the record.
func (f *fields) get(key string) (value string, present bool) {
	if !f.unpacked {
		f.message, f.unpacked = f.record.Message(), true
	}
	if value, present = f.message[key]; present {
		return value, true
	}
	field, present := f.record.Field(key)
	return field.Text, present
}

func (p *pattern) matches(f *fields) bool {
	return p.near(f.record) && !slices.ContainsFunc(p.conditions, func(c condition) bool { return !c.holds(f.get(c.key)) })
}

// near reports whether r is the right event or message, whatever its fields.
func (p *pattern) near(r *record.Record) bool {
	if r.Event != p.event || p.types == nil {
		return r.Event == p.event
	}
	message, _ := r.Field("message")
	return slices.Contains(p.types, message.Text)
}

// unmet returns what r has in place of each condition that it does not meet.
func (p *pattern) unmet(r *record.Record) []string {
	f := fields{record: r}
	var unmet []string
	for _, c := range p.conditions {
		switch value, present := f.get(c.key); {
		case c.holds(value, present):
		case present:
			unmet = append(unmet, c.key+"="+words.Quote(value))
		default:
			unmet = append(unmet, "no "+c.key)
		}
	}
	return unmet
}

func (c *condition) holds(value string, present bool) bool {
	return c.not != slices.ContainsFunc(c.values, func(want string) bool {
		switch {
		case want == "*":
			return present
		case !present: // as a flag that is not set is left out
			return want == "" || strings.EqualFold(want, "false")
		case c.substring:
			return strings.Contains(value, want)
		}
		return equal(c.key, value, want)
	})
}

// exact reports whether c holds only for a field that folds to its one value.
func (c *condition) exact() bool {
	hasShortNames := c.key == "call_type" || c.key == "commencement_mode"
	return len(c.values) == 1 && !c.not && !c.substring && !hasShortNames && c.values[0] != "*" && !c.holds("", false)
}

// equal compares IDs and texts exactly, and the words of the protocol loosely.
func equal(key, value, want string) bool {
	switch key {
	case "call_type":
		for t := monp.BasicGroupCall; t <= monp.EmergencyPrivateCall; t++ {
			if t.String() == value && strings.EqualFold(record.TypeWord(t), want) {
				return true
			}
		}
	case "commencement_mode":
		if fold(value) == fold(want)+"commencementmode" {
			return true
		}
	case "organization", "sdp", "location":
		return value == want
	}
	return value == want || !HoldsID(key) && fold(value) == fold(want)
}

// HoldsID reports whether a field has the ID of a user or a group, or a list of them.
func HoldsID(key string) bool {
	switch key {
	case "group", "peer", "user", "originator", "changed_by", "by", "talker", "accepted", "alerts", "lost", "other", "missing",
		"acknowledged", "acked_by", "originating_user", "last_type_change_user", "sending_user", "caller", "callee", "user_id",
		"granted_party_id", "nearby":
		return true
	}
	return false
}
