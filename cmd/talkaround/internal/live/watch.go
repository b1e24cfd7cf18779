package live

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/checker"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/station"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Watch shows the groups' traffic, what it implies and the rules that it breaks, until
// ctx is done or the output fails. It sends nothing.
func Watch(ctx context.Context, cfg Config) error {
	cfg.Trace = true
	w := &watcher{cfg: &cfg, printer: newPrinter(&cfg), followed: map[netip.AddrPort]bool{}}
	w.checker = checker.New(checker.Config{Link: &monitor.Dissector{Settings: cfg.Settings}, Show: w.print, Form: w.form})
	w.alarm = cfg.Clock.NewAlarm(func() {
		w.lock.Lock()
		defer w.lock.Unlock()
		w.checker.Expire(cfg.Clock.Now())
		w.alarm.Set(w.checker.Next())
	})
	err := station.Listen(station.Config{Settings: cfg.Settings, Link: cfg.Link, Clock: cfg.Clock, Observe: w.hear, OnPacket: w.judge})
	if err == nil {
		w.lock.Lock()
		for _, g := range cfg.Settings.Groups {
			media := g.Media.WithDefaults()
			w.follow(g.Addr, media.AudioPort, media.FloorPort)
		}
		w.lock.Unlock()
		w.print(record.Ready(w.now(), cfg.User, cfg.Settings.GroupIDs()))
		select {
		case <-ctx.Done():
		case <-w.out.done:
		}
	}
	w.lock.Lock()
	w.closing = true
	w.lock.Unlock()
	err = errors.Join(err, cfg.Link.Close())
	w.alarm.Set(timers.Never)
	return errors.Join(err, w.close())
}

// maxFollowed is how many media ports it joins besides those of its settings.
const maxFollowed = 64

type watcher struct {
	*printer
	cfg   *Config
	alarm timers.Alarm

	lock    sync.Mutex
	checker *checker.Checker
	// followed are the media ports that were joined for the checker alone. Their
	// datagrams are neither printed nor captured.
	followed map[netip.AddrPort]bool
	closing  bool
}

func (w *watcher) hear(ev event.Event) {
	w.lock.Lock()
	defer w.lock.Unlock()
	if step, ok := ev.(event.Received); !ok {
		w.observe(ev)
	} else if !w.followed[step.Packet.Dst] {
		w.printEvent(ev)
	}
}

// judge captures and checks a packet. Fragments come here one by one, so a capture shows which were lost.
func (w *watcher) judge(at timers.Time, p transport.Packet) {
	w.lock.Lock()
	defer w.lock.Unlock()
	if !w.followed[p.Dst] {
		w.keep(at, p)
	}
	c := w.checker.Hear(at, checker.Datagram{Packet: p})
	if c.Media.Addr == p.Dst.Addr() {
		w.follow(c.Media.Addr, c.Media.AudioPort, c.Media.FloorPort)
	}
	w.alarm.Set(w.checker.Next())
}

// follow joins media ports on a group's address.
func (w *watcher) follow(addr netip.Addr, ports ...uint16) {
	s := w.cfg.Settings
	for _, port := range ports {
		dst := netip.AddrPortFrom(addr, port)
		if w.closing || port == 0 || w.followed[dst] || len(w.followed) == 2*len(s.Groups)+maxFollowed || s.Signalling(port) || w.shows(dst) {
			continue
		}
		w.followed[dst] = true
		if err := w.cfg.Link.Join(dst); err != nil {
			w.warn(fmt.Sprintf("the media on %v will not be judged: %v", dst, err))
		}
	}
}

// shows reports whether the user has asked for the floor control messages to dst.
func (w *watcher) shows(dst netip.AddrPort) bool {
	s := w.cfg.Settings
	return slices.ContainsFunc(s.Groups, func(g mcptt.Group) bool {
		return (s.Voice || s.Keys.Groups[g.ID] != nil) && g.Addr == dst.Addr() && s.Channel(g.ID).FloorPort == dst.Port()
	})
}
