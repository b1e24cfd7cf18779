package settings

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatIsGivenOverridesWiFi(t *testing.T) {
	_, r, err := readFile(strings.NewReader(`round-trip = '1s'
link = 'WiFi'
[group.a]
addr = '239.1.1.1'
[group.b]
addr = '239.1.1.2'
repair = false`))
	require.NoError(t, err)
	cfg, err := r.Config("alice", nil)
	require.NoError(t, err)
	cfg = cfg.WithDefaults()
	assert.Equal(t, time.Second, cfg.RoundTrip)
	assert.True(t, cfg.Groups[0].Repair)
	assert.False(t, cfg.Groups[1].Repair)
}

func TestAWrongRoundTripNamesItsKey(t *testing.T) {
	_, _, err := readFile(strings.NewReader("group.a = '239.1.1.1'\nround-trip = '11s'"))
	assert.ErrorContains(t, err, ":2: round-trip: must be from 1ms to 10s, not 11s")
}
