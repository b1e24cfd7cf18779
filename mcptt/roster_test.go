package mcptt_test

import (
	"net/netip"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

func TestARosterIsSharedAndSaysWhoMayBeInvited(t *testing.T) {
	users := make([]string, 100_000)
	for i := range users {
		users[i] = "u" + strconv.Itoa(i)
	}
	clock := timers.NewFake()
	network := loopback.New(clock, nil)
	group := mcptt.Group{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1"), Roster: mcptt.NewRoster(users)}
	users[7] = "mallory" // The roster has its own copy.
	cfg := mcptt.Config{User: "u0", Groups: []mcptt.Group{group}, Clock: clock}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	radio, err := mcptt.NewClient(cfg, network.Attach())
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	defer radio.Close()
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(4*len(users)))

	call, err := radio.Call("fire", mcptt.CallOptions{})
	require.NoError(t, err)
	clock.Advance(1e9)
	assert.ErrorIs(t, radio.Invite(call, "mallory"), mcptt.ErrInvalid)
	assert.NoError(t, radio.Invite(call, "u7"))

	cfg.Groups[0].Roster = mcptt.NewRoster([]string{""})
	assert.EqualError(t, cfg.Validate(), "Groups[0].Roster: is empty")
}

func TestRadiosWithOneCacheShareTheRequiredUsers(t *testing.T) {
	users := make([]string, 100_000)
	for i := range users {
		users[i] = "u" + strconv.Itoa(i)
	}
	members, cache := mcptt.NewRoster(users), new(mcptt.Cache)
	shared := func(c *mcptt.Config) {
		c.Groups[0].Roster, c.Groups[0].Policy.Required, c.Cache = members, users, cache
	}
	w := newWorld(t)
	caller := w.radio("u0", shared)
	_, err := caller.Call("fire", mcptt.CallOptions{})
	require.NoError(t, err)

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	w.radio("u1", shared)
	w.wait(time.Second)
	runtime.ReadMemStats(&after)
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(4*len(users)))

	report := mcptttest.Await[event.Acks](caller.Radio, 2*time.Second)
	assert.Equal(t, []string{"u1"}, report.Acknowledged)
	assert.Len(t, report.Missing, len(users)-2)
}

func TestRequiredUsersMustBeMembers(t *testing.T) {
	g := mcptt.Group{
		ID: "fire", Addr: netip.MustParseAddr("239.1.1.1"),
		Roster: mcptt.NewRoster([]string{"bob"}), Policy: mcptt.AckPolicy{Required: []string{"alice", "bob"}},
	}
	validate := func(user string) error { return mcptt.Config{User: user, Groups: []mcptt.Group{g}}.Validate() }
	require.NoError(t, validate("alice"), "the local user need not be listed")
	require.ErrorContains(t, validate("bob"), `"alice" is not one of the members`)
	g.Policy.Required[0] = "bob"
	require.NoError(t, validate("bob"))
	g.Policy.Required[0] = "zoe"
	require.ErrorContains(t, validate("bob"), `"zoe" is not one of the members`, "a list that has changed is checked again")
	g.Policy.Required[0] = ""
	require.ErrorContains(t, validate("bob"), "Groups[0].Policy.Required")
}
