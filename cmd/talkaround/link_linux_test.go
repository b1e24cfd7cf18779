package main

import (
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/vishvananda/netlink"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

func TestRadioAndWatchWarnOfADeafLinkAndRunOn(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0")
		alice, watch := start(t, ns, "radio --user alice"+onRadio0), start(t, ns, "watch"+onRadio0)
		bothWarn := func(name, text string) {
			t.Helper()
			alice.await(name)
			watch.await(name)
			require.Eventually(t, func() bool {
				return strings.Contains(alice.stderr.String(), text) && strings.Contains(watch.stderr.String(), text)
			}, patience, 10*time.Millisecond, text)
		}
		bothWarn("link_down", `talkaround: warning: udp: interface "radio0": it has no IPv4 address`)
		ns.AddAddr("radio0", "10.0.0.1/24")
		bothWarn("link_up", "the link works again")

		bridge := &netlink.Bridge{LinkAttrs: netlink.LinkAttrs{Name: "br-lan"}}
		if err := netlink.LinkAdd(bridge); err != nil {
			t.Skipf("this kernel has no bridge: %v", err)
		}
		port, err := netlink.LinkByName("radio0")
		require.NoError(t, err)
		require.NoError(t, netlink.LinkSetMaster(port, bridge))
		before := alice
		alice = start(t, ns, "radio --user alice2"+onRadio0)
		bothWarn("link_down", `it is a port of bridge "br-lan"`)
		for _, p := range []*process{before, alice, watch} {
			p.stop(syscall.SIGTERM)
		}
	})
}

func TestAMediaPortIsNotLeftToAnotherProgram(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		earlier, err := net.ListenPacket("udp4", ":40002")
		require.NoError(t, err)
		alice := start(t, ns, "radio --user alice --set voice=true"+onRadio0)
		assert.Contains(t, alice.await("join_failed", "addr=0.0.0.0:40002")["error"], "address already in use")
		_, err = net.ListenPacket("udp4", ":40000")
		require.ErrorIs(t, err, syscall.EADDRINUSE)

		// Another radio on the host is no such program.
		require.NoError(t, earlier.Close())
		bob := start(t, ns, "radio --user bob --set voice=true"+onRadio0)
		alice.say("press fire")
		bob.await("floor_taken")
		assert.Empty(t, bob.stderr.String())
	})
}
