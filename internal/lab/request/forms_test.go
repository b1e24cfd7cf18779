package request

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/internal/dev/generated"
	"github.com/talkaround/talkaround/internal/text/settings"
	public "github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

func TestEachExampleIsReadPrintedAndRun(t *testing.T) {
	resolved, err := settings.Layers{Groups: []settings.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}}}.Resolve("alice")
	require.NoError(t, err)
	clock, own := timers.NewFake(), &public.Settings{User: "alice"}
	settings.SetRadio(own, resolved)
	h, err := handset.New(handset.Config{Settings: own, Link: loopback.New(clock, nil).Attach(), Clock: clock, Direct: true})
	require.NoError(t, err)
	defer h.Close()
	radio := Radio{Handset: h, Client: h.Client(), User: "alice", Settings: resolved, Clock: clock, Locate: func(string) (netip.Addr, error) { return netip.MustParseAddr("10.0.0.2"), nil }}

	seen := map[Verb]bool{}
	for _, f := range slices.Concat(radioForms(), scenarioForms()) {
		require.False(t, seen[f.verb], "%s has two rows", f.verb)
		seen[f.verb] = true
		r, err := parse(f.example, true)
		require.NoError(t, err, f.verb)
		assert.Equal(t, f.verb, r.Verb)
		assert.Equal(t, f.example, r.String(), "Request.String must print all that was read")
		assert.NotEmpty(t, f.manual, f.verb)
		first, _, _ := strings.Cut(f.args, " ")
		assert.Equal(t, slices.Contains([]string{"G", "U", "G|U"}, first), f.about != theRadio, "the target of %s", f.verb)
		err = r.Do(radio)
		assert.Equal(t, slices.Contains([]Verb{Send, Status, Reload, Quit, Restart, Replay, Wall}, f.verb),
			err != nil && strings.HasPrefix(err.Error(), "a radio cannot"), "%s: %v", f.verb, err)
	}
}

func TestTheManualsRequests(t *testing.T) {
	for page, forms := range map[string][]form{"command.md": radioForms(), "scenarios.md": scenarioForms()} {
		rows := [][]string{{"Request", "Does"}}
		for _, f := range forms {
			rows = append(rows, []string{"`" + f.usage() + "`", f.manual})
		}
		generated.Table(t, "../../../docs/"+page, "requests", rows)
	}
}
