package mcptt_test

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

// frozenState is a state of version 1, which every later release must resume.
func frozenState(tb testing.TB) string {
	text, err := os.ReadFile("../testdata/frozen/v1.state")
	require.NoError(tb, err)
	return string(text)
}

func TestResume(t *testing.T) {
	clean := frozenState(t)
	for name, state := range map[string]string{
		"as written":        clean,
		"saved by Windows":  "\ufeff" + strings.ReplaceAll(clean, "\n", " \r\n\r\n"),
		"with CR line ends": strings.ReplaceAll(clean, "\n", "\r"),
		"in other case":     strings.NewReplacer("on ", "ON  ", "0a1b", "0A1B", "end", "End").Replace(clean),
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			alice, bob := w.radio("alice", alsoIn(ems)), w.radio("bob", alsoIn(ems))
			require.NoError(t, alice.Resume([]byte(state)))
			w.wait(time.Second)
			groups := bob.Status().Groups
			assert.Equal(t, []byte{0x0a, 0x1b, 0x2c}, groups[0].Alerts[0].Location)
			assert.Equal(t, monp.EmergencyGroupCall, groups[0].Call.CallType)
			assert.Len(t, groups[1].Alerts, 1)
			assert.Equal(t, monp.EmergencyGroupCall, groups[1].Call.CallType, "a lowered button resumes as on")
			assert.Equal(t, strings.Replace(clean, "lowered", "on", 1), string(lastOf[event.StateChanged](alice).State))
		})
	}
}

func TestADamagedStateLosesNoEmergencyThatCanBeRead(t *testing.T) {
	clean := frozenState(t)
	for _, c := range []struct {
		state, problem string
		button         mcptt.Button
	}{
		{"", "it is empty", mcptt.ButtonOff},
		{strings.TrimSuffix(clean, "end\n"), "cut short", mcptt.ButtonOn},
		{strings.Replace(clean, "0a1b2c", "0a1b2", 1), "line 5: the location is not hex", mcptt.ButtonOn},
		{strings.Replace(clean, "0a1b2c", strings.Repeat("00", 9000), 1), "location left out", mcptt.ButtonOn},
		{strings.Replace(clean, "ems", "gone", 1), `unknown group "gone"`, mcptt.ButtonOn},
		{strings.Replace(clean, "state 1", "state 2", 1), `version "2"`, mcptt.ButtonOn},
		{"\x00\x1b[2J\n" + clean, "line 1: it does not begin", mcptt.ButtonOn},
		{strings.Replace(clean, "alice", "bob", 1), `that of the user "bob"`, mcptt.ButtonOff},
		{clean + strings.Repeat("\n", 16<<20), "limit of 16 MiB", mcptt.ButtonOff},
	} {
		alice := newWorld(t).radio("alice", alsoIn(ems))
		err := alice.Resume([]byte(c.state))
		require.ErrorIs(t, err, mcptt.ErrInvalid)
		assert.ErrorContains(t, err, c.problem)
		assert.Equal(t, c.button, alice.status().Button, c.problem)
	}
}

func TestStateChangesOnlyWithTheButtonsAlertsAndLocation(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	require.NoError(t, alice.Resume(nil))
	require.NoError(t, alice.SetLocation([]byte{1}))
	require.NoError(t, alice.SetLocation([]byte{1}))
	for _, r := range []*radio{alice, alice, bob} {
		_, err := r.Emergency("fire", mcptt.EmergencyOptions{})
		require.NoError(t, err)
		w.wait(10 * time.Minute)
	}
	require.NoError(t, bob.Downgrade(bob.status().Call.Call))
	w.wait(time.Second)
	require.NoError(t, alice.Release(alice.status().Call.Call))
	require.NoError(t, alice.CancelAlert("fire"))
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	require.NoError(t, alice.Close())

	var states []string
	for _, e := range machinetest.All[event.StateChanged](alice.trace) {
		states = append(states, strings.TrimPrefix(string(e.State), "talkaround-state 1\nuser \"alice\"\n"))
	}
	const located, alerting = "location 01\nend\n", "alert \"fire\"\n"
	assert.Equal(t, []string{"end\n", "on \"fire\"\n" + located, alerting + located, "end\n", alerting + located}, states)
	assert.Equal(t, lastOf[event.StateChanged](alice).State, alice.Status().State)
	assert.Empty(t, machinetest.All[event.StateChanged](bob.trace), "he never called Resume")
}

func TestALocationAloneIsStoredInAnAlertOnceAMinute(t *testing.T) {
	w := newWorld(t)
	alice := w.radio("alice")
	require.NoError(t, alice.Resume(nil))
	walk := func(from, to byte) {
		for step := from; step <= to; step++ {
			w.wait(time.Second)
			require.NoError(t, alice.SetLocation([]byte{step}))
		}
	}
	walk(1, 100)
	require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
	w.wait(time.Second / 2)
	walk(101, 170)
	w.wait(10 * time.Minute)
	walk(171, 172)
	require.NoError(t, alice.SetLocation(nil))
	walk(173, 173)
	require.NoError(t, alice.Close())

	var stored []string
	for _, e := range machinetest.All[event.StateChanged](alice.trace) {
		_, location, _ := strings.Cut(strings.TrimSuffix(string(e.State), "\nend\n"), "location")
		stored = append(stored, e.At.Mono.String()+location)
	}
	assert.Equal(t, []string{"0s", "1m40s 64", "2m40s 9f", "3m40s aa", "12m51.5s ab", "12m52.5s", "12m53.5s ad"}, stored)
}

func TestAnAlertResumesWithoutACall(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	require.NoError(t, alice.Resume([]byte("talkaround-state 1\nuser \"alice\"\nalert \"fire\"\nend\n")))
	w.wait(time.Minute)
	assert.Equal(t, "Alert", bob.names())
	assert.Equal(t, mcptt.ButtonOff, alice.status().Button)
}

func FuzzResume(f *testing.F) {
	f.Add([]byte(frozenState(f)))
	f.Fuzz(func(t *testing.T, state []byte) {
		first, second := newCore(t, &modem{}, alsoIn(ems)), newCore(t, &modem{}, alsoIn(ems))
		_ = first.Resume(at(0), state)
		require.NoError(t, second.Resume(at(0), first.Status().State))
		require.Equal(t, first.Status().State, second.Status().State)
	})
}
