package settings

import (
	"cmp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
)

// privateSide is all that a radio's private calls go by.
func privateSide(r *Radio) values {
	return *values{Profile: r.Profile, PrivateFloor: r.Floor.Settings}.withDefaults()
}

func TestEachLeakWarnsAndItsAdviceWorks(t *testing.T) {
	samples := map[string]string{
		"iei": "decimal", "codec": "PCMU/8000,PCMA/8000", "queueing": "true", "receive-only": "true", "deny": "emergency",
	}
	plain := privateSide(resolve(t, "voice=true", ""))
	leaks := 0
	for _, k := range allKeys() {
		if !k.is(leaking) && k.name != "deny" {
			continue
		}
		leaks++
		value := cmp.Or(samples[k.name], "7")
		if k.syntax.goType == timer.goType {
			value += "ms"
		}
		pair := k.name + "=" + value
		leaked := resolve(t, "voice=true", pair, "")
		assert.NotEqual(t, plain, privateSide(leaked), "%s: released files keep their meaning", pair)
		require.Len(t, leaked.Warnings, 1, pair)
		_, advice, _ := strings.Cut(leaked.Warnings[0], "; set ")
		keepOut, meant, _ := strings.Cut(strings.TrimSuffix(advice, " if that is meant"), " to keep it out, or ")

		for _, r := range []*Radio{
			resolve(t, "voice=true "+keepOut, pair, ""), resolve(t, "voice=true", keepOut, pair), resolve(t, "voice=true", keepOut+" "+pair),
		} {
			assert.Equal(t, plain, privateSide(r), keepOut)
			assert.Empty(t, r.Warnings, keepOut)
		}
		r := resolve(t, "voice=true "+meant, pair, "")
		assert.Equal(t, privateSide(leaked), privateSide(r), meant)
		assert.Equal(t, leaked.Groups, r.Groups, meant)
		assert.Empty(t, r.Warnings, meant)
	}
	assert.Greater(t, leaks, 20)
}

func TestWhatChangesNothingDoesNotWarn(t *testing.T) {
	for _, c := range [][]string{
		{"", "port=8809 codec=AMR-WB/16000"}, {"port=9000", "port=9001"}, {"", "port=9000", "port=8809"},
		{"", "receive-only=true"}, {"", "deny=private"}, {"", "deny=alert priority-peril=7 TFP1=1s"},
	} {
		assert.Empty(t, resolve(t, c[0], c[1:]...).Warnings, c)
	}
}

func TestPrivateKeys(t *testing.T) {
	r := resolve(t, "private-deny=private-manual deny=emergency private-port=9001 port=9000", "")
	assert.Equal(t, mcptt.BanEmergencyCall|mcptt.BanEmergencyUpgrade|mcptt.BanPrivateManual, r.Profile.Bans)
	assert.Equal(t, []uint16{9000, 9001}, []uint16{r.Groups[0].Port, r.Profile.Private.Port})

	_, err := layers(t, "private-T201=1us T201=5ms", "").Resolve("alice")
	assert.ErrorContains(t, err, "test:1: private-T201: ")
	_, err = layers(t, "private-port=40000", "").Resolve("alice")
	assert.ErrorContains(t, err, "test:1: private-port: voice cannot use")
	_, err = NewParser(false).ParseFlag("--set", "private-deny=alert")
	assert.ErrorContains(t, err, `"alert" is no ban of private calls`)
}
