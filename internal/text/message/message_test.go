package message

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/monp"
)

// seeds are the short vectors. Package convert checks all vectors both ways.
func seeds(f *testing.F, add func(wire, message []byte)) {
	for _, file := range []string{"published", "draft", "floor"} {
		b, err := os.ReadFile("../../../testdata/vectors/" + file + ".jsonl")
		require.NoError(f, err)
		for line := range bytes.Lines(b) {
			var v struct {
				Hex     string
				Message json.RawMessage
			}
			require.NoError(f, json.Unmarshal(line, &v))
			wire, err := hex.DecodeString(v.Hex)
			require.NoError(f, err)
			if len(wire) < 500 {
				add(wire, v.Message)
			}
		}
	}
}

func TestParseJSONTakesOtherSpellings(t *testing.T) {
	want := &monp.GroupCallAccept{CallID: 7, CallType: monp.BasicGroupCall, Group: "G", SendingUser: "a"}
	for _, line := range []string{
		`{"Sending_User": "a", "GROUP": "G", "Call Type": "basic group call", "callId": 7.0, "TYPE": "group_call_accept"}`,
		`{"name": "x", "message": {"type":"GROUP CALL ACCEPT","call_id":7,"call_type":"BASIC GROUP CALL","group":"G","sending_user":"a"}}`,
	} {
		got, err := ParseJSON([]byte(line), monp.Published)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
}

func TestParseJSONRefuses(t *testing.T) {
	const probe, end = `{"type":"GROUP CALL PROBE",`, `{"type":"GROUP CALL EMERGENCY END",`
	for line, want := range map[string]string{
		`[1]`:                                   "want a JSON object",
		`{`:                                     "does not end on its line",
		`{}`:                                    `missing key "type"`,
		`{"tpye":"x","group":"g"}`:              `missing key "type"; the nearest here is "tpye"`,
		`{"type":"GROUP CALL PROB"}`:            `did you mean "GROUP CALL PROBE"?`,
		`{"type":1}`:                            "want a string, not 1",
		probe + `}`:                             "bad JSON",
		probe + `"group":null}`:                 "group: want a value, not null",
		`{"type":"GROUP CALL PROBE"}`:           `missing key "group"`,
		`{"type":null}`:                         "type: want a value",
		probe + `"grop":"g"}`:                   `unknown key "grop"; did you mean "group"?`,
		probe + `"group":"g","Group":"h"}`:      "given twice",
		probe + `"group":"g"} {}`:               "follows it",
		probe + "\"group\":\"\xe9\"}":           "not UTF-8",
		probe + `"group":"\ud800"}`:             "half a surrogate",
		probe + `"group":"g","group_hex":"ff"}`: "not the same text",
		end + `"call_id":65536}`:                "call_id: want a whole number from 0 to 65535, not 65536",
		end + `"call_id":-1}`:                   "not -1",
		end + `"call_id":1.5}`:                  "not 1.5",
		end + `"call_id":"1"}`:                  `not "1"`,
		end + `"call_id":1,"last_type_change_time":1099511627776}`: "from 0 to 1099511627775",
		`{"type":"MCDATA MESSAGE CARRIER","payload_hex":"0"}`:      "payload_hex: odd number",
	} {
		_, err := ParseJSON([]byte(line), monp.Published)
		assert.ErrorContains(t, err, want, line)
	}
	_, err := ParseJSON([]byte(probe+`"group":"g"}`), monp.Draft)
	assert.ErrorContains(t, err, `missing key "call_type"`)
}

func TestParseFloorJSONRefuses(t *testing.T) {
	const granted = `{"type":"floor granted","ssrc":1,`
	for line, want := range map[string]string{
		`{"type":"type 5","ssrc":1}`:      "unknown value",
		`{"type":"FloorDeny"}`:            `missing key "ssrc"`,
		granted + `"priority":256}`:       "from 0 to 255",
		granted + `"ack_required":1}`:     "true or false",
		granted + `"queue":{}}`:           "want a list",
		granted + `"queue":[{"ssrc":1}]}`: `queue: entry 1: missing key "user_id"`,
	} {
		_, err := ParseFloorJSON([]byte(line))
		assert.ErrorContains(t, err, want, line)
	}
}

func TestText(t *testing.T) {
	m := &monp.GroupCallAnnouncement{
		CallID: 7, CallType: monp.BasicGroupCall, RefreshIntervalMS: 10000, LastTypeChangeTime: 1767225600,
		Group: "fire", SDP: "v=0\r\n", OriginatingUser: "a group=x", LastTypeChangeUser: "\x1b[2J", ConfirmMode: true,
	}
	assert.Equal(t, `GROUP CALL ANNOUNCEMENT call_id=7 call_type="BASIC GROUP CALL" refresh_interval_ms=10000 `+
		`call_start_time=1970-01-01T00:00:00Z last_type_change_time=2026-01-01T00:00:00Z group=fire `+
		`originating_user="a group=x" last_type_change_user="\x1b[2J" confirm_mode=true sdp="v=0\r\n"`, Text(m, monp.Published))
	assert.NotContains(t, Text(m, monp.Draft), "time")

	assert.Equal(t, "FloorGranted ssrc=1 priority=0 queue=[ssrc=2 user_id=b position=1 priority=0] indicator=0x8000",
		FloorText(floor.Message{
			Type: floor.Granted, SSRC: 1, Priority: floor.Some[uint8](0), Indicator: floor.Some(floor.NormalCall),
			Queue: []floor.QueueEntry{{SSRC: 2, UserID: "b", Position: 1}},
		}))
}

func requireSafe(t *testing.T, lines ...string) {
	for _, s := range lines {
		require.True(t, utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) }), "%q", s)
	}
}

// Whatever the network sends is printed as harmless text, and reads back exactly.
func FuzzPrint(f *testing.F) {
	seeds(f, func(wire, _ []byte) { f.Add(wire) })
	f.Add([]byte("\x01\x00\x0e\xff\x1b\"\\\u202e\U000e0001\ufffd"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		for _, layout := range []monp.Layout{monp.Published, monp.Draft} {
			if m, err := monp.Decode(wire, monp.Options{Layout: layout}); err == nil {
				line := AppendJSON(nil, m, layout)
				requireSafe(t, string(line), Text(m, layout))
				again, err := ParseJSON(line, layout)
				require.NoError(t, err)
				require.Equal(t, m, again)
			}
		}
		for m, err := range floor.Decode(wire) {
			if err == nil {
				line := AppendFloorJSON(nil, m, m)
				requireSafe(t, string(line), FloorText(m))
				again, err := ParseFloorJSON(line)
				require.NoError(t, err)
				require.Equal(t, []floor.Message{m, m}, again)
			}
		}
	})
}

func FuzzParseJSON(f *testing.F) {
	seeds(f, func(_, message []byte) { f.Add(message) })
	f.Fuzz(func(t *testing.T, line []byte) {
		_, err := ParseJSON(line, monp.Published)
		_, floorErr := ParseFloorJSON(line)
		require.False(t, err == nil && floorErr == nil)
		if err == nil || floorErr == nil {
			require.True(t, json.Valid(bytes.TrimSpace(line)))
		}
	})
}
