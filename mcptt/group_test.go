package mcptt_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/mcptttest"
	"github.com/talkaround/talkaround/sdpgen"
)

// A console draws its accountability board.
func ExampleClient_GroupStatus() {
	w := mcptttest.New(new(testing.T), 1)
	alice, console := w.Radio("alice"), w.Radio("console")
	if err := alice.Alert("fire", mcptt.AlertOptions{Location: []byte("stairwell B")}); err != nil {
		panic(err)
	}
	w.Run(12 * time.Second)
	mine, _ := alice.GroupStatus("fire")
	fmt.Println("acknowledged by", mine.AckedBy)

	_ = alice.Close() // Her battery is flat.
	w.Run(time.Minute)
	board, _ := console.GroupStatus("fire")
	for _, a := range board.Lost {
		fmt.Printf("%s is lost: heard from %v to %v, in %s since %v\n", a.User, a.FirstHeard.Mono, a.LastHeard.Mono, a.Location, a.LocatedAt.Mono)
	}
	// Output:
	// acknowledged by [console]
	// alice is lost: heard from 2ms to 10.002s, in stairwell B since 2ms
}

func ExampleClient_Group() {
	alice := mcptttest.New(new(testing.T), 1).Radio("alice")
	g, err := alice.Group("fire")
	if err != nil {
		panic(err)
	}
	g.Ack = true
	fmt.Println(g.Addr, g.Port, alice.UpdateGroup(g))
	// Output: 239.1.1.1 8809 <nil>
}

func ExampleClient_Profile() {
	alice := mcptttest.New(new(testing.T), 1).Radio("alice")
	p := alice.Profile()
	p.Organization = "Engine 7"
	fmt.Println(alice.SetProfile(p), alice.Profile().Organization)
	// Output: <nil> Engine 7
}

func TestSettingsReadBackShareNoMemory(t *testing.T) {
	rostered, required := ems, []string{"bob"}
	rostered.Roster = mcptt.NewRoster([]string{"bob"})
	alice := newWorld(t).radio("alice", alsoIn(rostered), func(c *mcptt.Config) {
		c.Groups[0].Policy.Required = required
		c.Profile.Private.Media.Codecs = []sdpgen.Codec{{Name: "PCMU", Rate: 8000}}
	})
	g, err := alice.Group("fire")
	require.NoError(t, err)
	required[0], g.Policy.Required[0], g.Media.Codecs[0].Name = "x", "x", "x"
	alice.Profile().Private.Media.Codecs[0].Name = "x"

	g, _ = alice.Group("fire")
	assert.Equal(t, []string{"bob", "AMR-WB", "PCMU"},
		[]string{g.Policy.Required[0], g.Media.Codecs[0].Name, alice.Profile().Private.Media.Codecs[0].Name})
	g, _ = alice.Group("ems")
	assert.Same(t, rostered.Roster, g.Roster)
	_, err = alice.Group("police")
	require.ErrorIs(t, err, mcptt.ErrUnknownGroup)
	_, err = alice.GroupStatus("police")
	require.ErrorIs(t, err, mcptt.ErrUnknownGroup)
}

func TestAGroupMovesAwayFromCallsThatItIgnores(t *testing.T) {
	w := newWorld(t)
	alice, bob := w.radio("alice"), w.radio("bob")
	require.NoError(t, errOf(alice.Broadcast("fire", mcptt.BroadcastOptions{})))
	alice.call("fire", 0)
	moved := fire
	moved.Addr = netip.MustParseAddr("239.1.1.2")
	for _, ref := range []event.CallRef{bob.status().Call.Call, bob.status().Broadcasts[0].Call} {
		require.ErrorIs(t, bob.UpdateGroup(moved), mcptt.ErrWrongState)
		require.NoError(t, bob.Release(ref))
	}
	require.NoError(t, bob.UpdateGroup(moved))
	assert.Empty(t, bob.status().Broadcasts)
	bob.call("fire", 0)
	assert.Equal(t, "bob", bob.status().Call.Originator)
	assert.Equal(t, moved.Addr, bob.status().Call.Stream.Media.Addr)
}
