package mcptt_test

import (
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
	"github.com/talkaround/talkaround/voice"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var (
	fire     = mcptt.Group{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}
	ems      = mcptt.Group{ID: "ems", Addr: netip.MustParseAddr("ff0e::2")}
	firePort = netip.AddrPortFrom(fire.Addr, monp.Port)
	stranger = netip.MustParseAddrPort("192.0.2.1:8809")
	inFire   = mcptt.Target{Group: "fire"}
)

// world is a [mcptttest.World] whose radios keep their trace.
type world struct {
	*mcptttest.World
	t     *testing.T
	clock *timers.Fake
	net   *loopback.Network
}

func newWorld(t *testing.T) *world {
	w := mcptttest.New(t, 0)
	return &world{World: w, t: t, clock: w.Clock, net: w.Network}
}

func (w *world) wait(d time.Duration) { w.Run(d) }

type radio struct {
	*mcptttest.Radio
	w     *world
	link  *loopback.Link
	trace []event.Event
}

type setting = func(*mcptt.Config)

func group(edit func(*mcptt.Group)) setting { return func(c *mcptt.Config) { edit(&c.Groups[0]) } }
func alsoIn(g mcptt.Group) setting          { return func(c *mcptt.Config) { c.Groups = append(c.Groups, g) } }

func withVoice(onFrame func(voice.Frame)) setting {
	return func(c *mcptt.Config) {
		plane, err := voice.New(voice.Config{OnFrame: onFrame})
		if err != nil {
			panic(err)
		}
		c.Plane = plane
	}
}

var (
	withAck  = group(func(g *mcptt.Group) { g.Ack = true })
	noRepair = group(func(g *mcptt.Group) { g.NoRepair = true })
)

func (w *world) radio(user string, settings ...setting) *radio {
	w.t.Helper()
	r := &radio{w: w}
	traced := func(c *mcptt.Config) { c.Observe = func(e event.Event) { r.trace = append(r.trace, e) } }
	r.Radio = w.Radio(user, append([]setting{traced}, settings...)...)
	r.link = r.Link
	return r
}

func (r *radio) unread() []event.Event { return r.Unread() }

func (r *radio) names() string { return strings.Join(machinetest.Names(r.unread()), " ") }

func (r *radio) status() mcptt.GroupStatus { return r.Status().Groups[0] }

// call starts or joins a call, and waits until it is up.
func (r *radio) call(group string, t monp.CallType) event.CallRef {
	r.w.t.Helper()
	ref, err := r.Call(group, mcptt.CallOptions{Type: t})
	require.NoError(r.w.t, err)
	r.w.wait(200 * time.Millisecond)
	return ref
}

func (r *radio) dial(user string, to *radio, o mcptt.DialOptions) event.CallRef {
	r.w.t.Helper()
	o.Addr = to.link.Addrs()[0]
	ref, err := r.Dial(user, o)
	require.NoError(r.w.t, err)
	r.w.wait(20 * time.Millisecond)
	return ref
}

func (r *radio) inject(dst netip.AddrPort, data []byte) {
	r.link.Inject(transport.Packet{Data: data, Src: stranger, Dst: dst})
	r.w.wait(0)
}

// sent returns the names of the MONP messages that the radio has sent.
func (r *radio) sent() (names []string) {
	for _, s := range machinetest.All[event.Sent](r.trace) {
		if s.Message != nil {
			names = append(names, s.Message.Type().String())
		}
	}
	return names
}

func lastOf[E event.Event](r *radio) E {
	r.w.t.Helper()
	all := machinetest.All[E](r.trace)
	require.NotEmpty(r.w.t, all)
	return all[len(all)-1]
}

func encode(m monp.Message) []byte {
	data, err := monp.Append(nil, m, monp.Options{})
	if err != nil {
		panic(err)
	}
	return data
}

func sdpFor(addr netip.Addr) string {
	sdp, err := sdpgen.Build(sdpgen.Origin{}, sdpgen.Media{Addr: addr}.WithDefaults())
	if err != nil {
		panic(err)
	}
	return sdp
}

func announcement(edits ...func(*monp.GroupCallAnnouncement)) []byte {
	a := &monp.GroupCallAnnouncement{
		CallID: 7, CallType: monp.BasicGroupCall, RefreshIntervalMS: 10000, Group: "fire", SDP: sdpFor(fire.Addr),
		OriginatingUser: "zed", LastTypeChangeUser: "zed",
	}
	for _, e := range edits {
		e(a)
	}
	return encode(a)
}

// modem is a Link that records, and fails when told to.
type modem struct {
	joined           map[netip.AddrPort]bool
	onSend           func(transport.Packet)
	sendErr, joinErr error
}

func (m *modem) Join(a netip.AddrPort) error {
	if m.joined == nil {
		m.joined = map[netip.AddrPort]bool{}
	}
	if m.joinErr == nil {
		m.joined[a] = true
	}
	return m.joinErr
}

func (m *modem) Leave(a netip.AddrPort) error {
	delete(m.joined, a)
	return nil
}

func (m *modem) Send(p transport.Packet) error {
	if m.onSend != nil {
		m.onSend(p)
	}
	return m.sendErr
}

func newCore(t testing.TB, link *modem, settings ...setting) *mcptt.Core {
	t.Helper()
	cfg := mcptt.Config{User: "alice", Groups: []mcptt.Group{fire}, Rand: rand.NewPCG(1, 2)}
	for _, s := range settings {
		s(&cfg)
	}
	core, err := mcptt.NewCore(cfg, link)
	require.NoError(t, err)
	return core
}

func drain(core *mcptt.Core) (events []event.Event) {
	for e, ok := core.NextEvent(); ok; e, ok = core.NextEvent() {
		events = append(events, e)
	}
	return events
}

func at(d time.Duration) timers.Time { return timers.Time{Mono: timers.Instant(d)} }
