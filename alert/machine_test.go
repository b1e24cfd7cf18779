package alert_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

func TestRaise(t *testing.T) {
	r := newRig(t, alert.Config{})
	require.True(t, r.m.Empty())
	location := []byte{1, 2}
	r.m.SetLocation(location)
	location[0] = 9
	r.raise()
	require.Equal(t, transport.Priority(1), r.Sent[0].Priority)
	r.want(sends(alertOf("alice", 1, 2)))
	require.Equal(t, "E2", r.m.State().String())
	require.False(t, r.m.Empty())
}

func TestRetransmit(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.raise()
	r.want(sends(alertOf("alice")))
	for i := range byte(20) {
		r.m.SetLocation([]byte{i})
		r.wait(5*time.Second - 1)
		r.want(nil)
		r.wait(1)
		r.want(sends(alertOf("alice", i)))
	}
	r.Clock.Suspend(time.Hour)
	r.m.Expire(r.Now(), r.Out)
	r.want(sends(alertOf("alice", 19)))
}

func TestCancel(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.raise()
	r.cancel()
	r.want(sends(alertOf("alice"), cancelOf("alice", "alice")))
	require.Equal(t, alert.E1, r.m.State())
	require.True(t, r.m.Empty())
}

func TestRefusedRequests(t *testing.T) {
	r := newRig(t, alert.Config{Bans: alert.Bans{Raise: true}})
	require.ErrorIs(t, r.m.Cancel(r.Now(), r.Out), event.ErrWrongState)
	require.ErrorIs(t, r.m.Raise(r.Now(), r.Out), event.ErrNotAuthorised)
	r.want(nil)
	require.True(t, r.m.Empty())

	r = newRig(t, alert.Config{Bans: alert.Bans{Cancel: true}})
	r.raise()
	require.ErrorIs(t, r.m.Raise(r.Now(), r.Out), event.ErrWrongState)
	require.ErrorIs(t, r.m.Cancel(r.Now(), r.Out), event.ErrNotAuthorised)
	r.want(sends(alertOf("alice")))
	require.Equal(t, alert.E2, r.m.State())
}

func TestList(t *testing.T) {
	for _, state := range []alert.State{alert.E1, alert.E2} {
		r := newRig(t, alert.Config{})
		if state == alert.E2 {
			r.raise()
			r.Clear()
		}
		location := []byte{7}
		r.receive(alertOf("carol"))
		r.receive(alertOf("bob", location...))
		location[0] = 9
		events := r.want(sends(ackOf("carol", "alice"), ackOf("bob", "alice")), "Alert", "Alert")
		require.Equal(t, event.Alert{Header: events[1].Head(), User: "bob", Organization: "Engine 7", Location: []byte{7}}, events[1])
		require.Equal(t, source, events[1].Head().Source)
		r.m.Users()[0].Location[0] = 9
		require.Equal(t, []event.AlertStatus{
			{User: "bob", Organization: "Engine 7", Location: []byte{7}, Source: source, FirstHeard: r.Now(), LastHeard: r.Now(), LocatedAt: r.Now()},
			{User: "carol", Organization: "Engine 7", Source: source, FirstHeard: r.Now(), LastHeard: r.Now()},
		}, r.m.Users())
		require.Equal(t, state, r.m.State())
		require.False(t, r.m.Empty())
	}
}

func TestRefresh(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.receive(alertOf("bob", 1))
	r.Clear()
	for _, location := range [][]byte{{1}, nil, {1}} {
		r.wait(29 * time.Second)
		r.receive(alertOf("bob", location...))
		r.want(nil)
		require.Equal(t, []byte{1}, r.m.Users()[0].Location)
	}
	r.receive(alertOf("bob", 2))
	moved := r.want(nil, "AlertMoved")[0]
	require.Equal(t, event.AlertMoved{Header: moved.Head(), User: "bob", Location: []byte{2}}, moved)
	require.Equal(t, []byte{2}, r.m.Users()[0].Location)
}

func TestForget(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.receive(alertOf("bob"))
	r.wait(30*time.Second - 1)
	r.want(sends(ackOf("bob", "alice")), "Alert")
	r.wait(1)
	ended := r.want(nil, "AlertEnded")[0]
	require.Equal(t, event.AlertEnded{Header: ended.Head(), User: "bob", Reason: event.EndTimeout}, ended)
	require.Empty(t, r.m.Users())
	r.receive(alertOf("bob"))
	r.want(sends(ackOf("bob", "alice")), "Alert")
}

func TestReceiveCancel(t *testing.T) {
	for by, reason := range map[string]event.EndReason{"bob": event.EndCancelled, "carol": event.EndCancelledByOther} {
		r := newRig(t, alert.Config{})
		r.raise()
		r.receive(alertOf("bob"))
		r.receive(alertOf("carol"))
		r.Clear()
		r.receive(cancelOf("bob", by))
		ended := r.want(sends(cancelAckOf("bob", "alice")), "AlertEnded")[0]
		require.Equal(t, event.AlertEnded{Header: ended.Head(), User: "bob", Reason: reason, By: by}, ended)
		require.Equal(t, by != "bob", len(r.m.Lost()) == 1)
		require.Equal(t, alert.E2, r.m.State())

		r.receive(cancelOf("bob", by))
		r.wantDropped(event.DiscardUnknownCall)
		r.wait(time.Minute)
		require.Len(t, r.Events, 1, "only carol's TFE1 still ran")
		require.Equal(t, "carol", r.Events[0].(event.AlertEnded).User)
	}
}

