package station

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Listen joins what a radio of this configuration would, and passes each datagram
// to cfg.Observe as an [event.Received], whole if it came in fragments. It sends nothing.
func Listen(cfg Config) error {
	var addrs []netip.AddrPort
	for _, g := range cfg.Settings.Groups {
		addrs = append(addrs, netip.AddrPortFrom(g.Addr, g.Port))
		if cfg.Settings.Voice || cfg.Settings.Keys.Groups[g.ID] != nil {
			addrs = append(addrs, netip.AddrPortFrom(g.Addr, cfg.Settings.Channel(g.ID).FloorPort))
		}
	}
	for _, addr := range cfg.Addrs {
		addrs = append(addrs, netip.AddrPortFrom(addr, cfg.Settings.Profile.Private.Port))
	}
	l := &listener{Config: cfg}
	if err := cfg.Link.Start(transport.Handler{Receive: l.receive, LinkChanged: cfg.linkChanged}); err != nil {
		return err
	}
	for _, addr := range addrs {
		if err := cfg.Link.Join(addr); err != nil {
			return fmt.Errorf("joining %v: %w", addr, err)
		}
	}
	return nil
}

func (cfg *Config) linkChanged(cause error) {
	switch h := (event.Header{At: cfg.Clock.Now()}); {
	case cfg.Observe == nil:
	case cause == nil:
		cfg.Observe(event.LinkUp{Header: h})
	default:
		cfg.Observe(event.LinkDown{Header: h, Err: cause})
	}
}

type listener struct {
	Config
	// lock keeps the packets in one order, since a link may deliver from several goroutines.
	lock   sync.Mutex
	joiner monitor.Joiner
}

func (l *listener) receive(p transport.Packet) {
	l.lock.Lock()
	defer l.lock.Unlock()
	now := l.Clock.Now()
	if l.Observe != nil {
		l.overhear(now, p)
	}
	if l.OnPacket != nil {
		l.OnPacket(now, p)
	}
}

func (l *listener) overhear(now timers.Time, p transport.Packet) {
	joined, err := l.joiner.Join(now.Mono, p)
	if joined.Partial && err == nil {
		return
	}
	p.Data = slices.Clone(joined.Data)
	step := event.Received{Header: event.Header{At: now, Source: p.Src}, Packet: p}
	if !l.Settings.Signalling(p.Dst.Port()) {
		l.Observe(step)
		return
	}
	var decoder monp.Decoder
	message, errMessage := decoder.Decode(p.Data, monp.Options{Layout: l.Settings.LayoutAt(p.Dst)})
	if err = cmp.Or(err, errMessage); err != nil {
		l.Observe(step)
		l.Observe(event.Discarded{Header: step.Header, Reason: event.DiscardMalformed, Detail: err.Error()})
		return
	}
	step.Message, step.Tolerated = message, decoder.Tolerated()
	l.Observe(step)
}
