package settings

import (
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// v1.fields says what v1.toml means. Each line has a group, a field and its value.
func TestAVersion1FileOpensWhole(t *testing.T) {
	text, err := os.ReadFile("../../../testdata/frozen/v1.toml")
	require.NoError(t, err)
	f, r, err := readFile(strings.NewReader(string(text)))
	require.NoError(t, err)
	assert.Equal(t, "alice wlan0 [10.0.0.1 fd00::1]", fmt.Sprint(f.User, " ", f.Interface, " ", f.Addrs))
	assert.Equal(t, map[string]netip.Addr{"bob": netip.MustParseAddr("10.0.0.2")}, f.Peers)
	assert.Equal(t, []string{"short", "sip:rescue@example.org", "fire"}, r.GroupIDs())
	for _, user := range []string{"alice", "bob", "u1", "u3"} {
		assert.True(t, r.Group("fire").Roster.Has(user), user)
	}

	fields, err := os.ReadFile("../../../testdata/frozen/v1.fields")
	require.NoError(t, err)
	require.NotEmpty(t, fields)
	for line := range strings.Lines(string(fields)) {
		parts := strings.SplitN(strings.TrimSpace(line), " ", 3)
		v := values{
			Group: *r.Group(parts[0]), Floor: r.Floor.Groups[parts[0]], Profile: r.Profile, PrivateFloor: r.Floor.Settings,
			Voice: r.Voice, Config: r.link, Lab: r.Lab,
		}
		if parts[1] == "Group.Repair" { // The field says the opposite.
			assert.Equal(t, parts[2], fmt.Sprint(!v.Group.NoRepair), line)
			continue
		}
		format := "%v"
		if strings.HasSuffix(parts[1], ".Bans") { // The file has their bits.
			format = "%d"
		}
		assert.Equal(t, parts[2], fmt.Sprintf(format, v.at(parts[1])), line)
	}
}
