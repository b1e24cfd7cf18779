package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"

	"github.com/talkaround/talkaround/internal/dev/netns"
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/transport"
)

// patience bounds each wait, generously: the machine may be busy.
const patience = 10 * time.Second

// A family is the addresses of a test, which runs once for IPv4 and once for IPv6.
type family struct {
	name                   string
	group, other           netip.AddrPort
	near, second, far, new netip.Addr
	bits                   int
}

func families() []family {
	ap, a := netip.MustParseAddrPort, netip.MustParseAddr
	return []family{
		{"IPv4", ap("239.1.1.1:8809"), ap("239.1.1.2:8809"), a("10.0.0.1"), a("10.0.0.2"), a("10.0.0.9"), a("10.0.0.77"), 24},
		{"IPv6", ap("[ff15::1]:8809"), ap("[ff15::2]:8809"), a("fd00::1"), a("fd00::2"), a("fd00::9"), a("fd00::77"), 64},
	}
}

func (f family) prefix(addr netip.Addr) string { return netip.PrefixFrom(addr, f.bits).String() }

func monp(addr netip.Addr) netip.AddrPort { return netip.AddrPortFrom(addr, 8809) }

// A world is two hosts on one cable, with no default route: ours, with radio0,
// and a far one, with far0.
type world struct {
	testing.TB
	family
	ns, farNS *netns.Namespace
}

// inWorld runs test in a process of its own, so tests run in parallel.
func inWorld(tb testing.TB, f family, test func(*world)) {
	if t, ok := tb.(*testing.T); ok {
		netns.Parallel(t)
	}
	netns.Run(tb, func(ns *netns.Namespace) {
		w := &world{TB: tb, family: f, ns: ns, farNS: ns.New()}
		w.plug(0)
		before := goleak.IgnoreCurrent()
		if _, ok := tb.(*testing.T); ok {
			sockets := openSockets(tb)
			tb.Cleanup(func() {
				goleak.VerifyNone(tb, before)
				require.Equal(tb, sockets, openSockets(tb), "sockets left open")
			})
		}
		test(w)
	})
}

func inEachFamily(t *testing.T, test func(*world)) {
	netns.Parallel(t)
	for _, f := range families() {
		t.Run(f.name, func(t *testing.T) { inWorld(t, f, test) })
	}
}

func (w *world) plug(index int) {
	netns.Connect(
		netns.End{In: w.ns, Name: "radio0", Index: index, Addrs: []string{w.prefix(w.near)}},
		netns.End{In: w.farNS, Name: "far0", Addrs: []string{w.prefix(w.far)}})
}

func (w *world) index() int {
	ifi, err := net.InterfaceByName("radio0")
	require.NoError(w, err)
	return ifi.Index
}

func openSockets(tb testing.TB) (n int) {
	fds, err := os.ReadDir("/proc/self/fd")
	require.NoError(tb, err)
	for _, fd := range fds {
		if info, err := os.Stat("/proc/self/fd/" + fd.Name()); err == nil && info.Mode()&os.ModeSocket != 0 {
			n++
		}
	}
	return n
}

func (w *world) eventually(what string, ok func() bool) {
	w.Helper()
	for end := time.Now().Add(patience); !ok(); time.Sleep(time.Millisecond) {
		require.True(w, time.Now().Before(end), "gave up waiting: %s", what)
	}
}

// A radio is a started link, and what it has heard.
type radio struct {
	*Link
	w     *world
	heard chan transport.Packet
	cause atomic.Pointer[error] // the last that LinkChanged got
}

func (w *world) link(cfg Config) *Link {
	l, err := Listen(cfg)
	require.NoError(w, err)
	w.Cleanup(func() { _ = l.Close() })
	return l
}

func (w *world) radio(joins ...netip.AddrPort) *radio {
	return w.radioWith(Config{Interface: "radio0"}, newWatcher, joins...)
}

func (w *world) radioWith(cfg Config, watch func() watcher, joins ...netip.AddrPort) *radio {
	r := &radio{Link: w.link(cfg), w: w, heard: make(chan transport.Packet, 4096)}
	require.NoError(w, r.start(transport.Handler{Receive: func(p transport.Packet) {
		p.Data = slices.Clone(p.Data)
		r.heard <- p
	}, LinkChanged: func(cause error) { r.cause.Store(&cause) }}, watch))
	for _, addr := range joins {
		require.NoError(w, r.Join(addr))
	}
	return r
}

func (r *radio) say(text string, dst netip.AddrPort) {
	r.w.Helper()
	require.NoError(r.w, r.Send(transport.Packet{Data: []byte(text), Dst: dst}))
}

func (r *radio) next() transport.Packet {
	r.w.Helper()
	select {
	case p := <-r.heard:
		return p
	case <-time.After(patience):
		r.w.Fatal("the radio heard nothing")
		return transport.Packet{}
	}
}

