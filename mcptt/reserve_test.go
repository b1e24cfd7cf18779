package mcptt_test

import (
	"errors"
	"io"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/machinetest"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

// sharedHost is a link on which another program has the port taken.
type sharedHost struct {
	modem
	taken    uint16
	reserved map[string]bool
}

type closer func()

func (c closer) Close() error { c(); return nil }

func (h *sharedHost) Reserve(addr netip.AddrPort) (io.Closer, error) {
	if addr.Port() == h.taken {
		return nil, errors.New("address already in use")
	}
	h.reserved[addr.String()] = true
	return closer(func() { delete(h.reserved, addr.String()) }), nil
}

func onSharedHost(t *testing.T, taken uint16, settings ...setting) (*mcptt.Core, *sharedHost) {
	t.Helper()
	host := &sharedHost{taken: taken, reserved: map[string]bool{}}
	cfg := mcptt.Config{User: "alice", Groups: []mcptt.Group{fire, {ID: "medic", Addr: fire.Addr.Next()}}, Rand: rand.NewPCG(1, 2)}
	for _, s := range settings {
		s(&cfg)
	}
	core, err := mcptt.NewCore(cfg, host)
	require.NoError(t, err)
	return core, host
}

func TestMediaPortsAreReservedFromTheStartToTheEnd(t *testing.T) {
	core, host := onSharedHost(t, 40002, withVoice(nil))
	failed := machinetest.All[event.JoinFailed](drain(core))
	require.Len(t, failed, 1, "once for all the groups")
	assert.Equal(t, "0.0.0.0:40002", failed[0].Addr.String())

	require.NoError(t, core.SetAddrs(at(0), []netip.Addr{netip.MustParseAddr("fd00::1")}))
	other := mcptt.Group{ID: "police", Addr: fire.Addr, Media: sdpgen.Media{AudioPort: 41000, FloorPort: 41002}}
	require.NoError(t, core.AddGroup(at(0), other))
	assert.Equal(t, []string{"0.0.0.0:40000", "0.0.0.0:41000", "0.0.0.0:41002", "[::]:40000"}, slices.Sorted(maps.Keys(host.reserved)))

	for i := range uint16(100) {
		other.ID, other.Media.AudioPort, other.Media.FloorPort = strconv.Itoa(int(i)), 42000+4*i, 42002+4*i
		require.NoError(t, core.AddGroup(at(0), other))
	}
	assert.Len(t, host.reserved, 62, "of 64, two are taken")
	core.Close(at(0))
	assert.Empty(t, host.reserved)
}

func TestACallDoesNotMoveToAPortThatIsTaken(t *testing.T) {
	movedTo := func(taken uint16) uint16 {
		core, _ := onSharedHost(t, taken, withVoice(nil))
		core.Receive(at(0), transport.Packet{Data: announcement(func(a *monp.GroupCallAnnouncement) { a.Group = "police" }), Dst: firePort})
		_, err := core.Broadcast(at(0), "fire", mcptt.BroadcastOptions{})
		require.NoError(t, err)
		return machinetest.All[event.MediaStarted](drain(core))[0].Media.AudioPort
	}
	first := movedTo(0)
	assert.NotEqual(t, uint16(40000), first)
	assert.NotContains(t, []uint16{40000, first}, movedTo(first))
}

func TestAnAppWithMediaOfItsOwnKeepsItsPorts(t *testing.T) {
	_, host := onSharedHost(t, 0)
	assert.Empty(t, host.reserved)
}
