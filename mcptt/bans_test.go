package mcptt_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

func ExampleBans() {
	bans := mcptt.BanPerilCall | mcptt.BanPrivateCall
	fmt.Println(bans)
	fmt.Printf("%s\n", must(json.Marshal(bans)))
	// Output:
	// peril-call,private
	// "peril-call,private"
}

func ExampleCounters() {
	n := mcptt.Counters{Sent: 3, Received: 2, Discarded: map[event.Discard]uint64{event.DiscardMalformed: 1}}
	fmt.Println(n)
	fmt.Printf("%s\n", must(json.Marshal(n.Discarded)))
	// Output:
	// sent=3 received=2 malformed=1
	// {"malformed":1}
}

func TestBansReadBack(t *testing.T) {
	for bit := range 32 {
		for _, want := range []mcptt.Bans{1 << bit, 1<<bit - 1} {
			got := mcptt.BanAlert
			require.NoError(t, json.Unmarshal(must(json.Marshal(want)), &got))
			assert.Equal(t, want, got)
		}
	}
	for _, text := range []string{`"320"`, `" Alert, PRIVATE"`} {
		var got mcptt.Bans
		require.NoError(t, json.Unmarshal([]byte(text), &got))
		assert.Equal(t, mcptt.BanAlert|mcptt.BanPrivateCall, got, text)
	}
	for _, text := range []string{`"alert,alrt"`, `"-1"`} {
		got := mcptt.BanPerilCall
		require.ErrorIs(t, json.Unmarshal([]byte(text), &got), mcptt.ErrInvalid, text)
		assert.Equal(t, mcptt.BanPerilCall, got)
	}
}

func TestCountersReadBack(t *testing.T) {
	want := mcptt.Counters{Sent: 1, Discarded: map[event.Discard]uint64{}}
	for reason := range 256 {
		want.Discarded[event.Discard(reason)] = uint64(reason)
	}
	var got, numbered mcptt.Counters
	require.NoError(t, json.Unmarshal(must(json.Marshal(want)), &got))
	assert.Equal(t, want, got)
	require.NoError(t, json.Unmarshal([]byte(`{"Discarded":{"1":7}}`), &numbered))
	assert.EqualValues(t, 7, numbered.Discarded[event.DiscardMalformed])
	assert.ErrorIs(t, json.Unmarshal([]byte(`{"Discarded":{"nope":7}}`), &got), event.ErrInvalid)
}
