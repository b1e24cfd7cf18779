package hunt

import (
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/voice/secure"
)

// A hearer is a judge that is told what becomes of each frame of speech.
type hearer interface {
	heard(f frame)
}

// frame is a frame of speech that has reached a listener.
type frame struct {
	talker, listener string
	kind             event.Kind
	at               time.Duration
	played           bool
}

// ears follow the frames in the trace. One is played unless the step after its
// arrival discards it.
type ears struct {
	hearers []hearer
	// streams has the talker and the kind of call of each SSRC that was sent.
	streams  map[uint32]frame
	arrived  frame
	protects func(netip.Addr) bool
}

// ssrcOfSpeech returns the SSRC of an RTP packet that has a payload.
func (x *ears) ssrcOfSpeech(p transport.Packet) (ssrc uint32, ok bool) {
	data, empty := p.Data, 12
	if x.protects(p.Dst.Addr()) {
		empty += secure.Overhead
	}
	if len(data) <= empty || data[0]>>6 != 2 || data[1] >= 192 && data[1] <= 223 {
		return 0, false
	}
	return binary.BigEndian.Uint32(data[8:]), true
}

func (x *ears) event(user string, e event.Event) {
	switch e := e.(type) {
	case event.Discarded:
		if user == x.arrived.listener && e.Reason == event.DiscardReplayed {
			x.arrived = frame{} // It is a duplicate or stale, as secrecy checks.
		} else if user == x.arrived.listener {
			x.arrived.played = false
		}
		x.flush()
	case event.Sent:
		if ssrc, ok := x.ssrcOfSpeech(e.Packet); ok && e.Group != ems {
			x.streams[ssrc] = frame{talker: user, kind: e.Kind}
		}
	case event.Received:
		x.flush()
		if ssrc, ok := x.ssrcOfSpeech(e.Packet); ok && x.streams[ssrc].talker != "" {
			x.arrived = x.streams[ssrc]
			x.arrived.listener, x.arrived.at, x.arrived.played = user, time.Duration(e.At.Mono), true
		}
	}
}

func (x *ears) flush() {
	if x.arrived.listener != "" {
		for _, h := range x.hearers {
			h.heard(x.arrived)
		}
	}
	x.arrived = frame{}
}
