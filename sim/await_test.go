package sim_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sim"
)

const alerting = "group fire 239.1.1.1 repair=false\nue alice\nue peer scripted=true\nat 0s alice alert fire\n"

func TestLaterTimesRunFromTheAwaitedMessage(t *testing.T) {
	for line, want := range map[string]time.Duration{
		"at 0s alice await sent ALERT":                 2 * time.Second,
		"at 0s peer await received ALERT within 1s":    2002 * time.Millisecond,
		"at 1s alice await sent ALERT within 1m":       6 * time.Second,
		"at 0s alice await 3 sent ALERT within 1m":     12 * time.Second,
		"at 0s alice await sent ALERT ACK within 30ms": 2030 * time.Millisecond,
	} {
		var last time.Duration
		out, result := run(t, alerting+line+"\nat 2s alice cancel-alert fire\nat 2s alice expect 1 sent CANCEL\nend 3s",
			sim.Options{Format: sim.JSON, OnRequest: func(r sim.Request) { last = r.At }})
		assert.Equal(t, want, last, line)
		assert.Equal(t, 2, result.Checked)
		assert.Equal(t, strings.Count(line, "ACK"), result.Failed, out)
	}
}

func TestRepeatsAreJudgedByCountAndGaps(t *testing.T) {
	for line, want := range map[string]string{
		"3 sent ALERT every 5s within 12s":     "",
		"2.. sent ALERT every 5s within 1m":    "",
		"2 sent ALERT every 5s within 12s":     "wanted 2 from 0s to 12s, but 3 came",
		"3 sent ALERT every 5001ms within 12s": "wanted one every 5.001s, but number 2 came 5s after the one before",
	} {
		_, result := run(t, alerting+"at 0s alice expect "+line, sim.Options{})
		if want == "" {
			assert.Empty(t, result.Failures, line)
			continue
		}
		require.Len(t, result.Failures, 1, line)
		assert.Contains(t, result.Failures[0].Report, want)
	}
}

func TestMistakesInAwaitAndEvery(t *testing.T) {
	for line, want := range map[string]string{
		"* await sent ALERT":             "one radio",
		"alice await established":        "only a message",
		"alice await no sent":            "a number of them",
		"alice await 2..3 sent":          "a number of them",
		"alice await sent every 1s":      "a number of them",
		"alice expect no sent every 1s":  "allows a repeat",
		"alice expect 2 sent every 0s":   "above 0",
		"alice expect 2 sent every soon": "soon",
	} {
		_, err := sim.Parse("s.txt", strings.NewReader(alerting+"at 0s "+line))
		require.ErrorContains(t, err, "s.txt:5: ", line)
		assert.ErrorContains(t, err, want)
	}
}
