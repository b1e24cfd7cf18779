package mcptt_test

import (
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// laggingCore has dropped the alerts of ten users, and its StateChanged. chatter causes one more event.
func laggingCore(t *testing.T) (core *mcptt.Core, chatter func()) {
	core = newCore(t, new(modem), func(c *mcptt.Config) { c.MaxEvents = 4 })
	hear := func(m monp.Message) {
		core.Receive(at(0), transport.Packet{Data: encode(m), Src: stranger, Dst: firePort})
	}
	require.NoError(t, core.Resume(at(0), nil))
	require.NoError(t, core.Alert(at(0), "fire", mcptt.AlertOptions{}))
	for i := range 10 {
		hear(&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: strconv.Itoa(i), Organization: "E7", Location: []byte{byte(i)}})
	}
	chatter = func() {
		hear(&monp.GroupEmergencyAlertCancel{Group: "fire", OriginatingUser: "alice", SendingUser: "zed"})
	}
	for range 4 {
		chatter()
	}
	return core, chatter
}

func TestAfterLaggedAlertsAndTheStateComeAgain(t *testing.T) {
	core, _ := laggingCore(t)
	events := drain(core)
	require.IsType(t, event.Lagged{}, events[0])
	alerts := machinetest.All[event.Alert](events)
	require.Len(t, alerts, 10)
	for i, a := range alerts {
		assert.Equal(t, event.Alert{Header: a.Header, User: strconv.Itoa(i), Organization: "E7", Location: []byte{byte(i)}}, a)
		assert.Equal(t, "fire", a.Group)
		assert.Equal(t, core.Status().Seq, a.Seq)
	}
	assert.Contains(t, string(events[len(events)-1].(event.StateChanged).State), `alert "fire"`)
}

func TestCatchingUpStarvesNeitherTheAlertsNorTheNews(t *testing.T) {
	for _, eventsPerRead := range []float64{0.25, 3} {
		core, chatter := laggingCore(t)
		var events []event.Event
		for due := 0.0; len(events) < 60; {
			e, ok := core.NextEvent()
			if !ok {
				break
			}
			events = append(events, e)
			for due += eventsPerRead; due >= 1; due-- {
				chatter()
			}
		}
		assert.GreaterOrEqual(t, len(machinetest.All[event.Alert](events)), 10, eventsPerRead)
		if eventsPerRead < 1 {
			assert.Len(t, machinetest.All[event.Lagged](events), 1)
			assert.Less(t, len(events), 60, "the app has caught up")
		}
	}
}
