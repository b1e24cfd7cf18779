package alert_test

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

func TestEchoesAndStrangersAreDropped(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.raise()
	r.receive(alertOf("bob"))
	r.Clear()
	for _, echo := range sends(alertOf("alice"), ackOf("bob", "alice"), cancelOf("alice", "alice"), cancelAckOf("bob", "alice")) {
		r.receive(echo)
		r.wantDropped(event.GuardOwnMessage)
	}
	r.receive(&monp.GroupEmergencyAlert{Group: "ems", OriginatingUser: "carol"})
	r.wantDropped(event.DiscardUnknownGroup)
	r.receive(&monp.GroupCallProbe{Group: "fire"})
	r.wantDropped(event.DiscardUnexpected)
}

func TestAnotherUserCannotCancelTheLocalUsersAlert(t *testing.T) {
	r := newRig(t, alert.Config{})
	r.receive(cancelOf("alice", "bob"))
	r.wantDropped(event.DiscardUnknownCall)
	r.raise()
	r.receive(cancelOf("alice", "bob"))
	r.wait(5 * time.Second)
	asked := r.want(sends(alertOf("alice"), alertOf("alice")), "AlertCancelAsked")[0]
	require.Equal(t, "bob", asked.(event.AlertCancelAsked).User)
}

func TestFullListKeepsWhatIsThere(t *testing.T) {
	r := newRig(t, alert.Config{MaxUsers: 4})
	flood := func(prefix string) (reports int) {
		r.Clear()
		for i := range 10 {
			r.receive(alertOf(prefix + strconv.Itoa(i)))
		}
		require.Len(t, r.m.Users(), 4)
		return len(machinetest.All[event.ListFull](r.Events))
	}
	require.Equal(t, 1, flood("a"))
	require.Len(t, r.Sent, 4)
	require.Equal(t, slices.Repeat([]event.Discard{event.GuardListFull}, 6), r.Discards)
	require.Equal(t, "a3", r.m.Users()[3].User)

	r.receive(cancelOf("a0", "a0"))
	require.Zero(t, flood("b"))
	r.receive(cancelOf("a1", "a1"))
	r.receive(cancelOf("a2", "a2"))
	require.Equal(t, 1, flood("c"), "it had emptied to half")
}

func TestLocationsNeverKeepAUserOut(t *testing.T) {
	r := newRig(t, alert.Config{})
	name := func(i int) string { return fmt.Sprintf("%01024d", i) }
	here, there := bytes.Repeat([]byte{1}, 8192), bytes.Repeat([]byte{2}, 8192)
	for i := range 1100 {
		r.receive(&monp.GroupEmergencyAlert{Group: "fire", OriginatingUser: name(i), Organization: name(i), Location: here})
	}
	octets, users := 0, r.m.Users()
	for _, u := range users {
		octets += len(u.User) + len(u.Organization) + len(u.Location)
	}
	require.Len(t, users, 1024)
	require.Equal(t, 5<<19, octets)
	require.Nil(t, users[1023].Location)
	require.Equal(t, here, machinetest.All[event.Alert](r.Events)[1023].Location)

	r.Clear()
	r.receive(alertOf(name(1023), here...))
	r.want(nil)
	r.receive(alertOf(name(1023), there...))
	r.want(nil, "AlertMoved")

	r.receive(cancelOf(name(0), name(0)))
	r.receive(alertOf(name(1023), there...))
	r.want(nil, "AlertEnded")
	require.Equal(t, there, r.m.Users()[1022].Location, "there is room now")
}

func TestHeldBackAckGoesOutOnTheNextRepeat(t *testing.T) {
	r := newRig(t, alert.Config{})
	for _, acks := range []int{64, 36, 0} {
		for i := range 100 {
			r.receive(alertOf(strconv.Itoa(i)))
		}
		require.Len(t, r.Sent, acks)
		require.Len(t, r.m.Users(), 100)
		r.Clear()
		r.wait(5 * time.Second)
	}
}

func TestAckRateSurvivesReplacingAnIdleMachine(t *testing.T) {
	r := newRig(t, alert.Config{})
	for range 10_000 {
		r.receive(alertOf("bob"))
		r.receive(cancelOf("bob", "bob"))
		if r.wait(time.Millisecond); r.m.Empty() {
			r.m = newRig(t, alert.Config{}).m
		}
	}
	require.InDelta(t, 64+20*10, len(r.Sent), 1)
	r.wait(30 * time.Second)
	require.True(t, r.m.Empty())
}

func TestRepeatAllocatesNothing(t *testing.T) {
	r := newRig(t, alert.Config{})
	msg, out := alertOf("bob", 1, 2, 3), &event.Output{}
	r.receive(msg)
	require.Zero(t, testing.AllocsPerRun(100, func() { r.m.Receive(r.Now(), msg, out) }))
}

func TestRepairRounds(t *testing.T) {
	r := newRig(t, alert.Config{Repair: true})
	rounds := func(msg monp.Message) {
		begin := r.Now().Mono
		r.wait(4 * time.Second)
		require.Len(t, r.Sent, 6)
		for i, s := range r.Sent[1:] {
			length := 80 * time.Millisecond << i
			require.InDelta(t, length*3/4, s.At.Sub(begin), float64(length/4))
			begin = begin.Add(length)
		}
		r.want(slices.Repeat(sends(msg), 6))
	}
	r.raise()
	rounds(alertOf("alice"))
	require.Equal(t, timers.Instant(5*time.Second), r.m.Deadline(), "TFE2 is untouched")
	r.cancel()
	require.False(t, r.m.Empty())
	rounds(cancelOf("alice", "alice"))
	r.wait(10 * time.Minute)
	require.True(t, r.m.Empty())
}

func TestRepairRepeatsOnlyTheLastRequest(t *testing.T) {
	r := newRig(t, alert.Config{Repair: true})
	r.raise()
	r.cancel()
	r.wait(100 * time.Millisecond)
	r.want(sends(alertOf("alice"), cancelOf("alice", "alice"), cancelOf("alice", "alice")))
	r.raise()
	r.wait(4 * time.Second)
	r.want(slices.Repeat(sends(alertOf("alice")), 6))
}
