package message

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/monp"
)

func TestEveryMessageHasItsFields(t *testing.T) {
	for n := range 256 {
		if m := monp.Type(n).New(); m != nil {
			assert.NotEmpty(t, fieldsOf(m, monp.Published), "fieldsOf lacks %v", m.Type())
			_, err := ParseJSON(AppendJSON(nil, m, monp.Published), monp.Published)
			if err != nil { // A zero call type has no name.
				assert.Regexp(t, "^"+m.Type().String()+": ", err.Error(), "typeField lacks the type")
			}
		}
	}
	assert.Subset(t, Keys(), []string{"type", "call_type", "sending_user", "payload_hex"})
	assert.Subset(t, FloorKeys(), []string{"type", "priority", "position"})
}
