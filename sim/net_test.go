package sim_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sim"
)

// probe is a GROUP CALL PROBE of 7 octets.
const probe = " send fire 01000466697265\n"

func TestNetRequestsOfRealLinks(t *testing.T) {
	const scripted = "group fire 239.1.1.1\nue a,b scripted=true\nue c\n"
	for name, text := range map[string]string{
		"beacon": "at 0s net beacon 102ms\nat 10ms a" + probe + "at 104ms b expect 1 received\n" +
			"at 1s net beacon OFF\nat 1s a" + probe + "at 1002ms b expect 1 received\n",
		"bitrate": "at 0s net bitrate 560\nat 0s a,b" + probe + "at 102ms c expect 1 received\nat 202ms c expect 1 received\n" +
			"at 1s net bitrate off\nat 1s a,b" + probe + "at 1002ms c expect 2 received\n",
		// The two cannot sense each other, and a probe outlasts any back-off.
		"air": "at 0s net air 1000000\nat 0s a" + probe + "at 0s c expect no received within 2800us\nat 2800us c expect 1 received within 700us\n" +
			"at 1s net cut a b\nat 1s net cut b a\nat 1s a,b" + probe + "at 1s c expect no received within 900ms\n" +
			"at 2s net air off\nat 2s a,b" + probe + "at 2002ms c expect 2 received\n",
		"mtu": "at 0s net mtu 6\nat 0s c call fire\nat 0s c expect send_failed error~=MTU\nat 0s b expect no received within 10ms\n" +
			"at 20ms net mtu 7\nat 20ms b expect received PROBE within 100ms\nat 20ms b expect no received ANNOUNCEMENT within 900ms\n" +
			"at 1s net mtu off\nat 1s b expect received ANNOUNCEMENT within 20s\n",
		"fade": "at 0s net fade 1ms 1000h\nat 0s a" + probe + "at 0s b expect no received within 1s\n" +
			"at 1s net fade off\nat 1s a" + probe + "at 1002ms b expect 1 received\n" +
			"at 2s net fade 1000h 1ms\nat 2s a" + probe + "at 2002ms b expect 1 received\n",
	} {
		t.Run(name, func(t *testing.T) { holds(t, scripted+text) })
	}
}

func TestFrameSizeAndPtime(t *testing.T) {
	const ms, header = time.Millisecond, 12
	const group, private = "at 0s b call fire\nat 1s b unpress fire\nat 2s a press fire\n", "at 0s a dial b\nat 1s a press b\n"
	for _, c := range []struct {
		a, b, call string
		size       int
		ptime      time.Duration
	}{
		{"ptime=200ms", "ptime=200ms", group, 2, 20 * ms},
		{"frame-size=165", "", group, 165, 20 * ms},
		{"frame-size=165 ptime=100ms", "", group, 165, 100 * ms},
		{"frame-size=165 ptime=100ms", "ptime=200ms", group, 165, 200 * ms},
		{"frame-size=40 ptime=100ms", "", private, 40, 100 * ms},
	} {
		frames := 0
		text := "group fire 239.1.1.1 voice=true\nue a " + c.a + "\nue b " + c.b + "\n" + c.call + "end 4999ms\n"
		run(t, text, sim.Options{Trace: true, OnEvent: func(user string, ev event.Event) {
			sent, ok := ev.(event.Sent)
			if ok && user == "a" && time.Duration(sent.At.Mono) >= 3*time.Second && len(sent.Packet.Data) == header+c.size {
				frames++
			}
		}})
		require.InDelta(t, int(2*time.Second/c.ptime), frames, 1, c)
	}
}
