package udp

import (
	"net/netip"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/transport"
)

func TestEachPacketHasTTL255AndItsOwnDSCP(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r, far := w.radio(), w.peer(8809, w.group)
		for _, dst := range []netip.AddrPort{w.group, monp(w.far)} {
			for _, priority := range []transport.Priority{1, 5, 0, 1, 2, 8} {
				require.NoError(w, r.Send(transport.Packet{Data: []byte("x"), Dst: dst, Priority: priority}))
				got := far.next()
				require.Equal(w, onWire{"x", netip.AddrPortFrom(w.near, got.src.Port()), 255, int(priority.DSCP())}, got)
			}
		}
	})
}

func TestReceivesOnAnyPortWithBothAddresses(t *testing.T) {
	inEachFamily(t, func(w *world) {
		media := netip.AddrPortFrom(w.group.Addr(), 20000)
		r, far := w.radio(w.group, media), w.peer(4000)
		for _, dst := range []netip.AddrPort{w.group, media} {
			far.say("hello", dst)
			p := r.hears("hello")
			require.Equal(w, netip.AddrPortFrom(w.far, 4000), p.Src)
			require.Equal(w, dst, p.Dst)
		}
	})
}

func TestLinkLocalGroup(t *testing.T) {
	inWorld(t, families()[1], func(w *world) {
		group := netip.MustParseAddrPort("[ff02::114]:8809")
		a, b := w.radio(group), w.radio(group)
		a.say("one", group)
		p := b.hears("one")
		require.True(w, p.Src.Addr().IsLinkLocalUnicast())
		require.Empty(w, p.Src.Addr().Zone())
		b.say("two", group)
		a.hears("two")
	})
}

func TestRadiosOnOneHostHearEachOtherButNotThemselves(t *testing.T) {
	inEachFamily(t, func(w *world) {
		a, b, c := w.radio(w.group), w.radio(w.group), w.radio(w.group)
		a.say("from a", w.group)
		b.hears("from a")
		c.hears("from a")
		b.say("from b", w.group)
		a.hears("from b")
		c.hears("from b")
	})
}

func TestAnotherHostWithOurPortIsHeard(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r := w.radio(w.group)
		r.say("probe", w.group)
		far := w.peer(r.senderPort())
		for range 2 { // the second meets the remembered verdict
			far.say("probe", w.group)
			require.Equal(w, w.far, r.hears("probe").Src.Addr())
		}
	})
}

func TestOwnDatagramsAreDroppedWhateverTheirSource(t *testing.T) {
	inEachFamily(t, func(w *world) {
		// This watcher reports nothing, as if each change were still on its way.
		r := w.radioWith(Config{Interface: "radio0"}, newSilentWatcher, w.group)
		witness, far := w.radio(w.group), w.peer(0)
		step := func() netip.Addr {
			r.say("own", w.group)
			src := witness.hears("own").Src.Addr()
			far.say("marker", w.group)
			r.hears("marker")
			witness.hears("marker")
			return src
		}
		w.ns.DeleteAddr("radio0", w.prefix(w.near))
		require.NotEqual(w, w.near, step(), "with no address")
		if w.near.Is4() {
			w.ns.Veth("other0", "192.168.0.1/24")
			require.Equal(w, "192.168.0.1", step().String(), "with another interface's")
		}
		w.ns.AddAddr("radio0", w.prefix(w.new))
		require.Equal(w, w.new, step(), "with a new one")
	})
}

func TestOwnDatagramFromAnAddressThatWentBeforeItWasRead(t *testing.T) {
	inEachFamily(t, func(w *world) {
		l, far, heard := w.link(Config{Interface: "radio0"}), w.peer(0), make(chan string)
		entered := make(chan struct{}, 8)
		require.NoError(w, l.Start(transport.Handler{Receive: func(p transport.Packet) {
			entered <- struct{}{}
			heard <- string(p.Data)
		}}))
		require.NoError(w, l.Join(w.group))
		far.say("stall", w.group)
		<-entered
		require.NoError(w, l.Send(transport.Packet{Data: []byte("own"), Dst: w.group}))
		w.ns.DeleteAddr("radio0", w.prefix(w.near))
		w.eventually("the link to notice", func() bool { return !l.knows(w.near) })
		far.say("marker", w.group)
		require.Equal(w, []string{"stall", "marker"}, []string{<-heard, <-heard})
	})
}

