package sim

import (
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/lab/station"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/status"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport/loopback"
)

// radio is one ue of a run. Its link and clock outlive a restart.
type radio struct {
	*script.Radio
	w       *world
	link    *loopback.Link
	addrs   []netip.Addr // IPv4, IPv6
	port    port
	clock   clock
	station *station.Station
	lives   int
	state   flash
	memory  request.Memory
	judge   *script.Judge // nil unless an expectation names it
	// shows is how much the judge is shown.
	shows script.Need
	// justEnded has the peers whose call has just ended (P1), of which a status
	// says nothing.
	justEnded map[string]bool
}

func (w *world) newRadio(spec *script.Radio) *radio {
	r := &radio{Radio: spec, w: w, link: w.net.Attach()}
	r.addrs, r.port.radio, r.clock.Fake = r.link.Addrs(), r, w.clock
	if wall := spec.Settings.Lab.Wall; wall != nil {
		r.clock.setWall(*wall)
	}
	if spec.Needs != script.NeedNothing {
		explain := w.out.steps || w.explain[spec.User]
		if r.shows, r.judge = spec.Needs, w.verdict.Judge(spec.User, explain); explain {
			r.shows = script.NeedTrace
		}
	}
	if spec.Recalls {
		r.memory = request.Memory{}
	}
	w.fail(r.port.connect())
	w.fail(r.switchOn())
	return r
}

// flash is a store that outlives a restart.
type flash []byte

func (f *flash) Load() ([]byte, error) { return *f, nil }

func (f *flash) Save(state []byte) error {
	*f = state
	return nil
}

func (r *radio) switchOn() (err error) {
	cfg := station.Config{
		User: r.User, Settings: r.Settings, Addrs: r.addrs, Link: &r.port, Clock: &r.clock,
		Rand: r.w.stream(r.User, r.lives), Locate: r.w.locate, Memory: r.memory, Cache: &r.w.cache,
		// In a crowd that answers an alert, every radio would remember every other.
		NoDirectory: !r.Hears,
		Report:      r.fromStation, Dir: r.w.Dir, Simulated: true,
		// A replay that explains failures writes no file.
		Record: station.Recording{Dir: r.w.o.Record, DryRun: r.w.explain != nil},
	}
	// A radio that nobody observes builds no trace, and is several times as fast.
	if r.w.out.events || r.w.o.OnEvent != nil || r.judgesEvents() || r.Recalls {
		cfg.Observe = r.observe
	}
	if r.station, err = station.Start(cfg); err == nil && r.Settings.Lab.Remember && r.station.Client != nil {
		if warning := r.station.KeepState(&r.state); warning != nil {
			r.refuse(event.Subject{}, "restart", warning)
		}
	}
	return err
}

func (r *radio) addr(ipv6 bool) netip.Addr {
	if ipv6 {
		return r.addrs[1]
	}
	return r.addrs[0]
}

func (w *world) locate(user string) (netip.Addr, error) {
	i, known := w.ByUser[user]
	if !known {
		return netip.Addr{}, fmt.Errorf("no address for %s: the scenario has no such radio", words.Quote(user))
	}
	return w.radios[i].addr(w.ipv6), nil
}

func (r *radio) judgesEvents() bool { return r.shows >= script.NeedEvents }

func (r *radio) observe(ev event.Event) {
	_, isStep := ev.(event.Step)
	if _, isSent := ev.(event.Sent); isSent && r.port.dead {
		return
	}
	if r.w.o.OnEvent != nil {
		r.w.o.OnEvent(r.User, ev)
	}
	if r.Recalls {
		r.remember(ev)
	}
	if t, ok := ev.(event.Transition); ok && r.judge != nil {
		r.followPrivate(t)
	}
	if r.shows == script.NeedTrace || r.w.out.steps || !isStep && (r.w.out.events || r.judgesEvents()) {
		form := record.Radio{User: r.User, Settings: r.Settings.Simulated(), Here: r.station.Position()}
		r.report(form.Record(ev))
	}
}

func (r *radio) remember(ev event.Event) {
	var m monp.Message
	var dst netip.AddrPort
	switch ev := ev.(type) {
	case event.Sent:
		m, dst = ev.Message, ev.Packet.Dst
	case event.Received:
		m, dst = ev.Message, ev.Packet.Dst
	}
	if m != nil {
		r.memory.Note(m, r.Settings.LayoutAt(dst))
	}
}

func (r *radio) report(rec record.Record) {
	r.w.out.print(&rec)
	if r.judgesEvents() {
		r.judge.See(rec)
	}
}

func (r *radio) fromStation(rec record.Record) {
	if rec.Event == station.RecordFailed && r.w.errRecord == nil {
		r.w.errRecord = fmt.Errorf("recording: %s", rec.Words)
	}
	r.report(rec)
}

func (r *radio) refuse(subject event.Subject, text string, err error) {
	r.report(record.Refused(r.w.now(), r.User, subject, text, err))
}

func (r *radio) do(req request.Request, line int, text string) {
	if r.judgesEvents() {
		r.judge.See(record.Record{T: r.w.now(), UE: r.User, Words: text, Tone: record.Echo})
	}
	var err error
	switch req.Verb {
	case request.Status:
		err = r.status()
	case request.Restart:
		r.w.fail(r.restart())
	case request.Replay:
		err = r.replay(req.Recording)
	case request.Wall:
		r.clock.setWall(req.Wall)
	default:
		if req.Verb == request.Send {
			r.w.raw = &monp.Options{Layout: r.Settings.Channel(req.Target).Options.Layout}
		}
		err = r.station.Do(req)
		r.w.raw = nil
	}
	if err != nil {
		r.refuse(r.station.Subject(req), text, err)
	}
	if r.w.o.OnRequest != nil {
		r.w.o.OnRequest(Request{At: r.w.now(), Line: line, User: r.User, Text: text, Err: err})
	}
}

func (r *radio) status() error {
	now, err := r.station.Status()
	if err != nil {
		return err
	}
	if r.judgesEvents() || r.w.out.events {
		for _, rec := range status.Records(r.w.now(), r.User, now) {
			r.report(rec)
		}
	}
	if r.w.o.OnStatus != nil {
		r.w.o.OnStatus(r.w.now(), r.User, now)
	}
	return nil
}

// restart is a loss of power: the others are told nothing. The closing events
// still come, so that every start has its stop.
func (r *radio) restart() error {
	r.port.dead = true
	if err := r.station.Close(); err != nil {
		return err
	}
	r.port.dead, r.clock.alarms, r.justEnded = false, nil, nil
	r.lives++
	r.report(record.New(r.w.now(), r.User, "restarted", event.Subject{}))
	return r.switchOn()
}
