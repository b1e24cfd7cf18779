package backlog

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

func TestWhatIsDroppedIsCountedInItsPlace(t *testing.T) {
	// A word is a value as long as itself. It is offered if it starts with a dot.
	for added, want := range map[string]string{
		"aa bb cc":              "aa bb cc",
		"aa bb cc dd":           "(1 to aa) bb cc dd",
		"aa bb cc dd ee ff":     "(3 to cc) dd ee ff",
		"aa bb cc dddd":         "(2 to bb) cc dddd",
		"aa bbbbbbbb":           "(1 to aa) bbbbbbbb",
		"aaaaaaaa bbbbbbbb c":   "(2 to bbbbbbbb) c",
		".a .b .c .d ee .f":     ".a .b (2 to .d) ee (1 to .f)",
		".a .b .c .d ee ffffff": "(5 to ee) ffffff",
	} {
		q := New[string](6)
		for word := range strings.FieldsSeq(added) {
			if word[0] == '.' {
				q.Offer(word, len(word))
			} else {
				q.Put(word, len(word))
			}
		}
		entries, err := q.Take(t.Context())
		require.NoError(t, err)
		var got []string
		for _, e := range entries {
			if e.Dropped > 0 {
				e.Value = fmt.Sprintf("(%d to %s)", e.Dropped, e.Value)
			}
			got = append(got, e.Value)
		}
		assert.Equal(t, want, strings.Join(got, " "), added)
	}
}

func TestWhatWaitsOutlastsTheContextAndClose(t *testing.T) {
	done, cancel := context.WithCancel(t.Context())
	cancel()
	q := New[int](10)
	_, err := q.Take(done)
	require.ErrorIs(t, err, context.Canceled)
	q.Put(1, 1)
	q.Close()
	q.Put(2, 1)
	entries, err := q.Take(done)
	require.NoError(t, err)
	assert.Len(t, entries, 1)
	_, err = q.Take(t.Context())
	assert.ErrorIs(t, err, io.EOF)
}

func TestSizeOfCountsWhatOtherRadiosChoose(t *testing.T) {
	long := strings.Repeat("x", 60000)
	for _, e := range []event.Event{
		event.Alert{Location: []byte(long)},
		event.MediaStarted{Stream: event.Stream{SDP: long}},
		event.Established{Details: event.Details{Originator: long}},
		event.Received{Message: &monp.GroupEmergencyAlert{Organization: long}},
	} {
		assert.InDelta(t, len(long), SizeOf(e), 1000, "%T", e)
	}
}
