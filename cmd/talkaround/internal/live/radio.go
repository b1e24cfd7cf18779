package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/station"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/status"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
)

// addrCheck is how often the interface is asked for its addresses.
const addrCheck = time.Second

type radio struct {
	*printer
	cfg     *Config
	station *station.Station
	addrs   []netip.Addr
}

// Radio runs a radio until it is asked to quit or ctx is done, and then closes it.
func Radio(ctx context.Context, cfg Config) (err error) {
	r := &radio{printer: newPrinter(&cfg), cfg: &cfg, addrs: cfg.Addrs}
	defer func() { err = errors.Join(err, r.close()) }()
	var check <-chan time.Time
	if r.addrs == nil {
		r.addrs = append([]netip.Addr{}, cfg.LinkAddrs()...)
		ticker := time.NewTicker(addrCheck)
		defer ticker.Stop()
		check = ticker.C
	}
	r.station, err = station.Start(station.Config{
		User: cfg.User, Settings: cfg.Settings, Addrs: r.addrs, Link: cfg.Link, Clock: cfg.Clock, Locate: cfg.peer,
		Observe: r.observe, Report: r.report, Record: station.Recording{Dir: cfg.Record, Background: true},
	})
	if err != nil {
		return err
	}
	r.client.Store(r.station.Client)
	r.located.Store(r.station)
	first := record.Ready(r.now(), cfg.User, cfg.Settings.GroupIDs())
	first.Addrs(r.addrs)
	r.print(first)
	if cfg.Record != "" && !cfg.Settings.Voice {
		r.warn("--record has nothing to record: set voice=true")
	}
	release := r.keepState(cfg.StateFile, cfg.User)
	defer release()

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	lines := make(chan input)
	go read(ctx, cfg.In, lines)
	for ctx.Err() == nil {
		select {
		case line, open := <-lines:
			if !open {
				lines = nil
				r.warn("standard input has ended, so the radio runs on but takes no more requests; to keep a named pipe open, give it as <>PIPE")
			} else if quit := r.obey(line); quit {
				stop()
			}
		case <-check:
			r.follow(cfg.LinkAddrs())
		case <-ctx.Done():
		}
	}
	return r.station.Close()
}

func (r *radio) report(rec record.Record) {
	if rec.Event == station.RecordFailed {
		r.warn("--record: " + rec.Words)
	}
	rec.T = rec.T.Round(time.Microsecond)
	r.print(rec)
}

// peer returns the address that the flags or the settings file give a user.
func (cfg *Config) peer(user string) (netip.Addr, error) {
	addr, given := cfg.Peers[user]
	if !given {
		return addr, fmt.Errorf("no address for %s, who has not been heard: give one with --peer ID=ADDR", words.Quote(user))
	}
	return addr, nil
}

// input is a line, or why it could not be read.
type input struct {
	text string
	err  error
}

func read(ctx context.Context, r io.Reader, lines chan<- input) {
	defer close(lines)
	pass := func(text string, err error) {
		select {
		case lines <- input{text, err}:
		case <-ctx.Done():
		}
	}
	scanner := textfile.NewScanner(r)
	for ctx.Err() == nil && scanner.Scan() {
		pass(scanner.Text())
	}
	if err := scanner.Err(); err != nil {
		pass("", fmt.Errorf("no more requests can be read: %w", err))
	}
}

func (r *radio) obey(in input) (quit bool) {
	line, err := words.Split(in.text)
	if request.IsCallForHelp(line) {
		err = nil
	}
	if err = cmp.Or(in.err, err); err == nil && line.Len() == 0 {
		return false
	}
	var req request.Request
	if err == nil {
		req, err = request.Parse(&line, false)
	}
	switch {
	case err != nil:
	case req.Verb == request.Quit:
		return true
	case req.Verb == request.Status:
		for _, rec := range status.Records(r.now(), r.form.User, r.station.Client.Status()) {
			r.print(rec)
		}
	case req.Verb == request.Reload:
		err = r.reload()
	default:
		err = r.station.Do(req)
	}
	if err != nil {
		const longest = 200
		text := strings.TrimSpace(in.text[:min(len(in.text), longest)])
		r.print(record.Refused(r.now(), r.form.User, r.station.Subject(req), text, err))
	}
	return false
}

func (r *radio) reload() error {
	if r.cfg.Reload == nil {
		return errors.New("there is no settings file to read again: start the radio with --config FILE")
	}
	next, warnings, err := r.cfg.Reload()
	if err == nil {
		err = r.station.Apply(next.User, next.Settings)
	}
	if err != nil {
		return err
	}
	r.cfg.Peers = next.Peers
	r.settings.Store(next.Settings)
	for _, warning := range warnings {
		r.warn(warning)
	}
	done := record.Ready(r.now(), r.form.User, next.Settings.GroupIDs())
	done.Event = "reloaded"
	r.print(done)
	return nil
}

// follow gives the radio the interface's addresses if they have changed. While the
// interface is gone it keeps the old ones, which may well come back.
func (r *radio) follow(addrs []netip.Addr) {
	if len(addrs) == 0 || slices.Equal(addrs, r.addrs) {
		return
	}
	r.addrs = addrs
	rec := r.record("addresses")
	rec.Addrs(addrs)
	if err := r.station.Client.SetAddrs(addrs); err != nil {
		rec = record.Refused(r.now(), r.form.User, event.Subject{}, "", fmt.Errorf("the interface's new addresses: %w", err))
	}
	r.print(rec)
}