func TestNoTrafficOfOtherGroupsOrInterfaces(t *testing.T) {
	inEachFamily(t, func(w *world) {
		w.ns.Veth("other0", map[bool]string{true: "192.168.0.1/24", false: "fd11::1/64"}[w.near.Is4()])
		r, neighbour, far := w.radio(w.group), w.radio(w.other), w.peer(0)
		elsewhere := w.radioWith(Config{Interface: "other0"}, newWatcher, w.group)

		far.say("other group", w.other)
		neighbour.hears("other group")
		w.peerOn(w.ns, "other0", 0).say("other interface", w.group)
		elsewhere.hears("other interface")
		last := w.radio(w.group) // the last to bind gets the port's unicast
		far.say("unicast", monp(w.near))
		far.say("marker", w.group)
		r.hears("marker")
		last.hears("marker")
	})
}

func TestLeaveStopsOneGroupAndJoinTwiceIsOnce(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r, far := w.radio(w.group, w.group, w.other), w.peer(0)
		far.say("once", w.group)
		r.hears("once")
		require.NoError(w, r.Leave(w.group))
		require.NoError(w, r.Leave(w.group))
		far.say("left", w.group)
		far.say("marker", w.other)
		r.hears("marker")
		require.NoError(w, r.Join(w.group))
		far.say("back", w.group)
		r.hears("back")
	})
}

func TestAThousandGroups(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r, far := w.radio(), w.peer(0)
		groups := []netip.AddrPort{w.group}
		for len(groups) < 1000 {
			groups = append(groups, monp(groups[len(groups)-1].Addr().Next()))
		}
		heap := func() int64 {
			var m runtime.MemStats
			runtime.GC()
			runtime.GC() // the second empties the pool
			runtime.ReadMemStats(&m)
			return int64(m.HeapAlloc)
		}
		before, sockets := heap(), openSockets(w)
		for _, g := range groups {
			require.NoError(w, r.Join(g))
		}
		for _, g := range groups {
			far.say(g.String(), g)
			require.Equal(w, g, r.hears(g.String()).Dst)
		}
		each := (heap() - before) / 1000
		w.Logf("%d sockets, %d octets of heap a group", openSockets(w)-sockets, each)
		require.Less(w, each, int64(1024))

		w.ns.Delete("radio0")
		w.plug(0)
		r.hearsAgain(groups[0])
		r.hearsAgain(groups[999])
		sockets += 2 // those of hearsAgain
		for _, g := range groups {
			require.NoError(w, r.Leave(g))
		}
		require.Equal(w, sockets, openSockets(w))
	})
}

func TestSocketsOnlyWhileTheirFamilyIsInUse(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r := w.radio()
		idle := openSockets(w)
		require.NoError(w, r.Join(w.group))
		require.Equal(w, idle+3, openSockets(w), "a listener, and a sender each for groups and unicast")
		r.say("x", w.group)
		require.Equal(w, idle+3, openSockets(w))
		require.NoError(w, r.Leave(w.group))
		require.Equal(w, idle, openSockets(w))
	})
}

func TestDatagramsOfEverySizeArriveWholeOrAreRefused(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r, far := w.radio(w.group), w.peer(8809, w.group)
		largest := map[bool]int{true: 65507, false: 65527}[w.near.Is4()]
		for _, size := range []int{0, 1, 1500, largest} {
			text := strings.Repeat("x", size)
			r.say(text, w.group)
			require.Len(w, far.next().text, size)
			far.say(text, w.group)
			require.Len(w, r.next().Data, size)
			far.next() // its own
		}
		require.ErrorContains(w, r.Send(transport.Packet{Data: make([]byte, largest+1), Dst: w.group}), "too long")
	})
}

func TestMulticastSourceIsTheChosenOneWhileItExists(t *testing.T) {
	inEachFamily(t, func(w *world) {
		w.ns.AddAddr("radio0", w.prefix(w.second))
		r, far := w.radio(), w.peer(8809, w.group)
		for _, chosen := range []netip.Addr{w.near, w.second} {
			require.NoError(w, r.Send(transport.Packet{Src: monp(chosen), Dst: w.group}))
			require.Equal(w, chosen, far.next().src.Addr())
		}
		w.ns.DeleteAddr("radio0", w.prefix(w.second))
		require.NoError(w, r.Send(transport.Packet{Src: monp(w.second), Dst: w.group}))
		require.Equal(w, w.near, far.next().src.Addr())
		require.Error(w, r.Send(transport.Packet{Src: monp(w.new), Dst: monp(w.far)}))
	})
}
