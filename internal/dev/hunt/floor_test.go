package hunt

import (
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/sim"
)

// floor checks that on a healed network a group call and each private call have
// one talker within a second, and that every press in the group is answered.
type floor struct {
	*run
	// talkers are by call, and crowded is when a call's second talker began.
	talkers map[[2]string]map[string]bool
	crowded map[[2]string]time.Duration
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

var fireCall = [2]string{"fire"}

type wait struct{ since, limit time.Duration }

func newFloor(r *run) *floor {
	return &floor{
		run: r, talkers: map[[2]string]map[string]bool{}, crowded: map[[2]string]time.Duration{},
		grants: map[string]int{}, waiting: map[string]wait{}, queued: map[string]bool{}, answered: map[string]time.Duration{},
	}
}

func (f *floor) request(r sim.Request) {
	f.count(fireCall) // A button may have changed.
	at, answered := f.answered[r.User]
	switch {
	case r.Err != nil:
	case r.Text == "press fire" && f.grants[r.User] == 0 && (!answered || at < r.At):
		if _, waits := f.waiting[r.User]; !waits {
			f.waiting[r.User] = wait{r.At, f.longestWait(r.User)}
		}
	case strings.HasPrefix(r.Text, "unpress fire"):
		delete(f.waiting, r.User)
	}
}

func (f *floor) event(user string, e event.Event) {
	if _, step := e.(event.Step); step {
		return
	}
	f.check()
	if h := e.Head(); inFire(e) {
		f.followTalkers(fireCall, user, e)
	} else if h.Kind == event.PrivateCall {
		f.followTalkers([2]string{min(user, h.Peer), max(user, h.Peer)}, user, e)
	}
	if e.Head().Group == "fire" {
		f.followPresses(user, e)
	}
}

func (f *floor) followTalkers(call [2]string, user string, e event.Event) {
	switch e.(type) {
	case event.FloorGranted:
		f.seen["floor grants in "+e.Head().Kind.String()+" calls"]++
		if f.talkers[call] == nil {
			f.talkers[call] = map[string]bool{}
		}
		f.talkers[call][user] = true
	case event.FloorReleased, event.FloorRevoked:
		delete(f.talkers[call], user)
	default:
		return
	}
	f.count(call)
}

// count notes whether a call has too many talkers.
func (f *floor) count(call [2]string) {
	if _, was := f.crowded[call]; !f.isCrowd(call) {
		delete(f.crowded, call)
	} else if !was {
		f.crowded[call] = f.now
	}
}

// isCrowd reports whether some of a call's talkers must stop. The standard has no rule for
// two talkers, so one of them must be ours. A user in danger rightly talks on beside a
// standard radio that she cannot pre-empt.
func (f *floor) isCrowd(call [2]string) bool {
	var ours []string
	unyielding := false
	for user := range f.talkers[call] {
		if unyielding = unyielding || f.unyielding[user]; !f.standard[user] {
			ours = append(ours, user)
		}
	}
	if call == fireCall && unyielding && len(ours) == 1 && f.button[ours[0]] != mcptt.ButtonOff && f.down[ours[0]] {
		f.seen["maydays beside a standard talker who does not yield"]++
		return false
	}
	return len(ours) > 0 && len(f.talkers[call]) > 1
}

func (f *floor) followPresses(user string, e event.Event) {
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

func (f *floor) longestWait(user string) time.Duration {
	if f.queued[user] {
		turn := f.talkTime + 4*second // T233, and a little.
		return time.Duration(len(f.users)) * turn
	}
	return 10 * second
}

// settleTime is how long a call may have several talkers. A standard radio only denies,
// and its Denies are doubted for as long as asking took and two T205. With the first
// challenge that is 1.4 s at a round trip of 300 ms.
func (f *floor) settleTime(call [2]string) time.Duration {
	standard, far := false, false
	for user := range f.talkers[call] {
		standard, far = standard || f.standard[user], far || f.far[user] && !f.standard[user]
	}
	if standard && far {
		return 2 * second
	}
	return second
}

func (f *floor) check() {
	for call, since := range f.crowded {
		f.require(f.calm(since) <= f.settleTime(call), "%v have all had the floor since %v", f.talkers[call], since)
	}
	for user, w := range f.waiting {
		f.require(f.calm(w.since) <= w.limit, "%s has waited for the floor since %v", user, w.since)
	}
}
