package hunt

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// talking checks that on a healed network a group call and each private call have
// one talker within a second, and that every press in the group is answered.
type talking struct {
	*run
	// talkers are by call, and crowded has the calls with several.
	talkers map[[2]string]map[string]bool
	crowded map[[2]string]rivalry
	// ports has each radio's ports in the group's call. Calls on other ports have floors of their own until they merge.
	ports map[string][2]uint16
	// waiting has the users who have pressed or are queued, and until when they may
	// have to wait, counted from since.
	waiting map[string]wait
	// queued has the users with a place in the queue, which outlasts letting go.
	queued map[string]bool
	// grants counts each user's, in the group's call and its broadcasts.
	grants map[string]int
	// answered is when each user last had an answer.
	answered map[string]time.Duration
}

var fireCall = [2]string{fire}

// rivalry is several talkers in one call.
type rivalry struct {
	// since is when the second began, or the excuse changed.
	since  time.Duration
	excuse *excuse
}

type wait struct{ since, limit time.Duration }

func newTalking(r *run) *talking {
	return &talking{
		run: r, talkers: map[[2]string]map[string]bool{}, crowded: map[[2]string]rivalry{}, ports: map[string][2]uint16{},
		grants: map[string]int{}, waiting: map[string]wait{}, queued: map[string]bool{}, answered: map[string]time.Duration{},
	}
}

func (f *talking) request(user string, r request, err error) {
	f.count(fireCall) // A button may have changed.
	at, answered := f.answered[user]
	switch {
	case err != nil:
	case r == press && f.grants[user] == 0 && (!answered || at < f.now):
		if _, waits := f.waiting[user]; !waits {
			f.waiting[user] = wait{f.now, f.longestWait(user)}
		}
	case r == unpress:
		delete(f.waiting, user)
	}
}

func (f *talking) event(user string, e event.Event) {
	if _, step := e.(event.Step); step {
		return
	}
	f.check()
	if h := e.Head(); inFire(e) {
		f.followTalkers(fireCall, user, e)
	} else if h.Kind == event.PrivateCall {
		f.followTalkers([2]string{min(user, h.Peer), max(user, h.Peer)}, user, e)
	}
	if e.Head().Group == fire {
		f.followPresses(user, e)
	}
}

func (f *talking) followTalkers(call [2]string, user string, e event.Event) {
	switch e := e.(type) {
	case event.MediaStarted:
		if call == fireCall {
			f.ports[user] = [2]uint16{e.Media.AudioPort, e.Media.FloorPort}
		}
	case event.FloorGranted:
		f.seen["floor grants in "+e.Head().Kind.String()+" calls"]++
		if f.talkers[call] == nil {
			f.talkers[call] = map[string]bool{}
		}
		f.talkers[call][user] = true
	case event.FloorReleased, event.FloorRevoked:
		delete(f.talkers[call], user)
	case event.TypeChanged: // It decides whether a standard talker yields.
	default:
		return
	}
	f.count(call)
}

// count notes whether a call has too many talkers.
func (f *talking) count(call [2]string) {
	if len(f.talkers[call]) < 2 || call == fireCall && !f.shareAFloor() {
		delete(f.crowded, call)
		return
	}
	excuse := f.excuseFor(call)
	if c, was := f.crowded[call]; !was || c.excuse != excuse {
		f.crowded[call] = rivalry{f.now, excuse}
	}
}

// shareAFloor reports whether two of the group's talkers are on the same ports, with floor control.
func (f *talking) shareAFloor() bool {
	taken := map[[2]uint16]bool{}
	for user := range f.talkers[fireCall] {
		ports := f.ports[user]
		if taken[ports] {
			return true
		}
		taken[ports] = ports[1] != 0
	}
	return false
}

// excuseFor returns why a call's talkers may all go on, or nil if some must stop.
func (f *talking) excuseFor(call [2]string) *excuse {
	var ours []string
	unyielding := false
	for user := range f.talkers[call] {
		if !f.standard(user) {
			ours = append(ours, user)
		} else if f.views[user].Type == emergencyType {
			unyielding = true
		}
	}
	switch {
	case len(ours) == 0:
		return standardTalkers
	case call == fireCall && unyielding && len(ours) == 1 && f.button[ours[0]] != mcptt.ButtonOff && f.down[ours[0]]:
		return standardUnyielding
	}
	return nil
}

func (f *talking) followPresses(user string, e event.Event) {
	switch e.(type) {
	case event.FloorGranted, event.FloorDenied, event.FloorNoAnswer, event.FloorOffered, event.FloorLapsed, event.Ended, event.MediaStopped, event.Merged:
		delete(f.waiting, user)
		delete(f.queued, user)
		f.answered[user] = f.now
	case event.FloorQueued:
		f.queued[user] = true
		f.waiting[user], f.answered[user] = wait{f.now, f.longestWait(user)}, f.now
	}
	switch e.(type) {
	case event.FloorGranted:
		f.grants[user]++
	case event.FloorReleased, event.FloorRevoked:
		f.grants[user]--
	}
}

func (f *talking) longestWait(user string) time.Duration {
	if f.queued[user] {
		turn := f.talkTime + 4*second // T233, and a little.
		return time.Duration(len(f.users)) * turn
	}
	return 10 * second
}

// slowToSettle reports whether a standard radio talks beside one of ours with longer timers. Its Denies
// are doubted for as long as asking took and two T205. With the first challenge that is 1.4 s, or 1.3 s on Wi-Fi.
func (f *talking) slowToSettle(call [2]string) bool {
	standard, far := false, false
	for user := range f.talkers[call] {
		path := f.ue[user].path
		standard, far = standard || f.standard(user), far || (path.wifi || path.roundTrip == farRoundTrip) && !f.standard(user)
	}
	return standard && far
}

func (f *talking) check() {
	for call, c := range f.crowded {
		lasted := f.calm(c.since)
		f.require(lasted <= second || f.excused(c.excuse, c.excuse != nil) || f.excused(standardFar, lasted <= 2*second && f.slowToSettle(call)),
			"%v have all had the floor since %v", f.talkers[call], c.since)
	}
	for user, w := range f.waiting {
		f.require(f.calm(w.since) <= w.limit, "%s has waited for the floor since %v", user, w.since)
	}
}
