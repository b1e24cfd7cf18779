package secure

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/voice"
)

func TestKeysAreReadAsTheyAreWritten(t *testing.T) {
	a, b := NewKey(), NewKey()
	assert.Regexp(t, `^[0-9a-f]{32}:0[0-9a-f]{7}:[0-9a-f]{32}$`, a.Reveal())
	assert.NotEqual(t, a.Reveal()[:32], b.Reveal()[:32])
	keys, err := ParseKeys(" " + strings.ToUpper(a.Reveal()) + " ,\r\n" + b.Reveal() + "\n")
	require.NoError(t, err)
	require.Len(t, keys, 2)
	assert.Equal(t, []string{a.Reveal(), b.Reveal()}, []string{keys[0].Reveal(), keys[1].Reveal()})
	assert.Equal(t, a.ID(), keys[0].ID())
}

func TestAMalformedKeyIsNotRepeated(t *testing.T) {
	good := keyA.Reveal()
	for text, want := range map[string]string{
		"":                                  "number 1: want GMK:GMK-ID:RAND",
		good + ":00":                        "want GMK:GMK-ID:RAND",
		good + "," + good[2:]:               "number 2: its GMK must",
		"x" + good[1:]:                      "its GMK must",
		good[:33] + good[35:]:               "its GMK-ID must",
		good[:len(good)-2]:                  "its RAND must",
		good + strings.Repeat("00", 240):    "its RAND must",
		strings.Repeat(good+",", maxKeys+1): "the limit is 64",
	} {
		_, err := ParseKeys(text)
		require.ErrorIs(t, err, event.ErrInvalid)
		assert.ErrorContains(t, err, want)
		assert.NotRegexp(t, `[0-9a-f]{6}`, err.Error())
	}
}

func TestNothingPrintsAKey(t *testing.T) {
	r := newRig(t, "alice", fireKeys(keyA))
	r.protect(speech(1, 1))
	type hidden struct {
		key    Key
		config *Config
		plane  *Plane
	}
	config := fireKeys(keyA)
	var all bytes.Buffer
	for _, v := range []any{keyA, &keyA, config, r.Plane, hidden{keyA, &config, r.Plane}} {
		for _, verb := range strings.Fields("%v %+v %#v %s %q %x %d") {
			fmt.Fprintf(&all, verb+"\n", v)
		}
		_ = json.NewEncoder(&all).Encode(v)
		slog.New(slog.NewTextHandler(&all, nil)).Info("", "v", v)
	}
	assert.Contains(t, all.String(), "key 0aaaaaaa")
	for _, form := range []string{"01c301c3", "1 195 1 195", "0x1, 0xc3, 0x1", "\x01\xc3\x01\xc3", `\x01\xc3\x01`, "AcMBwwHD"} {
		assert.NotContains(t, all.String(), form)
	}
}

func TestAWrongConfigIsRefused(t *testing.T) {
	r := newRig(t, "alice", fireKeys(keyA))
	for want, c := range map[string]Config{
		`Groups["fire"]: the GMK-ID 0aaaaaaa is already used for the group "ems"`: {Groups: map[string][]Key{"fire": {keyA}, "ems": {keyA}}},
		`Private: the GMK-ID 0aaaaaaa is already used for the group "fire"`:       {Groups: map[string][]Key{"fire": {keyA}}, Private: []Key{keyA}},
		"a zero Key":      fireKeys(Key{}),
		"the limit is 64": fireKeys(make([]Key, maxKeys+1)...),
		"needs an ID":     {Groups: map[string][]Key{"": {keyA}}},
	} {
		_, err := New(new(voice.Plane), c)
		assert.ErrorContains(t, err, want)
		assert.ErrorIs(t, r.Reconfigure(c), event.ErrInvalid)
	}
	assert.Equal(t, keyA.id, readEnvelope(r.protect(speech(1, 1))).KeyID)
	_, err := New(r.Plane, Config{})
	assert.ErrorIs(t, err, event.ErrInvalid)
	assert.ErrorIs(t, Config{Private: []Key{keyA}, ClearPrivate: true}.Validate(), event.ErrInvalid)
	for _, p := range []*Plane{nil, {}} {
		_, err := p.Attach(media.Setup{})
		assert.ErrorIs(t, err, event.ErrInvalid)
		assert.ErrorIs(t, p.Reconfigure(Config{}), event.ErrInvalid)
	}
}
