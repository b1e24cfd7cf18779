package pacer_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt/internal/pacer"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// rig has a link on which each packet takes 100 ms. A packet's name gives its kind:
// v for voice, e for the end of a burst, n for the first ALERT, a for a repeat, c for a CANCEL, f for floor control, and s for other signalling.
type rig struct {
	*pacer.Queue
	now     timers.Instant
	dropped []string
}

func newRig() *rig {
	r := new(rig)
	r.Queue = pacer.New(transport.Path{Bitrate: 640, MTU: 64}, func(it pacer.Item) { r.dropped = append(r.dropped, nameOf(it)) })
	return r
}

func nameOf(it pacer.Item) string { return strings.TrimSpace(string(it.Packet.Data)) }

func item(name string) pacer.Item {
	lane := map[byte]transport.Lane{'v': transport.LaneVoice, 'e': transport.LaneBurstEnd}[name[0]]
	kind := map[byte]pacer.Kind{'a': pacer.Alert, 'n': pacer.NewAlert, 'c': pacer.Cancel, 'f': pacer.Floor}[name[0]]
	return pacer.Item{Packet: transport.Packet{Data: fmt.Appendf(nil, "%-8s", name), Lane: lane}, Kind: kind}
}

func (r *rig) push(t *testing.T, names string) {
	for name := range strings.FieldsSeq(names) {
		require.NoError(t, r.Push(r.now, item(name)), name)
	}
}

func (r *rig) drain() string {
	var sent []string
	for r.Deadline() != timers.Never {
		r.now = max(r.now, r.Deadline())
		if it, ok := r.Pop(r.now); ok {
			sent = append(sent, nameOf(it))
		}
	}
	return strings.Join(sent, " ")
}

func TestOrder(t *testing.T) {
	for pushed, want := range map[string]string{
		"v1 v2 s1 a s2": "a s1 s2 v1 v2",
		"v1 e s1 v2":    "s1 v1 e v2",
		// A Request must not overtake the Release that withdrew the last one.
		"s1 e s2": "s1 e s2",
	} {
		r := newRig()
		r.push(t, pushed)
		require.Equal(t, want, r.drain())
		require.Equal(t, time.Duration(strings.Count(want, " "))*100*time.Millisecond, r.now.Sub(0), "the last one's turn")
	}
}

func TestWhatIsOutOfDateDoesNotGo(t *testing.T) {
	for pushed, want := range map[string]string{
		"a1 s a2":     "a2 s",
		"s a c":       "a s c",
		"f s f e f f": "f s e f",
		"s a c v n":   "n s v",
		"s n c":       "n s c",
		"n1 c1 n2 c2": "n2 c2",
	} {
		r := newRig()
		r.push(t, pushed)
		require.Equal(t, want, r.drain(), pushed)
	}
	r, other := newRig(), item("a2")
	other.Variant = 1
	r.push(t, "a1")
	require.NoError(t, r.Push(0, other))
	require.Equal(t, "a1 a2", r.drain())
}

func TestWhatIsHeardHoldsAllButAFirstAlert(t *testing.T) {
	r := newRig()
	r.Hear(0, 64)
	r.push(t, "s")
	require.Equal(t, 900*time.Millisecond, r.Deadline().Sub(0))
	r.push(t, "n")
	it, due := r.Pop(0)
	require.True(t, due)
	require.Equal(t, "n", nameOf(it))
	require.Equal(t, "s", r.drain())
	require.Equal(t, 900*time.Millisecond, r.Busy(r.now))
	require.Zero(t, r.Busy(r.now.Add(time.Minute)))
}

func TestAnEndlessFloodStopsNeitherPacketsNorWaits(t *testing.T) {
	r, busy := newRig(), time.Duration(0)
	r.push(t, "s")
	var left timers.Instant
	for ; r.now.Sub(0) < time.Hour; r.now = r.now.Add(time.Second) {
		r.Hear(r.now, 1000)
		if _, due := r.Pop(r.now); due {
			left = r.now
		}
		busy += r.Busy(r.now)
	}
	require.Equal(t, 5*time.Second, left.Sub(0), "however slow the link")
	require.InDelta(t, 45, busy.Minutes(), 1)
	r.now = r.now.Add(14 * time.Second)
	r.push(t, "s")
	require.LessOrEqual(t, r.Deadline().Sub(r.now), time.Second, "a hold ends within the time of 1,200 octets")
}

func TestFragmentsGoOneAtATime(t *testing.T) {
	r, long := newRig(), item("s")
	long.Packet.Data = append(long.Packet.Data, strings.Repeat(" ", 150)...)
	require.NoError(t, r.Push(0, long))
	first, _ := r.Pop(0)
	require.Equal(t, 800*time.Millisecond, r.Deadline().Sub(0))
	r.push(t, "n")
	require.Equal(t, "n s s", r.drain())
	require.Zero(t, first.Part)

	require.NoError(t, r.Push(r.now, long))
	r.push(t, "s2")
	r.now = r.Deadline()
	first, _ = r.Pop(r.now)
	r.Abandon(&first)
	require.Equal(t, "s2", r.drain())
}

func TestStaleVoiceIsDroppedButNotTheEndOfItsBurst(t *testing.T) {
	r := newRig()
	r.push(t, "v1 v2 v3 e s s s s s s s")
	require.Equal(t, "s s s s s s s v1 e", r.drain())
	require.Equal(t, []string{"v2", "v3"}, r.dropped)
}

func TestAFullQueue(t *testing.T) {
	r := newRig()
	rest := strings.Repeat("s ", pacer.Places-1)
	r.push(t, "v1 "+rest+"s v2")
	require.Equal(t, []string{"v1", "v2"}, r.dropped)
	require.ErrorIs(t, r.Push(0, item("s")), transport.ErrQueueFull)

	r.push(t, "a1 e a2")
	other := item("a3")
	other.Subject = event.Subject{Group: "other"}
	require.NoError(t, r.Push(0, other))
	require.Equal(t, "a2 a3 "+rest+"s e", r.drain())

	r.push(t, strings.Repeat("e ", 2*pacer.Places)+"a")
	require.ErrorIs(t, r.Push(r.now, item("e")), transport.ErrQueueFull)
}

func TestALateTimerSendsNoLongBurst(t *testing.T) {
	r := newRig()
	r.push(t, "s s s")
	late := timers.Instant(0).Add(time.Hour)
	_, first := r.Pop(late)
	_, second := r.Pop(late)
	require.Equal(t, []bool{true, false}, []bool{first, second})
}

func TestSteadySendingAllocatesNothing(t *testing.T) {
	r, frame := newRig(), item("v")
	require.Zero(t, testing.AllocsPerRun(100, func() {
		r.now = r.now.Add(time.Second)
		_ = r.Push(r.now, frame)
		r.Pop(r.now)
	}))
	require.Empty(t, r.dropped)
}
