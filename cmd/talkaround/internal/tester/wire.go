package tester

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// maxJoined bounds the sockets that the SDPs of a run can open.
const maxJoined = 256

// errLink marks trouble that does not stop a run, but may explain its failures.
var errLink = errors.New("the tester's link")

// wire is the scripted radios' side of the link.
type wire struct {
	joined map[netip.AddrPort]bool
	// floorPorts has the port in the latest SDP of each group's address, and of the device's.
	floorPorts map[netip.Addr]uint16
	// memories are those of the radios that recall earlier messages.
	memories map[int32]request.Memory
	// joiner counts its time from opened, since fragments may come before the scenario starts.
	joiner monitor.Joiner
	opened time.Time
}

func (r *run) listen() error {
	r.wire = wire{joined: map[netip.AddrPort]bool{}, floorPorts: map[netip.Addr]uint16{}, memories: map[int32]request.Memory{}, opened: time.Now()}
	for i, radio := range r.Radios {
		if radio.Recalls {
			r.memories[int32(i)] = request.Memory{}
		}
	}
	trouble := func(err error) {
		if err != nil {
			r.pass(arrival{err: fmt.Errorf("%w: %w", errLink, err)})
		}
	}
	err := r.o.Link.Start(transport.Handler{
		Receive: func(p transport.Packet) {
			p.Data = slices.Clone(p.Data)
			r.pass(arrival{packet: &p})
		},
		SendFailed:  func(_ transport.Packet, err error) { trouble(err) },
		LinkChanged: trouble,
	})
	if err != nil {
		return err
	}
	device := r.real[r.device]
	for _, g := range device.Groups {
		media := g.Media.WithDefaults()
		err = errors.Join(err, r.join(g.Addr, g.Port, media.AudioPort, media.FloorPort))
	}
	if r.Private || len(device.Groups) == 0 {
		err = errors.Join(err, r.join(r.own, device.Profile.Private.Port))
	}
	return err
}

func (r *run) join(addr netip.Addr, ports ...uint16) error {
	for _, port := range ports {
		dst := netip.AddrPortFrom(addr, port)
		if port == 0 || r.joined[dst] {
			continue
		}
		if len(r.joined) == maxJoined {
			return fmt.Errorf("the tester cannot listen on more than %d ports", maxJoined)
		}
		if err := r.o.Link.Join(dst); err != nil {
			return fmt.Errorf("the tester cannot listen on %v: %w", dst, err)
		}
		r.joined[dst] = true
	}
	return nil
}

func (r *run) send(radio int32, req request.Request) error {
	settings := r.real[radio]
	channel := settings.Channel(req.Target)
	data, err := req.Payload.Octets(channel.Options, r.memories[radio])
	if err != nil {
		return err
	}
	addr := r.deviceAddr()
	switch g := settings.Group(req.Target); {
	case g != nil:
		addr = g.Addr
	case req.Target != r.user(r.device):
		return fmt.Errorf("%s is neither one of this radio's groups nor the device", req.Target)
	case slices.Contains(r.o.Addrs, addr) && !r.far.IsValid():
		return errors.New("the device's address is not known: give it with --device")
	}
	port := channel.Port
	if req.Payload.Floor {
		if port = r.floorPorts[addr]; port == 0 {
			port = channel.FloorPort
		}
	}
	p := transport.Packet{Data: data, Dst: netip.AddrPortFrom(addr, port), Priority: 5}
	if addr.Is6() == r.own.Is6() {
		p.Src = netip.AddrPortFrom(r.own, 0)
	}
	// First, so that the tester listens on the ports of an SDP before the device has it.
	logged := p
	logged.Src = netip.AddrPortFrom(r.own, port) // The link chooses the real one.
	r.note(time.Now(), radio, logged)
	return r.o.Link.Send(p)
}

func (r *run) receive(at time.Time, p transport.Packet) {
	src := p.Src.Addr()
	if r.addr.IsValid() && src != r.addr && src.Is6() == r.addr.Is6() {
		r.warn(fmt.Sprintf("datagrams from %v were ignored, since the device is at %v", src, r.addr))
		r.capture(at, p)
		return
	}
	if !r.far.IsValid() && src.Is6() == r.own.Is6() {
		r.far = src
	}
	r.note(at, r.device, p)
}

func (r *run) capture(at time.Time, p transport.Packet) {
	if r.o.OnPacket != nil {
		r.o.OnPacket(at, p)
	}
}

// note logs a datagram, whole if it comes in fragments, and learns from it what later ones need.
func (r *run) note(at time.Time, from int32, p transport.Packet) {
	r.capture(at, p)
	joined, err := r.joiner.Join(timers.Instant(at.Sub(r.opened)), p)
	if err != nil {
		r.warn(fmt.Sprintf("%s sent a malformed fragment: %v", r.user(from), err))
	} else if joined.Partial {
		return
	}
	p.Data = joined.Data
	e := entry{from: from, packet: &p, fragments: joined.Fragment.Count}
	r.keep(at, e)
	m, _ := r.decode(&p)
	if m == nil {
		return
	}
	for radio, memory := range r.memories {
		if _, ok := r.datagram(&e, radio); ok {
			memory.Note(m, r.real[radio].LayoutAt(p.Dst))
		}
	}
	rec, _ := r.datagram(&e, from)
	// Each maker chooses its own ports. Of the addresses, only the run's are followed.
	if media, err := sdpgen.Parse(rec.Message()["sdp"]); err == nil && (media.Addr == p.Dst.Addr() || media.Addr == p.Src.Addr()) {
		r.floorPorts[media.Addr] = media.FloorPort
		if media.Addr.IsMulticast() || media.Addr == r.own {
			if err := r.join(media.Addr, media.AudioPort, media.FloorPort); err != nil {
				r.warn(err.Error())
			}
		}
	}
}

// decode returns the MONP message in p, or nil.
func (r *run) decode(p *transport.Packet) (monp.Message, []monp.Tolerance) {
	device := r.real[r.device]
	if !device.Signalling(p.Dst.Port()) {
		return nil, nil
	}
	var decoder monp.Decoder
	m, err := decoder.Decode(p.Data, monp.Options{Layout: device.LayoutAt(p.Dst)})
	if err != nil {
		return nil, nil
	}
	return m, decoder.Tolerated()
}

// datagram returns the record that a radio has of a packet, if it sent it or would hear it.
func (r *run) datagram(e *entry, radio int32) (record.Record, bool) {
	form := record.Radio{User: r.user(radio), Settings: r.real[radio]}
	m, tolerated := r.decode(e.packet)
	if e.from == radio {
		return form.Record(event.Sent{Packet: *e.packet, Message: m, Fragments: e.fragments}), true
	}
	rec := form.Record(event.Received{Packet: *e.packet, Message: m, Tolerated: tolerated})
	switch dst := e.packet.Dst.Addr(); {
	case dst.IsMulticast():
		return rec, r.real[radio].GroupIDAt(dst) != ""
	case e.from != r.device || radio == r.device:
		return rec, radio == r.device
	}
	// The scripted radios share one address, so a message is for the one that it names.
	fields := rec.Message()
	for _, user := range []string{fields["caller"], fields["callee"]} {
		if named, known := r.ByUser[user]; known && named != r.device {
			return rec, named == radio
		}
	}
	return rec, true
}
