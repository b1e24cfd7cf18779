// Package scan chooses which of a radio's calls its one loudspeaker plays, and
// which call the talk button answers.
//
// A call has speech while another user has its floor. Of those calls the first of
// these plays: one in which a user in danger talks, an emergency, an imminent
// peril, a private call, a broadcast, the group in which the local user has just
// talked, the selected group, and any other. Among equals, the one that began
// first plays. When the talker stops, the choice is held so that an answer is heard.
//
// A [Scanner] is pure, and [Live] gives it a lock and a clock. The package is ours
// because the choice rests on this library's events, which no other library reads.
// The standard leaves it to the handset.
package scan

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

const defaultHold = 2 * time.Second

// Config sets up a [Scanner].
type Config struct {
	_ [0]func()
	// User is the local user's ID.
	User string
	// Selected is the group that the user has selected, if any.
	Selected string
	// Hold is how long the choice is kept after its talker stops. 0 means 2 s, and
	// a negative value not at all. A higher call ends the hold, and so does speech
	// in any emergency.
	Hold time.Duration
}

// Scanner follows a radio's events. Its choice can change in any method that takes
// the time.
type Scanner struct {
	config Config
	// calls are those whose media runs, oldest first.
	calls  []*call
	alerts map[alert]bool
	// caughtUp is the last event that CatchUp has covered.
	caughtUp uint64

	playing *call
	// holdUntil is Never unless playing is silent.
	holdUntil timers.Instant
	// spoke is the call in which the local user talks, or did until a hold before
	// spokeUntil.
	spoke      *call
	spokeUntil timers.Instant
}

type alert struct{ group, user string }

// New returns a scanner that knows of no call.
func New(c Config) *Scanner {
	c.Hold = max(cmp.Or(c.Hold, defaultHold), 0)
	return &Scanner{config: c, alerts: map[alert]bool{}, holdUntil: timers.Never, spokeUntil: timers.Never}
}

// Playing returns the call to play. Its Call is 0 if there is none.
func (s *Scanner) Playing() event.Subject {
	if s.playing == nil {
		return event.Subject{}
	}
	return s.playing.Subject
}

// Answer returns where a press should go, as the Call and Group of a Target. That is
// the call in which the local user talks, or else the local user's emergency, a private
// call that began after the last Select, the call that plays, the one just talked in, or
// the selected group. For another user's broadcast, which takes no answer, it has only the Group.
//
// It is for a radio without package handset, whose talk button also knows what no event
// tells: that the emergency button is on, or that a call is being dialled.
func (s *Scanner) Answer() event.Subject {
	var talking, emergency, private *call
	for _, c := range s.calls {
		if c.local {
			talking = c
		}
		if c.localEmergency {
			emergency = c
		}
		if c.Kind == event.PrivateCall && !c.setAside { // A pause must not send private words to a group.
			private = c
		}
	}
	if s.playing != nil && s.playing.Kind == event.PrivateCall {
		private = s.playing
	}
	switch c := cmp.Or(talking, emergency, private, s.playing, s.spoke); {
	case c == nil:
		return event.Subject{Group: s.config.Selected}
	case c.Kind == event.Broadcast && c != s.spoke:
		return event.Subject{Group: c.Group}
	default:
		return c.Subject
	}
}

// Select makes a group the selected one, or with "" none. It ends any hold, and
// takes the talk button from a silent private call, since the user has turned away.
func (s *Scanner) Select(now timers.Time, group string) {
	s.config.Selected = group
	for _, c := range s.calls {
		c.setAside = true
	}
	if s.holdUntil != timers.Never {
		s.playing = nil
	}
	if s.spokeUntil != timers.Never {
		s.spoke = nil
	}
	s.Expire(now)
}

// Deadline returns when to call Expire, or [timers.Never].
func (s *Scanner) Deadline() timers.Instant { return min(s.holdUntil, s.spokeUntil) }

// Expire ends a hold that has run out, and chooses again.
func (s *Scanner) Expire(now timers.Time) {
	s.spoke, s.spokeUntil = s.hold(now, s.spoke, s.spokeUntil, s.spoke != nil && s.spoke.local)
	s.playing, s.holdUntil = s.hold(now, s.playing, s.holdUntil, s.playing != nil && (s.playing.speech || s.playing.local))
	var best *call
	for _, c := range s.calls {
		if c.speech && (best == nil || cmp.Or(cmp.Compare(s.rank(c), s.rank(best)), cmp.Compare(best.since, c.since)) > 0) {
			best = c
		}
	}
	if p := s.playing; best != nil && (p == nil || s.rank(best) > s.rank(p) || !p.speech && s.rank(best) >= emergency) {
		s.playing, s.holdUntil = best, timers.Never
	}
}

// hold keeps a call while it is busy and for the hold time after. It returns the
// call, or nil, and when its hold ends.
func (s *Scanner) hold(now timers.Time, c *call, until timers.Instant, busy bool) (*call, timers.Instant) {
	until = min(until, now.After(s.config.Hold))
	switch {
	case !slices.Contains(s.calls, c), !busy && until <= now.Mono:
		return nil, timers.Never
	case busy:
		return c, timers.Never
	}
	return c, until
}

type rank uint8

const (
	otherGroup rank = iota
	selectedGroup
	answer
	broadcast
	privateCall
	imminentPeril
	emergency
	userInDanger
)

func (s *Scanner) rank(c *call) rank {
	switch {
	case c.speech && s.inDanger(cmp.Or(c.talker, c.Peer), c):
		return userInDanger
	case c.isEmergency():
		return emergency
	case c.callType == monp.ImminentPerilGroupCall:
		return imminentPeril
	case c.Kind == event.PrivateCall:
		return privateCall
	case c.Kind == event.Broadcast:
		return broadcast
	case c == s.spoke:
		return answer
	case c.Group == s.config.Selected:
		return selectedGroup
	}
	return otherGroup
}

// inDanger reports whether a user raised a call's emergency, or alerts in any group.
func (s *Scanner) inDanger(user string, c *call) bool {
	if user != "" && c.isEmergency() && c.changedBy == user {
		return true
	}
	for a := range s.alerts {
		if a.user == user {
			return true
		}
	}
	return false
}
