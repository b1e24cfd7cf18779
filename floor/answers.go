package floor

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/transport"
)

// Ours: the answers to requests are paced, so that a flood of requests does not
// draw a second flood. One who gets no answer asks again. Handing the floor over
// is never held back.
const (
	answerBurst = 64
	// A claim draws two messages, and a burst of them must fit into a transport's send queue.
	claimBurst     = 24
	answerInterval = 50 * time.Millisecond
)

// mayAnswer reports whether to answer a request now. Users in danger have an
// allowance of their own, which the others cannot use up.
func (s step) mayAnswer(in input) bool {
	limiter, burst := &s.guards.answers, answerBurst
	if s.fromDanger(in.Message) {
		limiter, burst = &s.guards.dangerAnswers, claimBurst
	}
	if !s.guarded || limiter.Allow(s.now.Mono, pacing.Rate{Burst: burst, Interval: answerInterval}) {
		return true
	}
	s.discard(event.GuardRate, guardAnswerRate)
	return false
}

// refuse answers a Request that does not get the floor, with a place in the queue
// or a Deny (clause 7.2.3.5.4).
func (s step) refuse(in input) {
	u, cause := s.requester(in), event.DenyAnotherHasPermission
	queued := false
	switch {
	case s.call.Subject.Kind == event.Broadcast:
		cause = event.DenyReceiveOnly
	case s.fromDanger(in.Message):
		queued, cause = s.queueTurn(u), event.DenyQueueFull
	case s.call.Queueing && in.Indicator.Value&QueueingSupported != 0:
		if s.isTurn(u) { // Only a claim gets that place.
			u.Priority--
		}
		queued, cause = s.enqueue(u, s.settings.QueueCapacity), event.DenyQueueFull
	}
	if !s.mayAnswer(in) {
		return
	}
	if s.fromDanger(in.Message) && s.urgent() {
		s.sendClaim() // Without it the requester would take no refusal.
	}
	if queued {
		s.sendPosition(s.queue[s.placeOf(u.UserID)])
	} else {
		s.sendDeny(u.UserID, cause)
	}
	s.stay("7.2.3.5.4")
}

// tellPosition answers a Queue Position Request (clause 7.2.3.5.8).
func (s step) tellPosition(in input) {
	if !s.mayAnswer(in) {
		return
	}
	e := QueueEntry{SSRC: in.SSRC, UserID: in.UserID, Position: NotQueued}
	if i := s.placeOf(in.UserID); i >= 0 {
		e = s.queue[i]
	}
	s.sendPosition(e)
	s.stay("7.2.3.5.8")
}

// answerGranting answers a Request in PendingGranted: the grantee's with the
// Granted again, and another's with a Deny (clause 7.2.3.7.10).
func (s step) answerGranting(in input) {
	if !s.mayAnswer(in) {
		return
	}
	if s.arbitrator == Some(in.SSRC) {
		s.transmit(s.grant, transport.LaneBurstEnd)
		s.countAgain(t205)
	} else {
		s.sendDeny(in.UserID, event.DenyAnotherHasPermission)
	}
	s.stay("7.2.3.7.10")
}
