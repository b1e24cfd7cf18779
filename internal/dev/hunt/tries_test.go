package hunt

import (
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/event"
)

// tries is the minute after the network has mended, in which one of our users tries to
// reach another, in the group and by a private call, as a person would.
type tries struct {
	talker, listener string
	inGroup          bool
}

// drawTries writes that minute, and returns how long it is.
func (s *story) drawTries(t *rapid.T) time.Duration {
	ours := slices.DeleteFunc(slices.Clone(s.users), func(user string) bool { return s.standard(user) })
	if len(ours) < 2 {
		return 0
	}
	pair := rapid.Permutation(ours).Draw(t, "who tries")
	talker, listener := pair[0], pair[1]
	// A roll call may rightly keep her from talking, if a member is slow to answer.
	abandons := s.policy && s.abandons
	s.tries = tries{talker: talker, listener: listener, inGroup: !abandons || !s.rings && !s.mixed}
	for _, user := range s.users {
		s.add(ask(s.mended, unpress, user), ask(s.mended, release.to(ems), user))
		for _, peer := range s.users {
			s.add(ask(s.mended, unpress.to(peer), user))
			// With room for one call, a call with a third user rightly keeps the next out. The
			// third hangs up too, or her radio would set her emergency call up again.
			if s.limited && (user == talker || user == listener) && peer != talker && peer != listener {
				s.add(ask(s.mended, hangup.to(peer), user), ask(s.mended, hangup.to(user), peer))
			}
		}
	}
	if s.limited && s.strangers {
		s.add(ask(s.mended, hangup.to(visitor), talker, listener), ask(s.mended, hangup.to(oddity), talker, listener))
	}
	for at := s.mended; at < s.mended+time.Minute; at += 14500 * ms {
		if at > s.mended+20*second { // The listener may have left the call.
			s.add(ask(at-second, call, listener))
			if abandons && talker != required { // A roll call of her own would rightly hold her press.
				s.add(ask(at-second, call, required))
			}
		}
		s.add(
			ask(at, press, talker),
			ask(at, dial.to(listener), talker),
			ask(at+300*ms, accept, listener),
			ask(at+300*ms, press.to(listener), talker),
			ask(at+900*ms, unpress, talker),
			ask(at+900*ms, unpress.to(listener), talker),
			ask(at+second, hangup.to(listener), talker),
		)
	}
	return time.Minute
}

// reach checks that those tries are heard, whatever went before.
type reach struct {
	*run
	// played has the kinds of call in which the listener has played the talker.
	played map[event.Kind]bool
}

func newReach(r *run) *reach { return &reach{run: r, played: map[event.Kind]bool{}} }

func (r *reach) heard(f frame) {
	if f.played && f.talker == r.tries.talker && f.listener == r.tries.listener && f.at > r.mended && f.at <= r.heal {
		r.played[f.kind] = true
	}
}

func (r *reach) end() {
	if t := r.tries; t.talker != "" {
		r.require(r.played[event.GroupCall] || r.excused(rollCallAbandons, !t.inGroup), "%s did not hear %s in the group within a minute of %v", t.listener, t.talker, r.mended)
		r.require(r.played[event.PrivateCall], "%s did not hear %s in a private call within a minute of %v", t.listener, t.talker, r.mended)
		r.seen["fresh tries checked"]++
	}
}
