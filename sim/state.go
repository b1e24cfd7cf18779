package sim

import (
	"cmp"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/script"
	"github.com/talkaround/talkaround/internal/text/status"
	"github.com/talkaround/talkaround/mcptt"
)

// checkState shows the judge the status that e is about.
func (r *radio) checkState(e *script.Expectation) {
	if e.Group == "" {
		now, err := r.station.Status()
		r.judge.State(e, status.Private(r.w.now(), r.User, r.privateCall(now, e.Peer)), err)
		return
	}
	g, err := r.station.GroupStatus(e.Group)
	g.Call.TypeState = cmp.Or(g.Call.TypeState, "T0")
	r.judge.State(e, status.Group(r.w.now(), r.User, g), err)
}

func (r *radio) privateCall(now mcptt.Status, peer string) event.CallStatus {
	for _, c := range slices.Backward(now.Private) {
		if c.Peer == peer {
			return c
		}
	}
	none := event.CallStatus{Subject: event.Subject{Peer: peer}, State: "P0", TypeState: "Q0"}
	if r.justEnded[peer] {
		none.State = "P1"
	}
	return none
}

// followPrivate keeps justEnded up to date.
func (r *radio) followPrivate(t event.Transition) {
	switch {
	case t.Machine != "private":
	case t.To != "P1":
		delete(r.justEnded, t.Peer)
	case r.justEnded == nil:
		r.justEnded = map[string]bool{t.Peer: true}
	default:
		r.justEnded[t.Peer] = true
	}
}
