package settings

import (
	"cmp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/mcptt"
)

// privateSide is all that a radio's private calls go by.
func privateSide(r *Radio) values {
	v := values{Profile: r.Profile, PrivateFloor: r.Floor.Settings}
	v.Profile.Bans &= privateBans
	return *v.withDefaults()
}

// groupSide is all that one of its groups goes by.
func groupSide(r *Radio, i int) values {
	return values{Group: r.Groups[i], Floor: r.Floor.Groups[r.Groups[i].ID]}
}

func TestWhereASharedKeyHolds(t *testing.T) {
	samples := map[string]string{
		"iei": "decimal", "codec": "PCMU/8000,PCMA/8000", "fmtp": "octet-align=1", "queueing": "true", "receive-only": "true", "deny": "emergency",
	}
	plain := resolve(t, "", "", "")
	shared := 0
	for _, k := range allKeys() {
		if !k.is(twinned) && k.name != "deny" {
			continue
		}
		shared++
		value := cmp.Or(samples[k.name], "7")
		if k.syntax.goType == timer.goType {
			value += "ms"
		}
		pair := k.name + "=" + value
		t.Run(pair, func(t *testing.T) {
			want := resolve(t, "private-"+pair, "", "")
			require.NotEqual(t, privateSide(plain), privateSide(want))
			assert.Equal(t, groupSide(plain, 0), groupSide(want, 0), "private-KEY is for private calls alone")

			inGroup := resolve(t, "", pair, "")
			assert.NotEqual(t, groupSide(plain, 0), groupSide(inGroup, 0))
			assert.Equal(t, groupSide(plain, 1), groupSide(inGroup, 1))
			assert.Equal(t, privateSide(plain), privateSide(inGroup), "written for a group")
			assert.Equal(t, privateSide(want), privateSide(resolve(t, "", "private-"+pair, "")), "its twin, written for a group")

			atTop := layers(t, "", "", "")
			atTop.Base = list(t, pair)
			fromFile, err := atTop.Resolve("alice")
			require.NoError(t, err)
			for _, r := range []*Radio{fromFile, resolve(t, pair, "", "")} {
				assert.Equal(t, groupSide(inGroup, 0), groupSide(r, 0), "written for the radio")
				assert.Equal(t, privateSide(want), privateSide(r), "written for the radio")
			}

			keepOut := "private-" + k.name + "=" + k.wordFor(values{}.withDefaults())
			for _, r := range []*Radio{resolve(t, keepOut+" "+pair, ""), resolve(t, pair, keepOut)} {
				assert.Equal(t, privateSide(plain), privateSide(r), "%s wins", keepOut)
			}
		})
	}
	assert.Greater(t, shared, 20)
}

func TestAGroupBansOnlyThePrivateCallsThatItNames(t *testing.T) {
	for deny, want := range map[string]mcptt.Bans{
		"emergency,cancel-others":            0,
		"private":                            mcptt.BanPrivateCall,
		"emergency,private-emergency":        mcptt.BanPrivateEmergency,
		"peril,cancel-others,private-manual": mcptt.BanPrivateManual,
		"private deny=alert":                 0,
	} {
		assert.Equal(t, want, resolve(t, "", "deny="+deny, "deny=none").Profile.Bans, deny)
	}
}

func TestAGroupsKeyIsNotBlamedForPrivateCalls(t *testing.T) {
	l := layers(t, "", "ack=true T201=5ms")
	l.Base = list(t, "T201=1us")
	_, err := l.Resolve("alice")
	assert.ErrorContains(t, err, "test:1: T201: ")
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
