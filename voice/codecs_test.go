package voice

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/transport"
)

func TestAFrameNamesItsCodecAndAMissingOneIsReportedOnceABurst(t *testing.T) {
	r := newRig(t, Config{})
	var missing []uint8
	r.Out.OnEvent = func(e event.Event) {
		if e, ok := e.(event.CodecMissing); ok {
			missing = append(missing, e.Codec.PayloadType)
		}
	}
	r.start(event.GroupCall, func(e *event.MediaStarted) {
		e.CallType = monp.EmergencyGroupCall
		e.Media.Codecs = append(e.Media.Codecs, sdpgen.Codec{Name: "PCMA", Rate: 8000, PayloadType: 8}, sdpgen.Codec{Name: "CN", Rate: 8000, PayloadType: 13})
	})
	for _, test := range []struct {
		payloadType uint8
		name        string
		missing     bool
	}{{97, "AMR-WB", false}, {8, "PCMA", true}, {8, "PCMA", true}, {13, "CN", false}, {55, "", true}} {
		for range 3 {
			packet := speech(7)
			packet[1] = test.payloadType
			require.NoError(t, r.datagram(2, audioAt, packet))
		}
		f := r.frames[len(r.frames)-1]
		assert.Equal(t, test.name, f.Codec.Name)
		assert.Equal(t, test.missing, f.CodecMissing, test.name)
		assert.Equal(t, monp.EmergencyGroupCall, f.CallType)
		r.wait(burstGap)
	}
	assert.Equal(t, []uint8{8, 8, 55}, missing)
}

func TestKeepAlivesCarryTheAppsPayload(t *testing.T) {
	r := newRig(t, Config{KeepAlive: func(c sdpgen.Codec) []byte { return []byte(c.Name) }})
	var payloads []string
	r.send = func(_ event.Subject, p transport.Packet) {
		if p.Dst == audioAt {
			payloads = append(payloads, string(p.Data[rtpHeaderLen:]))
			assert.Equal(t, byte(97), p.Data[1], "it has no marker")
		}
	}
	require.NoError(t, r.press(r.start(event.GroupCall, originating)))
	r.wait(100 * ms)
	assert.Equal(t, []string{"AMR-WB", "AMR-WB"}, payloads)
}
