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
	cfg, _, err := r.Build("alice", nil, nil)
	require.NoError(t, err)
	cfg = cfg.WithDefaults()
	assert.Equal(t, time.Second, cfg.RoundTrip)
	assert.False(t, cfg.Groups[0].NoRepair)
	assert.True(t, cfg.Groups[1].NoRepair)
}

func TestAStandardRadioRepairsOnlyWhereItIsTold(t *testing.T) {
	cfg, _, err := resolve(t, "guards=false", "", "repair=true", "repair=false").Build("alice", nil, nil)
	require.NoError(t, err)
	cfg.Standard = true
	groups := cfg.WithDefaults().Groups
	assert.Equal(t, []bool{true, false, true}, []bool{groups[0].NoRepair, groups[1].NoRepair, groups[2].NoRepair})
	cfg.StandardRepairs = false
	assert.True(t, cfg.WithDefaults().Groups[1].NoRepair)
}

func TestAWrongRoundTripNamesItsKey(t *testing.T) {
	_, _, err := readFile(strings.NewReader("group.a = '239.1.1.1'\nround-trip = '11s'"))
	assert.ErrorContains(t, err, ":2: round-trip: must be from 1ms to 10s, not 11s")
}
