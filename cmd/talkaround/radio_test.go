package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/monp"
)

const (
	basic     = "call_type=BASIC GROUP CALL"
	emergency = "call_type=EMERGENCY GROUP CALL"
	onRadio0  = " --interface radio0 --group fire=239.1.1.1"
)

type family struct{ group, first, second, prefix string }

// forFamilies runs f in a namespace of its own for IPv4 and for IPv6.
func forFamilies(t *testing.T, f func(*testing.T, *netns.Namespace, family)) {
	for name, addrs := range map[string]family{
		"IPv4": {"239.1.1.1", "10.0.0.1", "10.0.0.2", "/24"},
		"IPv6": {"ff15::1", "fd00::1", "fd00::2", "/64"},
	} {
		t.Run(name, func(t *testing.T) { netns.Run(t, func(ns *netns.Namespace) { f(t, ns, addrs) }) })
	}
}

func TestGroupCall(t *testing.T) {
	forFamilies(t, func(t *testing.T, ns *netns.Namespace, f family) {
		ns.Veth("radio0", f.first+f.prefix)
		radio := "radio --interface radio0 --group fire=" + f.group + " --set TFG1=1s --user "
		alice, bob := start(t, ns, radio+"alice --set confirm=true"), start(t, ns, radio+"bob --set ack=true")

		alice.say("call fire")
		id := alice.await("established", basic, "originator=alice", "group=fire", "kind=group")["call_id"]
		assert.Equal(t, id, bob.await("incoming", basic)["call_id"])
		bob.say("accept fire")
		bob.await("media_started", "addr="+f.group, "audio_port=40000")
		alice.await("accepted", "user=bob")

		bob.say("upgrade fire emergency")
		alice.await("type_changed", emergency, "user=bob")

		carol := start(t, ns, radio+"carol --set TFG1=20s") // An answer ends her wait, however late it comes.
		carol.say("call fire")
		assert.Equal(t, id, carol.await("established", emergency, "originator=alice")["call_id"])
		require.NoError(t, carol.in.Close()) // The end of input does not stop it.

		bob.say("downgrade fire")
		alice.await("type_changed", basic, "cause=user")
		carol.await("type_changed", basic)
		alice.say("status")
		alice.await("status", "state=S3", basic, "accepted=[bob]")

		for p, signal := range map[*process]os.Signal{alice: nil, bob: os.Interrupt, carol: syscall.SIGTERM} {
			p.stop(signal)
			p.await("media_stopped")
			p.await("ended", "reason=closed")
		}
	})
}

func TestBroadcastAndAlert(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		alice := start(t, ns, "radio --user alice --set TFB1=1s --set TFB2=200ms --set org=Engine7"+onRadio0)
		bob := start(t, ns, "radio --user bob"+onRadio0)

		alice.say("broadcast fire")
		bob.await("established", "kind=broadcast", "originator=alice")
		// It would not, if she heard her own repeats.
		alice.await("ended", "kind=broadcast", "reason=max_duration")

		alice.say("alert fire 0a0b")
		bob.await("alert", "user=alice", "organization=Engine7", "location_hex=0a0b")
		alice.await("alert_acked", "user=bob")
		alice.say("cancel-alert fire")
		bob.await("alert_ended", "user=alice", "reason=cancelled")
	})
}

func TestPrivateCallBetweenHosts(t *testing.T) {
	forFamilies(t, func(t *testing.T, here *netns.Namespace, f family) {
		there := here.New()
		netns.Connect(
			netns.End{In: here, Name: "radio0", Addrs: []string{f.first + f.prefix}},
			netns.End{In: there, Name: "radio0", Addrs: []string{f.second + f.prefix}})
		// The standard's 120 ms for an answer are too few on a busy host.
		radio := "radio --interface radio0 --group fire=" + f.group + " --set TFP1=2s --set TFP4=2s --set TFP3=2s --set voice=true --user "
		alice, bob := start(t, here, radio+"alice --peer bob="+f.second), start(t, there, radio+"bob")

		alice.say("dial bob manual")
		bob.await("incoming", "peer=alice", "kind=private", "call_type=PRIVATE CALL")
		alice.await("ringing", "peer=bob")
		bob.say("answer alice")
		alice.await("media_started", "addr="+f.second)
		bob.await("established", "peer=alice")
		bob.await("floor_taken", "peer=alice")

		bob.say("upgrade alice emergency")
		alice.await("type_changed", "call_type=EMERGENCY PRIVATE CALL", "user=bob")
		alice.say("hangup bob")
		bob.await("ended", "reason=remote")
		alice.await("ended", "reason=released")

		bob.say("dial alice") // He has learned where she is.
		alice.await("established", "originator=bob")
	})
}

func TestTheFloorIsHeld(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		alice := start(t, ns, "radio --user alice --set voice=true"+onRadio0)
		bob := start(t, ns, "radio --user bob --set voice=true --set T201=2s --trace"+onRadio0)
		alice.say("press fire")
		alice.await("floor_granted")
		for range 10 {
			bob.await("rtp_received")
		}
		bob.say("press fire")
		bob.await("floor_denied")
		alice.say("unpress fire")
		bob.await("floor_idle")
	})
}

