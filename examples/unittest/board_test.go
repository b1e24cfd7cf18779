package unittest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/transport/loopback"
)

// watch gives the chief a board, which a goroutine keeps up to date as in the app.
func watch(t *testing.T, chief *mcptttest.Radio) Board {
	board := Board{}
	go func() {
		for ev := range chief.Events(t.Context()) {
			board.Apply(ev)
		}
	}()
	return board
}

func TestCancelClearsTheBoard(t *testing.T) {
	mcptttest.Test(t, 1, func(t *testing.T, w *mcptttest.World) {
		alice, board := w.Radio("alice"), watch(t, w.Radio("chief"))
		require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
		w.Run(time.Second)
		require.Equal(t, Board{"alice": InDanger}, board)

		require.NoError(t, alice.CancelAlert("fire"))
		w.Run(time.Second)
		assert.Empty(t, board)
	})
}

func TestOutOfRangeIsNotSafe(t *testing.T) {
	mcptttest.Test(t, 1, func(t *testing.T, w *mcptttest.World) {
		alice, board := w.Radio("alice"), watch(t, w.Radio("chief"))
		require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
		w.Run(time.Second)

		w.Network.Split([]*loopback.Link{alice.Link})
		w.Run(time.Minute)
		assert.Equal(t, Board{"alice": Lost}, board)

		w.Network.Heal()
		w.Run(5 * time.Second)
		assert.Equal(t, Board{"alice": InDanger}, board, "an alert repeats every 5 s")
	})
}

func TestAlertGetsThroughLoss(t *testing.T) {
	mcptttest.Test(t, 2, func(t *testing.T, w *mcptttest.World) {
		alice, chief := w.Radio("alice"), w.Radio("chief")
		board := watch(t, chief)
		w.Network.SetFaults(loopback.Faults{Loss: 0.7, Delay: 2 * time.Millisecond})

		require.NoError(t, alice.Alert("fire", mcptt.AlertOptions{}))
		w.Run(10 * time.Millisecond)
		require.Empty(t, board, "this seed loses the first ALERT")
		mcptttest.Await[event.Alert](chief, time.Minute)
		assert.Equal(t, Board{"alice": InDanger}, board)
	})
}
