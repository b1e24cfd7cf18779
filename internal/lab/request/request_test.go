package request

import (
	"encoding/hex"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

func parse(text string, scenario bool) (Request, error) {
	l, err := words.Split(text)
	if err != nil {
		return Request{}, err
	}
	return Parse(&l, scenario)
}

func spellings() map[string]string {
	return map[string]string{
		"CALL Fire":                         "call Fire",
		"call fire Peril":                   "call fire peril",
		"call broadcast emergency":          "call broadcast emergency",
		"release fire BROADCAST":            "release fire broadcast",
		"upgrade sip:bob@x emergency":       "upgrade sip:bob@x emergency",
		"alert fire 0A:1b 2C # here":        "alert fire 0a1b2c",
		`emergency fire "0a 1b"`:            "emergency fire 0a1b",
		"alert fire GEO:48.50, 2.25 ; U=25": "alert fire geo:48.5,2.25;u=25",
		`location "geo:-1,2,3"`:             "location geo:-1,2,3",
		"emergency fire geo:91, 2":          "emergency fire geo:91, 2",
		"cancel_alert fire":                 "cancel-alert fire",
		"location NONE":                     "location none",
		"dial bob emergency manual":         "dial bob manual emergency",
		"invite fire bob":                   "invite fire bob",
		"send fire 0x01 0x00":               "send fire 0100",
		`send bob {"type": "x"}`:            `send bob {"type": "x"}`,
		"wall 1970-01-01t00:00:00z   ":      "wall 1970-01-01T00:00:00Z",
	}
}

func TestSpellings(t *testing.T) {
	for text, want := range spellings() {
		r, err := parse(text, true)
		require.NoError(t, err, text)
		assert.Equal(t, want, r.String())
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"stauts":              `unknown request "stauts"; did you mean "status"?`,
		"call":                "the group is missing (usage: call G [basic|peril|emergency])",
		"press":               "the group or user is missing",
		"upgrade fire":        "the higher type is missing; want peril or emergency",
		"upgrade fire basic":  `unknown higher type "basic"`,
		"accept fire brodcst": `did you mean "broadcast"?`,
		"status now":          `unexpected "now"`,
		"invite fire":         "the user is missing",
		"location":            "the location is missing",
		"location geo:91,0":   "latitude 91 is not from -90 to 90",
		"location 48.85,2.29": `does not begin with "geo:"`,
		"location 0g":         "not hexadecimal",
		"send fire":           "the octets are missing",
		"send fire {":         "not JSON",
		"dial bob loudly":     "want manual or emergency",
		"restart":             "for scenarios only",
	} {
		_, err := parse(text, false)
		assert.ErrorContains(t, err, want, text)
	}
}

func TestPayloadRecalls(t *testing.T) {
	r, err := parse(`send bob {"type":"PRIVATE CALL RELEASE","call_id":"$call_id","caller":"$callee","callee":"b"}`, true)
	require.NoError(t, err)
	memory := Memory{}
	_, err = r.Payload.Octets(monp.Options{}, memory)
	require.ErrorContains(t, err, `"$call_id" has no value`)

	memory.Note(&monp.PrivateCallRinging{CallID: 1, Caller: "x", Callee: "a"}, monp.Published)
	memory.Note(&monp.GroupCallBroadcastEnd{CallID: 0x1234, Group: "g", OriginatingUser: "u"}, monp.Published)
	octets, err := r.Payload.Octets(monp.Options{}, memory)
	require.NoError(t, err)
	assert.Equal(t, "0c1234000161000162", hex.EncodeToString(octets))
}

// FuzzRequest also sees that the plain spelling means the same.
func FuzzRequest(f *testing.F) {
	for text := range spellings() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		r, err := parse(text, true)
		if err != nil {
			return
		}
		_, _ = r.Payload.Octets(monp.Options{}, Sample())
		plain := func(r rune) bool { return r >= 'a' && r <= 'z' }
		if strings.TrimFunc(r.Target+r.User, plain) != "" || r.Verb == Send {
			return // A name may need its quotes.
		}
		again, err := parse(r.String(), true)
		require.NoError(t, err)
		require.Equal(t, r.String(), again.String())
	})
}
