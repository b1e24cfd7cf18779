package sim

import (
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// changeNet carries out the action of a net line.
func (w *world) changeNet(action script.Action) {
	switch a := action.(type) {
	case script.Impair:
		faults := w.net.Faults()
		a(&faults)
		w.net.SetFaults(faults)
	case script.Split:
		links := make([][]*loopback.Link, len(a))
		for n, part := range a {
			for _, i := range part {
				links[n] = append(links[n], w.radios[i].link)
			}
		}
		w.net.Split(links...)
	case script.Cut:
		for _, i := range a.From {
			for _, j := range a.To {
				w.net.Cut(w.radios[i].link, w.radios[j].link)
			}
		}
	case script.Heal:
		w.net.Heal()
	case script.Inject:
		for _, i := range a.Radios {
			w.radios[i].inject(a.Target, a.GroupAddr, a.Payload)
		}
	}
}

// inject hands the radio a datagram on a group's address, from a stranger. Without
// groupAddr it comes to the radio's own address, from that of the radio target.
func (r *radio) inject(target string, groupAddr netip.Addr, payload request.Payload) {
	channel := r.Settings.Channel(target)
	data, err := payload.Octets(channel.Options, r.memory)
	if err != nil {
		r.refuse(event.Subject{Group: target}, "net inject", err)
		return
	}
	port := channel.Port
	if payload.Floor {
		port = channel.FloorPort
	}
	dst := groupAddr
	if !dst.IsValid() {
		dst = r.addr(r.w.ipv6)
	}
	src := netip.AddrFrom4([4]byte{192, 0, 2, 1})
	switch {
	case !groupAddr.IsValid() && target != r.User:
		src = r.w.radios[r.w.ByUser[target]].addr(dst.Is6())
	case dst.Is6():
		src = netip.MustParseAddr("2001:db8::1")
	}
	p := transport.Packet{Data: data, Src: netip.AddrPortFrom(src, port), Dst: netip.AddrPortFrom(dst, port)}
	r.w.capture(p)
	r.link.Inject(p)
}
