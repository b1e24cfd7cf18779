package udp

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/talkaround/talkaround/transport"
)

func TestBadConfigNamesTheCause(t *testing.T) {
	inWorld(t, families()[0], func(w *world) {
		for want, cfg := range map[string]Config{
			`no interface "wlan9"; this host has lo, .*radio0`: {Interface: "wlan9"},
			`no interface "a-name-that-is-too-long"`:           {Interface: "a-name-that-is-too-long"},
			`no interface 999; this host has`:                  {Index: 999},
			`no interface given.*radio0`:                       {},
			`not both`:                                         {Interface: "radio0", Index: 1},
			`Config.Index -1`:                                  {Index: -1},
			`Config.Addrs\[1\]`:                                {Index: 1, Addrs: []netip.Addr{w.near, w.group.Addr()}},
		} {
			_, err := Listen(cfg)
			require.Error(w, err)
			require.Regexp(w, want, err.Error())
		}
	})
}

func TestMisuseIsAnError(t *testing.T) {
	inWorld(t, families()[0], func(w *world) {
		l, h := w.link(Config{Interface: "radio0"}), transport.Handler{Receive: func(transport.Packet) {}}
		require.ErrorContains(w, l.Join(w.group), "before Start")
		require.ErrorContains(w, l.Start(transport.Handler{}), "Receive is nil")
		require.NoError(w, l.Start(h))
		require.ErrorContains(w, l.Start(h), "already started")
		for _, bad := range []netip.AddrPort{{}, netip.AddrPortFrom(w.near, 0), monp(netip.IPv4Unspecified())} {
			require.ErrorContains(w, l.Join(bad), "need an address and a port")
			require.ErrorContains(w, l.Send(transport.Packet{Dst: bad}), "need an address and a port")
		}
		require.ErrorContains(w, l.Send(transport.Packet{Src: monp(families()[1].near), Dst: w.group}), "another family")
		w.peerOn(w.ns, "radio0", 8809) // a program that does not share the port
		require.ErrorContains(w, l.Join(w.group), "address already in use")

		require.NoError(w, l.Close())
		require.NoError(w, l.Close())
		for _, err := range []error{l.Start(h), l.Join(w.group), l.Leave(w.group), l.Send(transport.Packet{Dst: w.group})} {
			require.ErrorIs(w, err, transport.ErrClosed)
		}
	})
}

func TestAddrsArePresentAndBestFirst(t *testing.T) {
	inWorld(t, families()[1], func(w *world) {
		l := w.link(Config{Interface: "radio0"})
		w.ns.AddAddr("radio0", "169.254.1.1/16")
		w.ns.AddAddr("radio0", "10.0.0.1/24")
		link, err := netlink.LinkByName("radio0")
		require.NoError(w, err)
		old, err := netlink.ParseAddr("fd00::5/64")
		require.NoError(w, err)
		old.Flags, old.ValidLft = unix.IFA_F_NODAD, 1000 // and no preferred lifetime: deprecated
		require.NoError(w, netlink.AddrAdd(link, old))
		var got []string
		for _, addr := range l.Addrs() {
			got = append(got, addr.String())
		}
		require.Len(w, got, 5)
		require.Equal(w, []string{"10.0.0.1", "169.254.1.1", "fd00::1", "fd00::5"}, got[:4])
		require.Contains(w, got[4], "fe80:")
	})
}

func TestNothingWaitsForAReaderThatWaitsForTheRadio(t *testing.T) {
	inEachFamily(t, func(w *world) {
		var radioLock sync.Mutex
		l, far, entered := w.link(Config{Interface: "radio0"}), w.peer(0), make(chan struct{}, 2)
		require.NoError(w, l.Start(transport.Handler{Receive: func(transport.Packet) {
			entered <- struct{}{}
			radioLock.Lock()
			defer radioLock.Unlock()
		}}))
		radioLock.Lock()
		defer radioLock.Unlock()
		for _, addr := range []netip.AddrPort{w.group, monp(w.near)} {
			require.NoError(w, l.Join(addr))
			far.say("x", addr)
			<-entered
			require.NoError(w, l.Send(transport.Packet{Dst: w.group}))
			require.NoError(w, l.Leave(addr))
			require.NoError(w, l.Join(addr))
		}
	})
}

