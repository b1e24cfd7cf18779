package sim

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// maxTaped is how many of the last messages the request replay can choose from.
const maxTaped = 1 << 14

// recording is a whole message, and the MTU of the radio that sent it.
type recording struct {
	transport.Packet
	mtu int
}

// tape keeps a message that a radio has sent by itself, if the scenario will want one.
func (r *radio) tape(p transport.Packet) {
	if w := r.w; w.Replays {
		p.Data = bytes.Clone(p.Data)
		w.taped = append(w.taped[max(len(w.taped)+1-maxTaped, 0):], recording{p, r.Settings.ConfigWithoutPlane(r.User, nil).MTU})
	}
}

// replay sends an earlier message to where it went, from this radio's address. It is cut
// into fragments as the original was, so that it fits the same link.
func (r *radio) replay(rec request.Recording) error {
	if r.port.handler.Receive == nil {
		return errors.New("the radio is switched off")
	}
	found := slices.DeleteFunc(slices.Clone(r.w.taped), func(p recording) bool { return rec.Type != 0 && monp.Type(p.Data[0]) != rec.Type })
	if len(found) == 0 {
		return errors.New("no such message has been sent")
	}
	i := rec.Number % len(found)
	if rec.Number > 0 {
		i--
	}
	p := found[(i+len(found))%len(found)]
	p.Src, p.Data = netip.AddrPortFrom(r.addr(p.Dst.Addr().Is6()), 0), bytes.Clone(p.Data)
	var d monp.Decoder
	if _, _ = d.Decode(p.Data, monp.Options{Layout: r.Settings.LayoutAt(p.Dst)}); rec.Bare && d.SealAt() > 0 {
		p.Data = p.Data[:d.SealAt()]
	} else if rec.Altered > 0 {
		p.Data[(rec.Altered-1)%len(p.Data)] ^= 1
	}
	count := fragment.Count(len(p.Data), p.mtu)
	for part := range count {
		packet := p.Packet
		if count > 1 {
			packet.Data = fragment.Append(nil, p.Data, p.mtu, part)
		}
		r.w.capture(packet)
		if err := r.link.Send(packet); err != nil {
			return err
		}
	}
	return nil
}
