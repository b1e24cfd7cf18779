package floor

import (
	"math/rand/v2"
	"time"

	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/timers"
)

// Ours, for a link with a bitrate. A few users who ask at once fill it with their Requests. None then
// hears an answer in time, and all of them talk. So a busy channel does not count as silence, and
// whoever is not about to take the floor asks less often.

// Postpone says for how long a slow link has been busy with signalling. That time does not count in
// the waits for an answer, nor as a talker's silence.
func (m *Machine) Postpone(busy time.Duration) {
	m.timers.Postpone(busy, t201, t203, t204, t205, tClaim)
	for _, at := range [...]*timers.Instant{&m.guards.heardAt, &m.guards.askedAt, &m.guards.clearUntil, &m.turns.patient.until, &m.danger.said.until} {
		*at = at.Add(busy)
	}
	for i := range m.danger.claims {
		valid := &m.danger.claims[i].valid
		valid.until = valid.until.Add(busy)
	}
}

// awaitsTalker reports whether a Request is for a talker to answer, and not for an idle floor.
func (s step) awaitsTalker() bool {
	return s.arbitrator.Present && s.heeds(s.arbitrator.Value) && s.now.Mono.Sub(s.quietFrom()) < s.waits.Gap(quietAny)
}

// standBack puts the next Request off for one to two round trips.
func (s step) standBack() {
	if wait := s.standingBack(); wait > 0 {
		s.timers.Start(t201, s.now.After(wait+pacing.Within(wait, rand.New(s.cfg.Rand))))
	}
}

// standingBack is the least time for which a user stands back, or 0 if T201 will do.
func (m *Machine) standingBack() time.Duration {
	if wait := waits.RoundTripAt(m.cfg.Path.Bitrate); wait > m.cfg.Settings.Timers.T201 && !m.cfg.Standard {
		return wait
	}
	return 0
}