func TestCallsFromManyGoroutinesRaceWithClose(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r := w.radio()
		var all sync.WaitGroup
		errs := make([]error, 3)
		for i, addr := range []netip.AddrPort{w.group, w.other, monp(w.near)} {
			all.Go(func() {
				for errs[i] == nil {
					_ = r.Send(transport.Packet{Dst: addr}) // fails while the interface is away
					errs[i] = errors.Join(r.Join(addr), r.Leave(addr))
				}
			})
		}
		for range 5 {
			w.ns.Delete("radio0")
			w.plug(0)
		}
		require.NoError(w, r.Close())
		all.Wait()
		for _, err := range errs {
			require.ErrorIs(w, err, transport.ErrClosed)
		}
	})
}

// throttle lets radio0 send so many octets a second, and keep the rest waiting.
func (w *world) throttle(rate uint64) {
	err := netlink.QdiscReplace(&netlink.Tbf{
		QdiscAttrs: netlink.QdiscAttrs{LinkIndex: w.index(), Handle: netlink.MakeHandle(1, 0), Parent: netlink.HANDLE_ROOT},
		Rate:       rate, Limit: 1 << 30, Buffer: netlink.Xmittime(rate, 3000),
	})
	if err != nil {
		w.Skipf("this kernel cannot slow a link: %v", err)
	}
}

// flood sends numbered packets until the queue refuses one, and counts them.
func (w *world) flood(l *Link, dst netip.AddrPort) int {
	for n := range 100_000 {
		data := make([]byte, 1000)
		copy(data, strconv.Itoa(n)+" ")
		if err := l.Send(transport.Packet{Data: data, Dst: dst, Priority: 5}); err != nil {
			require.ErrorIs(w, err, transport.ErrQueueFull)
			return n
		}
	}
	w.Fatal("the queue never filled")
	return 0
}

func TestASlowLinkKeepsTheOrderAndCloseFlushes(t *testing.T) {
	inEachFamily(t, func(w *world) {
		r, far := w.radio(), w.peer(8809, w.group)
		require.NoError(w, far.conn.SetReadBuffer(1<<20)) // Or a reader that is held up loses the last packets.
		w.throttle(1 << 20)
		sent := w.flood(r.Link, w.group)
		require.NoError(w, r.Send(transport.Packet{Data: []byte("emergency"), Dst: w.group, Priority: 1}))
		closed := make(chan error)
		go func() { closed <- r.Close() }()
		// The far socket may overflow while we flood, so there may be gaps.
		last := -1
		for got := far.next(); got.text != "emergency"; got = far.next() {
			var n int
			_, err := fmt.Sscan(got.text, &n)
			require.NoError(w, err)
			require.Greater(w, n, last)
			require.Equal(w, 32, got.dscp)
			last = n
		}
		require.Equal(w, sent-1, last)
		require.NoError(w, <-closed)
	})
}

func TestABlockedLinkReportsLateAndCloseGivesUp(t *testing.T) {
	inWorld(t, families()[0], func(w *world) {
		l, failed := w.link(Config{Interface: "radio0"}), make(chan error, 1000)
		require.NoError(w, l.Start(transport.Handler{
			Receive:    func(transport.Packet) {},
			SendFailed: func(_ transport.Packet, err error) { failed <- err },
		}))
		// Until ARP has an answer, the kernel drops packets instead of blocking.
		far := w.peer(8809)
		require.NoError(w, l.Send(transport.Packet{Dst: monp(w.far)}))
		far.next()
		w.throttle(1000)
		w.flood(l, monp(w.far))
		require.NoError(w, l.Send(transport.Packet{Dst: w.group}), "blocked unicast does not keep out multicast")
		require.ErrorContains(w, <-failed, `send to 10.0.0.9:8809 on interface "radio0"`)
		require.ErrorContains(w, l.Close(), "packets not sent")
	})
}

func TestASteadyStreamAllocatesNothing(t *testing.T) {
	if raceDetector {
		t.Skip("the race detector makes sync.Pool forget")
	}
	inEachFamily(t, func(w *world) {
		w.ns.AddAddr("radio0", w.prefix(w.second))
		a, b, heard := w.radio(w.group, monp(w.near)), w.link(Config{Interface: "radio0"}), make(chan struct{})
		require.NoError(w, b.Start(transport.Handler{Receive: func(transport.Packet) { heard <- struct{}{} }}))
		linkLocal := monp(netip.MustParseAddr(map[bool]string{true: "224.0.0.114", false: "ff02::114"}[w.near.Is4()]))
		for _, dst := range []netip.AddrPort{w.group, linkLocal, monp(w.second)} {
			require.NoError(w, b.Join(dst))
			p := transport.Packet{Data: make([]byte, 300), Dst: dst}
			require.Zero(w, testing.AllocsPerRun(500, func() {
				p.Priority = p.Priority%8 + 1
				if err := a.Send(p); err != nil {
					w.Fatal(err)
				}
				<-heard
			}), dst)
		}
	})
}
