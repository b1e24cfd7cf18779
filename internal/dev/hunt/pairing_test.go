package hunt

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

// pairing checks that events are numbered, and that each start has one stop.
type pairing struct {
	*run
	radios map[string]*pairs
	// unexplained counts the times that Seq began anew, less the restarts. A radio
	// that remembers has events before its restart is reported.
	unexplained int
}

type pairs struct {
	seq   uint64
	open  map[string]bool
	ended map[event.CallRef]bool
}

func newPairing(r *run) *pairing {
	p := &pairing{run: r, radios: map[string]*pairs{}}
	for _, user := range r.users {
		p.reset(user)
	}
	return p
}

func (p *pairing) reset(user string) {
	if old := p.radios[user]; old != nil {
		p.require(len(old.open) == 0, "%s never stopped %v", user, old.open)
	}
	p.radios[user] = &pairs{open: map[string]bool{}, ended: map[event.CallRef]bool{}}
}

func (p *pairing) event(user string, e event.Event) {
	if _, step := e.(event.Step); step {
		return
	}
	h := e.Head()
	if h.Seq == 1 && p.radios[user].seq > 0 {
		p.reset(user)
		p.unexplained++
	}
	r := p.radios[user]
	r.seq++
	p.require(h.Seq == r.seq, "%s's %T has Seq %d, not %d", user, e, h.Seq, r.seq)
	_, ofRadio := e.(event.StateChanged)
	p.require(ofRadio || h.Group != "" || h.Peer != "", "%s's %T names no group or peer", user, e)
	of := func(what string) string { return fmt.Sprint(what, " of call ", h.Call) }
	set := func(what string, open bool) {
		p.require(r.open[what] != open, "%s's %T repeats, or lacks its start: %s", user, e, what)
		if r.open[what] = true; !open {
			delete(r.open, what)
		}
	}
	switch e := e.(type) {
	case event.Missed, event.CallGone:
		return
	case event.Incoming:
		set(of("offer"), true)
	case event.Established:
		set(of("call"), true)
	case event.MediaStarted:
		set(of("media"), true)
		p.require(e.Media.Addr.IsValid() && (!e.NoSharedCodec || p.strangers || p.besieged && e.Group == ems), "%s's media is unusable: %+v", user, e.Stream)
	case event.MediaStopped:
		set(of("media"), false)
	case event.FloorGranted:
		set(of("grant"), true)
	case event.FloorReleased, event.FloorRevoked:
		set(of("grant"), false)
	case event.Alert:
		set(fmt.Sprint("alert of ", e.User, " ", e.Verification), true)
	case event.AlertEnded:
		set(fmt.Sprint("alert of ", e.User, " ", e.Verification), false)
	case event.SendFailed:
		p.require(p.refuses && (p.now <= p.mended+second || p.crowd.paced() && p.now < p.crowd.recovered-restTime), "%s: %+v", user, e) // Media's failures are reported once a second.
		p.seen["sends refused"]++
		if e.Dst.Port() == monp.Port {
			return // A call's END is repeated after the call.
		}
	case event.JoinFailed, event.ListFull:
		p.require(false, "%s: %+v", user, e)
	}
	p.require(!r.ended[h.Call], "%s's %T comes after the call's end", user, e)
	if _, ended := e.(event.Ended); ended {
		p.require(!r.open[of("media")] && !r.open[of("grant")], "%s's call ended with %v", user, r.open)
		delete(r.open, of("offer"))
		delete(r.open, of("call"))
		r.ended[h.Call] = true
	}
}

func (p *pairing) request(_ string, r request, _ error) {
	if r == restart {
		p.unexplained--
	}
}

func (p *pairing) end() {
	p.require(p.unexplained <= 0, "Seq began anew without a restart")
	for _, user := range p.users {
		p.reset(user)
	}
}