// hears demands that text comes next. After a datagram that must be dropped, it
// shows that it was: both go through one socket, in order.
func (r *radio) hears(text string) transport.Packet {
	r.w.Helper()
	p := r.next()
	require.Equal(r.w, text, string(p.Data))
	return p
}

// hearsAgain has the far host repeat itself until the radio hears it.
func (r *radio) hearsAgain(dst netip.AddrPort) {
	r.w.Helper()
	far, began := r.w.peer(0), time.Now()
	text := began.String()
	r.w.eventually("to hear "+dst.String(), func() bool {
		_, _ = far.conn.WriteToUDPAddrPort([]byte(text), dst)
		for len(r.heard) > 0 {
			if string(r.next().Data) == text {
				return true
			}
		}
		return false
	})
	r.w.Logf("heard %v after %v", dst, time.Since(began))
}

// says waits until the link's cause ends in want, or with "" until it is up again.
func (r *radio) says(want string) {
	r.w.Helper()
	began, got := time.Now(), "nothing"
	defer func() { r.w.Logf("said %q after %v", got, time.Since(began)) }()
	r.w.eventually("the link to say "+strconv.Quote(want), func() bool {
		cause := r.cause.Load()
		switch {
		case cause == nil:
			return false
		case *cause == nil:
			got = "up"
			return want == ""
		}
		got = (*cause).Error()
		return want != "" && strings.HasSuffix(got, want)
	})
}

func (r *radio) senderPort() uint16 {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.senders[senderFor(r.w.group.Addr())].port
}

// A peer is a bare socket, which shares no code with the link.
type peer struct {
	w     *world
	conn  *net.UDPConn
	index int
}

func (w *world) peer(port uint16, groups ...netip.AddrPort) *peer {
	return w.peerOn(w.farNS, "far0", port, groups...)
}

func (w *world) peerOn(ns *netns.Namespace, name string, port uint16, groups ...netip.AddrPort) *peer {
	p, is4 := &peer{w: w}, w.near.Is4()
	var ifi *net.Interface
	require.NoError(w, ns.Do(func() (err error) {
		if ifi, err = net.InterfaceByName(name); err == nil {
			network := map[bool]string{true: "udp4", false: "udp6"}[is4]
			p.conn, err = net.ListenUDP(network, &net.UDPAddr{Port: int(port)})
		}
		return err
	}))
	w.Cleanup(func() { _ = p.conn.Close() })
	p.index = ifi.Index
	var opts multicastOptions = ipv6.NewPacketConn(p.conn)
	level, ask := unix.IPPROTO_IPV6, []int{unix.IPV6_RECVHOPLIMIT, unix.IPV6_RECVTCLASS}
	if is4 {
		opts, level, ask = ipv4.NewPacketConn(p.conn), unix.IPPROTO_IP, []int{unix.IP_RECVTTL, unix.IP_RECVTOS}
	}
	require.NoError(w, opts.SetMulticastInterface(ifi))
	for _, g := range groups {
		require.NoError(w, opts.JoinGroup(ifi, net.UDPAddrFromAddrPort(g)))
	}
	raw, err := p.conn.SyscallConn()
	require.NoError(w, err)
	require.NoError(w, raw.Control(func(fd uintptr) {
		for _, option := range ask {
			require.NoError(w, unix.SetsockoptInt(int(fd), level, option, 1))
		}
	}))
	return p
}

func (p *peer) say(text string, dst netip.AddrPort) {
	p.w.Helper()
	if dst.Addr().IsLinkLocalUnicast() {
		dst = netip.AddrPortFrom(dst.Addr().WithZone(strconv.Itoa(p.index)), dst.Port())
	}
	_, err := p.conn.WriteToUDPAddrPort([]byte(text), dst)
	require.NoError(p.w, err)
}

// onWire is a datagram as the far host got it.
type onWire struct {
	text      string
	src       netip.AddrPort
	ttl, dscp int
}

func (p *peer) next() onWire {
	p.w.Helper()
	buf, control := make([]byte, 1<<16), make([]byte, 256)
	require.NoError(p.w, p.conn.SetReadDeadline(time.Now().Add(patience)))
	n, controlLen, _, src, err := p.conn.ReadMsgUDPAddrPort(buf, control)
	require.NoError(p.w, err)
	got := onWire{text: string(buf[:n]), src: ipaddr.PlainPort(src)}
	messages, err := unix.ParseSocketControlMessage(control[:controlLen])
	require.NoError(p.w, err)
	for _, m := range messages {
		switch m.Header.Type {
		case unix.IP_TOS:
			got.dscp = int(m.Data[0] >> 2)
		case unix.IPV6_TCLASS:
			got.dscp = int(binary.NativeEndian.Uint32(m.Data) >> 2)
		case unix.IP_TTL, unix.IPV6_HOPLIMIT:
			got.ttl = int(binary.NativeEndian.Uint32(m.Data))
		}
	}
	return got
}
