package handset_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
)

type chatter struct {
	event.Header
	Text string
}

// board is what a listener's events say of each user.
func board(events []event.Event) map[string]string {
	listed := map[string]string{}
	for _, e := range events {
		switch e := e.(type) {
		case event.Alert:
			listed[e.User] = "in danger"
		case event.AlertEnded:
			listed[e.User] = string(e.Reason)
		}
	}
	return listed
}

func TestTheFirstListenerHasEverythingAndALaterOneWhatStands(t *testing.T) {
	c := newCrew(t)
	alice, bob := c.radio("alice", fire), c.radio("bob", fire)
	c.ok(alice.Emergency())
	c.talk(alice)
	first, late := bob.Listen(), bob.Listen()
	assert.Equal(t, bob.History(), unread(first))
	standing := unread(late)
	assert.Equal(t, map[string]string{"alice": "in danger"}, board(standing))
	assert.Equal(t, "fire", all[event.Speaker](standing)[0].Group)

	c.ok(alice.Safe())
	c.pause()
	news := unread(first)
	assert.Equal(t, map[string]string{"alice": "cancelled"}, board(news))
	assert.Equal(t, news, unread(late))
}

func TestASlowListenerHarmsNoOtherAndCatchesUp(t *testing.T) {
	c := newCrew(t)
	alice, bob, carol := c.radio("alice", fire), c.radio("bob", fire), c.radio("carol", fire)
	slow, quick := bob.Listen(), bob.Listen()
	c.ok(bob.KeepState(new(store)))
	c.ok(alice.Emergency())
	c.ok(carol.Emergency())
	c.Run(time.Second)
	c.ok(carol.Close())
	mcptttest.Await[event.AlertEnded](bob, 5*time.Minute)
	var read []event.Event
	for range 10000 {
		bob.Announce(chatter{})
		read = append(read, unread(quick)...)
	}
	assert.Len(t, read, len(bob.History()))
	assert.Empty(t, all[event.Lagged](read))

	late := unread(slow)
	require.IsType(t, event.Lagged{}, late[0])
	assert.EqualValues(t, len(read)-4096, all[event.Lagged](late)[0].Dropped)
	assert.Len(t, all[chatter](late), 4096)
	assert.Equal(t, map[string]string{"alice": "in danger", "carol": "timeout"}, board(late))
	assert.Len(t, all[event.StateChanged](late), 1)

	for range 100 {
		bob.Announce(chatter{Text: string(make([]byte, 60000))})
	}
	assert.Len(t, all[chatter](unread(slow)), 34, "large events are bounded by their size")
}

func TestListenersWaitUntilTheyOrTheHandsetAreClosed(t *testing.T) {
	mcptttest.Test(t, 1, func(t *testing.T, w *mcptttest.World) {
		alice, bob := w.Handset("alice", ""), w.Handset("bob", "")
		follow := func(l *handset.Listener, into *[]event.Event) {
			for e := range l.Events(t.Context()) {
				*into = append(*into, e)
			}
			_, err := l.Next(t.Context())
			assert.ErrorIs(t, err, mcptt.ErrClosed)
		}
		var stays, leaves []event.Event
		leaving := bob.Listen()
		go follow(leaving, &leaves)
		go follow(bob.Listen(), &stays)
		require.NoError(t, alice.Emergency())
		w.Run(time.Second)
		leaving.Close()
		require.NoError(t, bob.Close())
		w.Run(0)
		assert.Equal(t, map[string]string{"alice": "in danger"}, board(leaves))
		assert.Equal(t, map[string]string{"alice": "closed"}, board(stays))
		follow(bob.Listen(), new([]event.Event))
	})
}
