package script

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/text/record"
)

// windows returns the expectations of these lines about bob, in the file's order.
func windows(t *testing.T, lines ...string) (all []*Expectation) {
	s, err := Parse("s.txt", strings.NewReader("ue bob\nat 0s bob expect "+strings.Join(lines, "\nat 0s bob expect ")))
	require.NoError(t, err)
	for _, step := range s.Steps {
		if open, ok := step.Action.(OpenWindow); ok {
			all = append(all, open.Expectation)
		}
	}
	return all
}

func alertOf(user string) record.Record {
	r := record.Record{UE: "bob", Event: "alert", Group: "fire", Words: user}
	r.String("user", user)
	return r
}

func TestWindowsThatShareAPatternCountTheirOwnRecords(t *testing.T) {
	e := windows(t, "2 alert user=al", "no alert user=al", "1 alert user=cy", "3 alert group=fire")
	var v Verdict
	j := v.Judge("bob", true)
	w0 := j.Open(e[0])
	w2 := j.Open(e[2])
	w3 := j.Open(e[3])
	j.See(alertOf("al"))
	w1 := j.Open(e[1])
	for range 40 {
		j.See(record.Record{Event: "ringing"})
	}
	j.See(alertOf("cy"))
	j.Close(e[2], w2)
	j.See(alertOf("al"))
	j.Close(e[0], w0)
	j.Close(e[1], w1)
	j.Close(e[3], w3)

	assert.Equal(t, 4, v.Checked)
	require.Len(t, v.Failures, 1)
	assert.Equal(t, 3, v.Failures[0].Line)
	for _, want := range []string{"but 1 came", `cy  <- has user="cy"`, "al  <- one too many", "and 28 more lines"} {
		assert.Contains(t, v.Failures[0].Report, want)
	}
	assert.Empty(t, j.tallies.shelves)
	assert.Empty(t, j.history.log)
}

func TestARecordCostsTheSameHoweverManyWindowsAreOpen(t *testing.T) {
	var lines []string
	for i := range 1000 {
		lines = append(lines, "no ended", "no alert user!=al", fmt.Sprint("no alert group=fire user=u", i))
	}
	j := new(Verdict).Judge("bob", true)
	for _, e := range windows(t, lines...) {
		j.Open(e)
	}
	r, tried := alertOf("al"), 0
	for shelf := range j.tallies.shelvesFor(&fields{record: &r}) {
		tried += len(shelf)
	}
	assert.Equal(t, 2, tried)
	for range 1000 {
		j.See(r)
	}
	assert.Len(t, j.history.log, linesWithin+linesMarked)
}
