package alert_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/event"
)

func TestOverheardComesOnceWhileTheAcksGoOn(t *testing.T) {
	r := newRig(t, alert.Config{})
	for range 2 {
		r.receive(ackOf("bob", "carol"))
		r.receive(ackOf("bob", "dave"))
		r.wait(2999 * time.Millisecond)
		r.want(nil)
		r.wait(time.Millisecond)
		e := r.want(nil, "AlertOverheard")[0]
		require.Equal(t, event.AlertOverheard{Header: e.Head(), User: "bob", By: "carol"}, e)
		for range 5 {
			r.wait(26 * time.Second)
			r.receive(ackOf("bob", "carol"))
			require.False(t, r.m.AllSafe())
		}
		r.wait(30 * time.Second)
		r.want(nil)
		require.True(t, r.m.Empty())
	}
}

func TestHerOwnWordIsNotOverheard(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.receive(ackOf("bob", "carol"))
	r.wait(2 * time.Second)
	r.receive(alertOf("bob"))
	r.receive(ackOf("bob", "dave"))
	r.wait(5 * time.Second)
	r.receive(cancelOf("bob", "bob"))
	r.wait(12 * time.Second)
	r.receive(ackOf("bob", "dave"))
	require.True(t, r.m.AllSafe())
	r.wait(time.Minute)
	require.Equal(t, []string{"Alert", "AlertEnded"}, r.EventNames())
}

func TestALostUserIsOverheard(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.receive(alertOf("bob"))
	r.receive(cancelOf("bob", "carol"))
	r.receive(ackOf("bob", "dave"))
	r.wait(3 * time.Second)
	require.Equal(t, []string{"Alert", "AlertEnded", "AlertOverheard"}, r.EventNames())
}

func TestTheOverheardAreCapped(t *testing.T) {
	r := newRig(t, alert.Config{MaxUsers: 4})
	for i := range 100 {
		r.receive(ackOf(strconv.Itoa(i), "carol"))
	}
	r.wait(time.Minute)
	require.Len(t, r.Events, 4)
}
