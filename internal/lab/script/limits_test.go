package script

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestLimits(t *testing.T) {
	const crowd = "group g 239.1.1.1\nue u{1..10000}\n"
	const cut = "at 0s net cut u{1..1000} u{1001..2000}\n"
	numbered := func(format string, n int) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, format, i)
		}
		return b.String()
	}
	long := strings.Repeat("x", 1000)
	tooLong := `"` + long[:60] + `"... is beyond the limit of `
	manyKeys := strings.Repeat(" ack=true", 20_000) + "\n"
	for _, c := range []struct{ name, text, want string }{
		{"windows at once", crowd + strings.Repeat("at 0s * expect no ended\n", 1001), "s.txt:1003: beyond the limit of 10000000 for the expectations that are open"},
		{"windows in turn", crowd + numbered("at %ds * expect no ended\n", 1001), ""},
		{"states", crowd + strings.Repeat("at 0s * expect state g S1\n", 10_000), "s.txt:5003: beyond the limit of 50000000 for expectations"},
		{"requests", crowd + strings.Repeat("at 0s * status\n", 20_001), "s.txt:20003: beyond the limit of 200000000 for lines"},
		{"cuts at once", crowd + strings.Repeat(cut, 26), "s.txt:28: beyond the limit of 25000000 for the links"},
		{"cuts in turn", crowd + strings.Repeat(cut+"at 0s net heal\n", 26), ""},
		{"octets of radios", "ue " + long + "{1..99999}", "s.txt:1: " + tooLong + "64 MiB"},
		{"octets of members", "group g 239.1.1.1 members=" + long + "{1..99999}", "s.txt:1: members: " + tooLong + "64 MiB"},
		{"octets of lists", "ue " + long + "{1..1000}\n" + numbered("at 0s "+long+"{1..1000},"+long+"1%02d status\n", 100) +
			numbered("at 0s "+long+"{1..1000},"+long+"2%02d status\n", 100), tooLong + "128 MiB"},
		{"keys for all", "ue *" + manyKeys + numbered("ue u%d\n", 5001), "s.txt:5002: beyond the limit of 100000000 for ue lines"},
		{"a group's keys", "group g 239.1.1.1" + manyKeys + numbered("ue u%d\n", 5001), "s.txt:5002: beyond the limit of 100000000 for ue lines"},
	} {
		if _, err := Parse("s.txt", strings.NewReader(c.text)); c.want == "" {
			assert.NoError(t, err, c.name)
		} else {
			assert.ErrorContains(t, err, c.want, c.name)
		}
	}
}
