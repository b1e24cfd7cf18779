package handset_test

import (
	"io"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/timers"
)

type store struct {
	state           []byte
	err, unreadable error
	// hang, unless it is nil, makes Save wait.
	hang chan struct{}
}

func (s *store) Load() ([]byte, error) {
	if s.unreadable != nil {
		return nil, s.unreadable
	}
	return s.state, nil
}

func (s *store) Save(state []byte) error {
	if s.hang != nil {
		<-s.hang
	}
	if s.err == nil {
		s.state = state
	}
	return s.err
}

func TestAnEmergencyOutlivesARestartInAFile(t *testing.T) {
	c, file := newCrew(t), handset.File(filepath.Join(t.TempDir(), "state"))
	alice := c.radio("alice", fire+rescue)
	c.ok(alice.KeepState(file))
	require.ErrorIs(t, alice.KeepState(file), mcptt.ErrInvalid)
	c.ok(alice.Select("rescue"))
	c.ok(alice.SetPosition(&location.Fix{Lat: 48.8583, Lon: 2.2945}))
	c.ok(alice.Emergency())
	c.ok(alice.Close()) // No time has passed, so it is Close that saves.

	wrong := c.radio("alice", fire)
	require.ErrorIs(t, wrong.KeepState(file), mcptt.ErrUnknownGroup)
	c.ok(wrong.SetPosition(&location.Fix{Lat: 1, Lon: 2}))
	c.pause()
	c.ok(wrong.Close())
	assert.FileExists(t, string(file)+".bad")

	alice, carol := c.radio("alice", fire+rescue), c.radio("carol", rescue)
	c.ok(alice.KeepState(file))
	assert.Equal(t, "rescue", alice.Selected())
	assert.InDelta(t, 48.8583, alice.Position().Lat, 1e-4)
	assert.NotEmpty(t, mcptttest.Await[event.Alert](carol, time.Second).Location)
	c.ok(alice.Safe())
	c.Run(0)
	state, err := os.ReadFile(string(file))
	require.NoError(t, err)
	assert.NotContains(t, string(state), "rescue")
}

func TestAStateThatCannotBeReadStaysUntilThereIsAnEmergencyToSave(t *testing.T) {
	c, s := newCrew(t), &store{state: []byte("old"), unreadable: io.ErrNoProgress}
	alice := c.radio("alice", fire)
	require.ErrorIs(t, alice.KeepState(s), io.ErrNoProgress)
	c.ok(alice.SetPosition(&location.Fix{Lat: 1, Lon: 2}))
	c.pause()
	assert.Equal(t, "old", string(s.state))
	c.ok(alice.Emergency())
	c.pause()
	assert.Contains(t, string(s.state), `on "fire"`)
	c.ok(alice.Safe())
	c.pause()
	assert.NotContains(t, string(s.state), "fire")
}

func TestAFailedSaveIsReportedOnceAndTriedAgain(t *testing.T) {
	c, s := newCrew(t), &store{err: io.ErrShortWrite}
	alice := c.radio("alice", fire)
	c.ok(alice.KeepState(s))
	c.pause()
	c.ok(alice.Emergency())
	c.pause()
	failures := all[event.StateFailed](alice.History())
	require.Len(t, failures, 1)
	require.ErrorIs(t, failures[0].Err, io.ErrShortWrite)
	s.err = nil
	c.Run(time.Second)
	assert.Contains(t, string(s.state), `on "fire"`)
}

func TestAStoreThatHangsHoldsUpNoEmergency(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, s := newCrew(t), &store{hang: make(chan struct{})}
		defer close(s.hang)
		alice := c.radio("alice", fire, func(c *handset.Config) { c.Clock = timers.System() }) // Its alarms have goroutines.
		bob := c.radio("bob", fire)
		c.ok(alice.KeepState(s))
		synctest.Wait()
		c.ok(alice.Emergency())
		mcptttest.Await[event.Alert](bob, time.Second)
		c.ok(alice.Close())
		assert.Len(t, all[event.StateFailed](alice.History()), 1)
	})
}