func TestAcknowledgements(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.raise()
	r.Clear()
	r.receive(ackOf("alice", "bob"))
	require.Equal(t, "bob", r.want(nil, "AlertAcked")[0].(event.AlertAcked).User)
	r.wait(5 * time.Second)
	r.want(sends(alertOf("alice")))

	r.cancel()
	r.Clear()
	for _, by := range []string{"bob", ""} { // the draft layout names no sender
		r.receive(cancelAckOf("alice", by))
		require.Equal(t, by, r.want(nil, "AlertCancelAcked")[0].(event.AlertCancelAcked).User)
	}
	r.receive(ackOf("carol", "bob"))
	r.wantDropped(event.DiscardOtherUser)
	r.receive(cancelAckOf("carol", "bob"))
	r.wantDropped(event.DiscardOtherUser)
}

func TestClose(t *testing.T) {
	r := newRig(t, alert.Config{Repair: true})
	r.raise()
	r.receive(alertOf("bob"))
	r.Clear()
	r.m.Close(r.Now(), r.Out)
	r.m.Close(r.Now(), r.Out)
	require.Equal(t, event.EndClosed, r.want(nil, "AlertEnded")[0].(event.AlertEnded).Reason)
	require.True(t, r.m.Empty())
	require.Equal(t, timers.Never, r.m.Deadline())
}

func TestValidate(t *testing.T) {
	for _, c := range []struct {
		field string
		spoil func(*alert.Config)
	}{
		{"User", func(c *alert.Config) { c.User = "" }},
		{"Group", func(c *alert.Config) { c.Group = "" }},
		{"Timers.TFE1", func(c *alert.Config) { c.Timers.TFE1 = -1 }},
		{"Timers.TFE1", func(c *alert.Config) { c.Timers.TFE1 = time.Minute + 1 }},
		{"Timers.TFE2", func(c *alert.Config) { c.Timers.TFE2 = -1 }},
		{"Timers.TFE2", func(c *alert.Config) { c.Timers.TFE2 = 10*time.Second + 1 }},
		{"Timers.TFE2", func(c *alert.Config) { c.Timers.TFE1 = 5 * time.Second }},
		{"Priority", func(c *alert.Config) { c.Priority = 9 }},
		{"MaxUsers", func(c *alert.Config) { c.MaxUsers = -1 }},
		{"Rand", func(c *alert.Config) { c.Rand = nil }},
	} {
		cfg := newRig(t, alert.Config{Timers: alert.Timers{TFE1: time.Minute, TFE2: 10 * time.Second}}).cfg
		c.spoil(&cfg)
		_, err := alert.New(cfg)
		var bad *event.ConfigError
		require.ErrorAs(t, err, &bad, c.field)
		require.Equal(t, c.field, bad.Field)
	}
}

func TestReconfigure(t *testing.T) {
	r := newRig(t, alert.Config{Repair: true})
	r.raise()
	r.receive(alertOf("bob"))
	r.Clear()
	for _, bad := range []alert.Config{{}, {User: "bob", Group: "fire"}, {User: "alice", Group: "ems"}} {
		require.ErrorIs(t, r.m.Reconfigure(bad), event.ErrInvalid)
	}
	r.cfg.Repair, r.cfg.Timers.TFE2, r.cfg.Priority = false, time.Second, 3
	require.NoError(t, r.m.Reconfigure(r.cfg))
	r.wait(6 * time.Second)
	require.Equal(t, transport.Priority(3), r.Sent[0].Priority)
	r.want(sends(alertOf("alice"), alertOf("alice")))
	require.Len(t, r.m.Users(), 1)
}

func TestARepeatUpdatesWhoAndWhere(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.receive(alertOf("bob"))
	moved := netip.MustParseAddrPort("192.0.2.9:8809")
	r.Out.Source = moved
	r.m.Receive(r.Now(), &monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: "bob", Organization: "Ladder 2"}, r.Out)
	require.Equal(t, []event.AlertStatus{{User: "bob", Organization: "Ladder 2", Source: moved, FirstHeard: r.Now(), LastHeard: r.Now()}}, r.m.Users())
}

func TestEveryProcedureIsTraced(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.raise()
	r.wait(5 * time.Second)
	for _, msg := range sends(ackOf("alice", "bob"), cancelOf("alice", "bob"), alertOf("bob"), alertOf("bob"), cancelOf("bob", "bob"), alertOf("bob")) {
		r.receive(msg)
	}
	r.cancel()
	r.wait(time.Minute)
	var clauses []string
	for _, s := range r.Steps {
		if s, ok := s.(event.Handled); ok {
			clauses = append(clauses, s.Clause)
		}
	}
	require.Equal(t, []string{"12.2.3.2", "acknowledged", "guard:own-alert", "12.2.3.3", "12.2.3.4", "12.2.3.6", "12.2.3.3", "12.2.3.7"}, clauses)
}
