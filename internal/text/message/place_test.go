package message

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/monp"
)

func TestALocationIsShownButNeverRead(t *testing.T) {
	const degrees = "<latitude>-1.5</latitude><longitude>2</longitude>"
	for octets, want := range map[string]string{
		"<a>" + degrees + "</a>": `"location":{"lat":-1.5,"lon":2}}`,
		"<a>" + degrees + "<altitude>0</altitude><accuracy>9</accuracy><timestamp>2026-01-01T01:00:00+01:00</timestamp></a>": `"location":{"lat":-1.5,"lon":2,"alt":0,"accuracy":9,"time":"2026-01-01T00:00:00Z"}}`,
		"\x10\x40\x00\x00\x40\x00\x00\x01": `"location":{"lat":45,"lon":90,"accuracy":1}}`,
		"\x0a":                             `"location_hex":"0a"}`,
	} {
		for _, m := range []monp.Message{
			&monp.GroupEmergencyAlert{Group: "g", OriginatingUser: "u", Location: []byte(octets)},
			&monp.PrivateCallSetupRequest{CallType: monp.EmergencyPrivateCall, SDP: "v=0", Location: []byte(octets)},
		} {
			line := AppendJSON(nil, m, monp.Published)
			assert.Contains(t, string(line), want)
			again, err := ParseJSON(line, monp.Published)
			require.NoError(t, err)
			assert.Equal(t, m, again)
		}
	}
	m, err := ParseJSON([]byte(`{"type":"GROUP EMERGENCY ALERT","group":"g","originating_user":"u","organization":"","location":{"lat":1,"lon":2}}`), monp.Published)
	require.NoError(t, err)
	assert.Empty(t, m.(*monp.GroupEmergencyAlert).Location)

	alert := &monp.GroupEmergencyAlert{Location: []byte("<a>" + degrees + "</a>")}
	assert.Contains(t, Text(alert, monp.Published), `location="-1.50000, 2.00000, accuracy unknown, age unknown"`)
}
