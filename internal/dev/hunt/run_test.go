package hunt

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sim"
)

// A judge checks one kind of promise as a run goes. It embeds *run, whose methods
// do nothing.
type judge interface {
	event(user string, e event.Event)
	// typeChanged follows the event that showed the change.
	typeChanged(user string, c typeChange)
	// request follows the events that the request caused. err says why it was refused.
	request(user string, r request, err error)
	// status gets every radio's at once.
	status(all map[string]mcptt.Status)
	end()
}

// run is what the judges share.
type run struct {
	*story
	now   time.Duration
	fault string
	// seen counts what the run came across, to show that the checks had work. used has the excuses that it needed.
	seen map[string]int
	used map[*excuse]bool
	// button has each user's emergency button, and holding whether she holds the talk
	// button in the group's call.
	button  map[string]mcptt.Button
	holding map[string]bool
	// down has the users who have not let go of the talk button, in whichever call it is.
	down map[string]bool
	// views has the group call of each radio that is in one.
	views map[string]view
	// played has what the outsider has played again, and news those that told the radio something new.
	played, news recordings
	// arrived is the last datagram that any radio received.
	arrived event.Received
}

func newRun(s *story) *run {
	return &run{
		story: s, seen: map[string]int{}, used: map[*excuse]bool{},
		button: map[string]mcptt.Button{}, holding: map[string]bool{}, down: map[string]bool{}, views: map[string]view{},
		played: recordings{}, news: recordings{},
	}
}

func (*run) event(string, event.Event)      {}
func (*run) typeChanged(string, typeChange) {}
func (*run) request(string, request, error) {}
func (*run) status(map[string]mcptt.Status) {}
func (*run) end()                           {}

func (r *run) require(ok bool, format string, args ...any) {
	if !ok && r.fault == "" {
		r.fault = fmt.Sprintf("at %v: ", r.now) + fmt.Sprintf(format, args...)
	}
}

// saw counts a check, unless an excuse would have let it pass whatever the radios did.
func (r *run) saw(what string, couldFail bool) {
	if couldFail {
		r.seen[what]++
	}
}

// cause returns the datagram that led to an event, or the zero value if none did.
func (r *run) cause(e event.Event) event.Received {
	if e.Head().Source.IsValid() {
		return r.arrived
	}
	return event.Received{}
}

// calm returns for how long the network has been perfect since t, at most.
func (r *run) calm(since time.Duration) time.Duration {
	return min(r.now, r.part) - max(since, r.heal)
}

// link returns the present state of the network.
func (r *run) link() link {
	after, _ := slices.BinarySearchFunc(r.links, r.now+1, func(l link, t time.Duration) int { return cmp.Compare(l.since, t) })
	l := r.links[after-1]
	if r.crowd != nil && r.crowd.contended() { // The judge of a crowd's rescue has limits for such a link.
		l.faults |= backlog
	}
	return l
}

// inFlight is the longest delay of any link.
const inFlight = 620 * ms

// lossless returns for how long the network has stayed as it is and lost nothing since t, at most.
func (r *run) lossless(since time.Duration) time.Duration {
	if l := r.link(); !l.lossy() {
		return r.now - max(since, l.since+inFlight)
	}
	return 0
}

// clear is like lossless, for a network that is also fast.
func (r *run) clear(since time.Duration) time.Duration {
	if r.link().slow() {
		return 0
	}
	return r.lossless(since)
}

// strangersNear reports whether a stranger may be talking, or in danger.
func (r *run) strangersNear() bool { return r.strangers && r.now < r.mended+5*second }

func (r *run) play() error {
	scenario, err := sim.Parse("hunt", strings.NewReader(r.String()))
	if err != nil {
		return err
	}
	mayday, reach, board := newMayday(r), newReach(r), newBoard(r)
	rescue := newRescue(r)
	ears := &ears{hearers: []hearer{mayday, reach, rescue}, streams: map[uint32]frame{}, protects: r.protects}
	secrecy, siege, pairing, privateCalls := newSecrecy(r), newSiege(r), newPairing(r), newPrivateCalls(r)
	judges := []judge{
		pairing, newAgreement(r), newEmergencies(r), newButtons(r), newTraffic(r), board, newRollCalls(r), privateCalls, newTalking(r), mayday, reach, rescue,
	}
	firstStep, all := len(r.declarations())+1, map[string]mcptt.Status{}
	result, err := scenario.Run(context.Background(), sim.Options{
		Seed: r.seed,
		OnEvent: func(user string, e event.Event) {
			if isStranger(user) {
				return
			}
			ears.event(user, e)
			secrecy.event(user, e)
			if siege.event(user, e); isUnverified(e) {
				pairing.event(user, e)
				board.unverified(user, e)
				return
			}
			switch e := e.(type) {
			case event.Received:
				r.arrived = e
				privateCalls.received(user, e)
				return
			case event.Discarded:
				privateCalls.discarded(e)
				return
			case event.TimerExpired:
				return // With Received they are most of the trace, which the other judges do not read.
			}
			r.now = time.Duration(e.Head().At.Mono)
			change, changed := r.typeChangeIn(user, e)
			for _, j := range judges {
				if j.event(user, e); changed {
					j.typeChanged(user, change)
				}
			}
		},
		OnRequest: func(req sim.Request) {
			if isStranger(req.User) {
				return
			}
			ears.flush()
			r.now = req.At
			mayday.check() // The time until now is judged by the buttons as they were.
			st := r.steps[req.Line-firstStep]
			r.require(st.at == req.At && strings.HasPrefix(req.Text, st.request.verb), "the hunt takes %q for the step %q", req.Text, st)
			siege.request(req.User, st.request, req.Err)
			for _, j := range judges {
				j.request(req.User, st.request, req.Err)
			}
		},
		OnStatus: func(at time.Duration, user string, s mcptt.Status) {
			if isStranger(user) {
				return
			}
			if r.now, all[user] = at, withoutUnverified(s); user == r.users[len(r.users)-1] {
				for _, j := range judges {
					j.status(all)
				}
			}
		},
	})
	for _, j := range judges {
		j.end()
	}
	r.require(len(result.Busy) == 0, "%v, left alone, still have a timer running", result.Busy)
	return err
}