func captured(t *testing.T, name string) (types []monp.Type) {
	t.Helper()
	f, err := os.Open(name)
	require.NoError(t, err)
	defer f.Close()
	for r := pcap.NewReader(f, monp.Port); ; {
		d, err := r.Next()
		if errors.Is(err, io.EOF) {
			return types
		}
		require.NoError(t, err)
		assert.Equal(t, "10.0.0.1 239.1.1.1", d.Src.Addr().String()+" "+d.Dst.Addr().String())
		types = append(types, monp.Type(d.Data[0]))
	}
}

func TestWatchTraceAndCapture(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		dir := t.TempDir()
		config, capture := filepath.Join(dir, "radio.toml"), filepath.Join(dir, "radio.pcap")
		require.NoError(t, os.WriteFile(config, []byte("user='alice'\ninterface='radio0'\n[group.fire]\naddr='239.1.1.1'"), 0o600))
		watch := start(t, ns, "watch"+onRadio0)
		alice := start(t, ns, "radio --trace", "--config", config, "--pcap", capture)

		alice.say("emergency fire")
		assert.Contains(t, alice.await("sent", "dst=239.1.1.1:8809", "priority=1"), "wall")
		assert.Contains(t, watch.await("received", "group=fire"), "message")
		watch.await("alert", "user=alice")
		watch.await("call_seen", emergency, "originator=alice")
		alice.say("send fire 02")
		watch.await("discarded", "reason=malformed")
		alice.say("status")
		alice.await("status", "received=0") // A radio would have acknowledged the alert.
		watch.stop(os.Interrupt)

		start(t, ns, "radio --user bob"+onRadio0).say("alert fire")
		alice.await("alert", "user=bob")
		alice.stop(nil)
		assert.Subset(t, captured(t, capture), []monp.Type{
			monp.TypeGroupEmergencyAlert, monp.TypeGroupCallProbe, monp.TypeGroupCallAnnouncement, monp.TypeGroupEmergencyAlertAck,
		})
	})
}

func TestRadioOutlivesItsReader(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		alice, bob := start(t, ns, "radio --user alice"+onRadio0), start(t, ns, "radio --user bob --set TFE2=200ms"+onRadio0)
		require.NoError(t, bob.out.Close())
		bob.say("status")
		bob.say("emergency fire")
		alice.await("established", emergency, "originator=bob")
		bob.stop(nil)
		assert.Contains(t, bob.stderr.String(), "going on without output")
	})
}

func TestRadioStartsWithoutAnAddress(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0")
		radio := "radio --group six=ff15::1" + onRadio0 + " --user "
		alice, bob := start(t, ns, radio+"alice"), start(t, ns, radio+"bob")
		ns.AddAddr("radio0", "10.0.0.9/24")
		for alice.await("addresses")["addrs"].([]any)[0] != "10.0.0.9" {
			t.Log("another address came first")
		}
		alice.say("call fire")
		assert.Contains(t, bob.await("established", "group=fire")["src"], "10.0.0.9:")
	})
}

func TestAnEmergencyOutlivesItsProcess(t *testing.T) {
	netns.Run(t, func(here *netns.Namespace) {
		there := here.New()
		netns.Connect(
			netns.End{In: here, Name: "radio0", Addrs: []string{"10.0.0.1/24"}},
			netns.End{In: there, Name: "radio0", Addrs: []string{"10.0.0.2/24"}})
		state := filepath.Join(t.TempDir(), "alice.state")
		const radio = "radio --set voice=true --set TFE1=2s --set TFE2=200ms" + onRadio0 + " --user "
		alice, bob := start(t, here, radio+"alice --state", state), start(t, there, radio+"bob")

		alice.say("emergency fire 0a1b2c")
		bob.await("alert", "user=alice", "location_hex=0a1b2c")
		bob.await("established", emergency, "originator=alice")
		awaitSaved(t, state)
		require.NoError(t, alice.cmd.Process.Kill())
		require.Error(t, alice.cmd.Wait())
		bob.await("alert_ended", "user=alice", "reason=timeout")
		bob.say("status")
		bob.await("status", "lost=[alice]")

		alice = start(t, here, radio+"alice --set TFG1=20s --state", state) // She waits for bob's answer, and starts no rival call.
		bob.await("alert", "user=alice", "location_hex=0a1b2c")
		alice.await("established", emergency)
		alice.say("press fire")
		alice.await("floor_granted")
		alice.say("status")
		alice.await("status", "button=true")
		alice.say("safe fire")
		bob.await("alert_ended", "user=alice", "reason=cancelled")
		alice.await("type_changed", basic)
		alice.stop(nil)
		assert.Empty(t, alice.stderr.String())

		alice = start(t, here, radio+"alice --state", state)
		alice.say("status")
		alice.await("status", "button=false", "alert_state=E1")
	})
}

func TestUDPMeansWiFiUnlessTheLinkIsGiven(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		// An unanswered private call is tried three times by the standard, and five on Wi-Fi.
		for flags, tries := range map[string]int{"": 5, "--set link=standard": 3} {
			capture := filepath.Join(t.TempDir(), "radio.pcap")
			alice := start(t, ns, "radio --user alice --peer bob=10.0.0.2 --set repair=false --trace"+onRadio0+" "+flags, "--pcap", capture)
			alice.say("dial bob")
			alice.await("ended", "peer=bob")
			sent := slices.DeleteFunc(alice.unclaimed, func(e object) bool { return e["event"] != "sent" })
			assert.Len(t, sent, tries, flags)
			alice.stop(nil)
		}
	})
}
