package scan

import (
	"cmp"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// call is what the scanner knows of a call whose media runs.
type call struct {
	event.Subject
	callType  monp.CallType
	changedBy string
	// localEmergency is whether the local user raised its emergency. It stays set
	// when another user renews that.
	localEmergency bool
	// setAside is whether the user has selected a group since it began.
	setAside bool
	// unplayable is whether the radio has none of its codecs.
	unplayable bool
	// missing is whether it lacks the codec of the present talker, whose SSRC is ssrc.
	missing bool
	ssrc    uint32

	// local is whether the local user has the floor, and speech whether another
	// user does. The call has had speech without a break from since.
	local, speech bool
	since         timers.Instant
	talker        string
}

func (c *call) isEmergency() bool {
	return c.callType == monp.EmergencyGroupCall || c.callType == monp.EmergencyPrivateCall
}

// Handle takes any of the radio's events, in order. After [event.Lagged], call
// CatchUp.
func (s *Scanner) Handle(now timers.Time, e event.Event) {
	h := e.Head()
	if s.caughtUp > 0 && h.Seq <= s.caughtUp {
		return
	}
	s.Expire(now) // A hold that has run out must not be renewed by this event.
	switch e := e.(type) {
	case event.Alert:
		if e.Verification != event.Unverified { // Anybody could use that to choose what the user hears.
			s.alerts[alert{h.Group, e.User}] = true
		}
	case event.AlertEnded:
		if e.Verification != event.Unverified {
			delete(s.alerts, alert{h.Group, e.User})
		}
	case event.MediaStarted:
		s.start(h.Subject, e.Details, e.NoSharedCodec)
	case event.MediaStopped, event.Ended:
		s.calls = slices.DeleteFunc(s.calls, func(c *call) bool { return c.Call == h.Call })
	default:
		if c := s.find(h.Call); c != nil {
			s.update(now, c, e)
		}
	}
	s.Expire(now)
}

func (s *Scanner) update(now timers.Time, c *call, e event.Event) {
	switch e := e.(type) {
	case event.Established:
		s.setType(c, e.Details)
	case event.Merged:
		s.setType(c, e.Details)
	case event.TypeChanged:
		s.setType(c, e.Details)
	case event.Renewed:
		s.setType(c, e.Details)
	case event.CodecMissing:
		if c.speech && e.SSRC == c.ssrc { // Silence must not keep a call that can be heard off the loudspeaker.
			c.missing, c.speech = true, false
			if s.playing == c {
				s.playing = nil
			}
		}
	case event.FloorTaken:
		c.missing, c.ssrc = c.missing && e.SSRC == c.ssrc, e.SSRC
		s.setTalker(now, c, event.Talker{Talking: true, User: e.User}, false)
	case event.FloorGranted:
		s.setTalker(now, c, event.Talker{}, true)
	case event.FloorIdle:
		s.setTalker(now, c, event.Talker{}, false)
	case event.FloorReleased, event.FloorRevoked:
		c.local = false
	}
}

// CatchUp replaces what the scanner knows with the radio's Status: its Seq, Calls
// and Alerts. Handle then skips the events that the Status has covered.
func (s *Scanner) CatchUp(now timers.Time, seq uint64, calls []event.CallStatus, alerts map[string][]event.AlertStatus) {
	s.caughtUp = seq
	clear(s.alerts)
	for group, users := range alerts {
		for _, a := range users {
			if a.Verification != event.Unverified {
				s.alerts[alert{group, a.User}] = true
			}
		}
	}
	running := map[event.CallRef]bool{}
	for _, status := range calls {
		if status.Stream != nil {
			running[status.Call] = true
			local := status.Talker.Talking && status.Talker.User != "" && status.Talker.User == s.config.User
			s.setTalker(now, s.start(status.Subject, status.Details, status.Stream.NoSharedCodec), status.Talker, local)
		}
	}
	s.calls = slices.DeleteFunc(s.calls, func(c *call) bool { return !running[c.Call] })
	s.Expire(now)
}

func (s *Scanner) find(ref event.CallRef) *call {
	if i := slices.IndexFunc(s.calls, func(c *call) bool { return c.Call == ref }); i >= 0 {
		return s.calls[i]
	}
	return nil
}

func (s *Scanner) start(subject event.Subject, d event.Details, unplayable bool) *call {
	c := s.find(subject.Call)
	if c == nil {
		c = &call{Subject: subject}
		s.calls = append(s.calls, c)
	}
	c.unplayable = unplayable
	s.setType(c, d)
	return c
}

func (s *Scanner) setType(c *call, d event.Details) {
	c.callType, c.changedBy = d.CallType, cmp.Or(d.ChangedBy, d.Originator)
	c.localEmergency = c.isEmergency() && (c.localEmergency || c.changedBy != "" && c.changedBy == s.config.User)
}

func (s *Scanner) setTalker(now timers.Time, c *call, t event.Talker, local bool) {
	if !c.speech {
		c.since = now.Mono
	}
	c.missing = c.missing && t.Talking
	c.local, c.speech, c.talker = local, t.Talking && !local && !c.unplayable && !c.missing, t.User
	if local {
		s.spoke = c
		if p := s.playing; p != nil && p != c && !p.speech {
			s.playing = nil // The user has turned away from the call that was held.
		}
	}
}
