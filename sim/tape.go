package sim

import (
	"bytes"
	"errors"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// maxTaped is how many of the last messages the request replay can choose from.
const maxTaped = 1 << 14

// tape keeps a message that a radio has sent by itself, if the scenario will want one.
func (w *world) tape(p transport.Packet) {
	if w.Replays {
		p.Data = bytes.Clone(p.Data)
		w.taped = append(w.taped[max(len(w.taped)+1-maxTaped, 0):], p)
	}
}

// replay sends an earlier message to where it went, from this radio's address.
func (r *radio) replay(rec request.Recording) error {
	if r.port.handler.Receive == nil {
		return errors.New("the radio is switched off")
	}
	found := slices.DeleteFunc(slices.Clone(r.w.taped), func(p transport.Packet) bool { return rec.Type != 0 && monp.Type(p.Data[0]) != rec.Type })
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
	r.w.capture(p)
	return r.link.Send(p)
}
