package callctl

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Ours, for a link with a bitrate. The standard has every radio draw a short wait, and
// keep quiet if another announces first. On a slow link an announcement takes longer
// than that wait, so all of them send. Here the radio that announced last goes first,
// and the others wait until they would have heard it.

// turn is what the radio knows of the call's last announcements.
type turn struct {
	// leads is whether this radio sent the last.
	leads bool
	// redrawn is whether it has since moved its next, for CountKept.
	redrawn bool
	// crossing is until when another radio's announcement may have crossed ours.
	crossing timers.Instant
	// answered is until when a probe may have crossed the last answer to one.
	answered timers.Instant
}

// aired is the call and type of the last announcement, whoever sent it.
type aired struct {
	id       uint16
	callType monp.CallType
}

// Postpone says for how long a slow link has been busy with signalling. That time does not
// count in the waits for an announcement or an answer, or for this radio's turn to send.
func (m *Machine) Postpone(busy time.Duration) {
	m.timers.Postpone(busy, tfg1, tfg2, tfg3, tfg5, unheardTimer, repairTimer, searchTimer)
	for _, at := range [...]*timers.Instant{&m.call.heard, &m.turn.crossing, &m.turn.answered, &m.probesUntil, &m.dangerProbesUntil} {
		*at = at.Add(busy)
	}
}

// letsStartFirst handles a probe in S2, and reports whether it did. Radios that probe together would each
// start a call, and fill the link with merging them. So the others wait a little for the one with the lowest address.
func (m *Machine) letsStartFirst(now timers.Time, out *event.Output) bool {
	if !m.spreads || m.cfg.Standard || m.state != S2 || !out.Source.Addr().Less(m.cfg.Origin) {
		return false
	}
	wait := m.cfg.waits().Crossing()
	m.timers.Start(tfg3, now.After(wait))
	m.timers.Start(tfg1, min(max(now.After(wait), m.probesUntil), m.probesUntil.Add(2*wait)))
	return true
}

// canWait reports whether a change need not be announced at once, since the last announcement had its
// type already. Several users in danger would each renew the emergency. Repair or TFG2 sends it later,
// which must be long before the emergency times out.
func (m *Machine) canWait() bool {
	return m.wasAired() && m.putOff() < m.cfg.TypeTimers.EmergencyCancel/3
}

// octets is about the length of the call's announcements.
func (m *Machine) octets() int {
	const fixed = 24
	return fixed + len(m.call.sdp) + len(m.cfg.Group) + 2*len(m.call.originator)
}

func (m *Machine) cost() time.Duration { return pacing.Cost(m.cfg.Path.Bitrate, m.octets()) }

// countAnnouncement adds one that was heard or sent to the group's debt. Repeats wait until that is paid.
func (m *Machine) countAnnouncement(now timers.Time, a *monp.GroupCallAnnouncement) {
	if m.spreads && !m.cfg.Standard {
		m.aired = aired{a.CallID, a.CallType}
		m.debt.Add(now.Mono, m.cost())
	}
}

// CountKept counts an announcement that the driver keeps from the machine as too old. Announcements that cross
// look so to one another. Their senders would cross again each time and never merge, so they draw their turns anew.
func (m *Machine) CountKept(now timers.Time) {
	if m.state != S3 {
		return
	}
	if m.debt.Add(now.Mono, m.cost()); m.turn.leads && !m.turn.redrawn && !m.probed && m.debt.Owed(now.Mono) {
		m.turn.redrawn = true // It still leads, or a recording would leave nobody to answer probes.
		m.timers.Postpone(pacing.Within(m.cfg.waits().Takeover(), &m.rand), tfg2)
	}
}

// putOff is the most by which these rules can lengthen the gap between two announcements.
// Each wait for one is longer by as much, or a call would be forgotten.
func (m *Machine) putOff() time.Duration {
	if m.cfg.Standard {
		return 0
	}
	return pacing.MaxOwed*m.cost() + m.cfg.waits().Takeover()
}

// noteAnnounced records an announcement of this radio's.
func (m *Machine) noteAnnounced(now timers.Time, answer bool) {
	m.countAnnouncement(now, &m.announcement)
	m.turn.leads, m.turn.redrawn, m.turn.crossing = true, false, now.After(m.cfg.waits().Crossing())
	if answer {
		m.turn.answered = m.turn.crossing
	}
	if m.spreads && m.state == S3 && !m.probed {
		m.startTFG2(now) // It stands for the next periodic one.
	}
}

// noteHeard records another radio's announcement of the call. Of two that crossed,
// the one from the lower address leads, or else neither would.
func (m *Machine) noteHeard(now timers.Time, answer bool, out *event.Output) {
	m.call.heard = now.Mono
	m.watchUnheard()
	if !m.spreads {
		return
	}
	m.turn.leads = m.turn.leads && now.Mono < m.turn.crossing && m.cfg.Origin.Less(out.Source.Addr())
	if answer {
		m.turn.answered = now.After(m.cfg.waits().Crossing() / 2)
	}
}

// justAnswered reports whether a probe is a repeat that crossed its answer.
func (m *Machine) justAnswered(now timers.Time) bool {
	return m.spreads && now.Mono < m.turn.answered
}

// leavesToLeader reports whether the group is in debt, so that only the last announcer answers anything.
// In a backlog the others would not hear that answer in time, and all of them would add theirs. The last
// announcer may have gone, so a user in danger leaves her call to nobody.
func (m *Machine) leavesToLeader(now timers.Time) bool {
	return !m.turn.leads && m.debt.Owed(now.Mono) && !m.callType.Defends(now)
}

// restsRepair reports whether a round of repair is left out for the group's debt. That of a user
// in danger is not, if the last announcement was of another call or type.
func (m *Machine) restsRepair(now timers.Time) bool {
	return m.debt.Owed(now.Mono) && (m.wasAired() || !m.callType.Defends(now))
}

func (m *Machine) wasAired() bool { return m.aired == aired{m.call.id, m.callType.Values().Type} }

// probeAnswerTime is the standard's longest wait before the answer to a probe.
const probeAnswerTime = time.Second / 12

// answerWait draws TFG2 for the answer to a probe (clause 10.2.2.4.1.1.2).
func (m *Machine) answerWait() time.Duration {
	switch {
	case !m.spreads:
		return pacing.Within(probeAnswerTime, &m.rand)
	case m.turn.leads:
		return 0
	}
	return m.cfg.waits().Crossing() + pacing.Late(m.cfg.waits().AnswerSpread(), &m.rand)
}

// inTurn moves a draw within TFG2's range, whose length is span, to this radio's part of it. With a
// bitrate that is the start for the last announcer, and the rest for the others. A radio that
// cannot use the call draws just beyond the range, so as never to silence one that can.
func (m *Machine) inTurn(drawn, span time.Duration) time.Duration {
	switch {
	case m.unusable:
		return span + drawn/4 + m.cfg.waits().Takeover()
	case !m.spreads:
		return drawn
	case m.turn.leads:
		return drawn / 8
	}
	if takeover := m.cfg.waits().Takeover(); takeover > span*5/8 {
		return span*3/8 + pacing.Within(takeover, &m.rand)
	}
	return span*3/8 + drawn*5/8
}

// deferToOthers follows an announcement that changed the stored type. If it now says all that
// ours would, it stands for ours, or all who took it up would announce it at once.
func (m *Machine) deferToOthers(now timers.Time, a *monp.GroupCallAnnouncement) {
	if m.spreads && !m.probed && m.identical(a) {
		m.startTFG2(now)
	}
}

func (m *Machine) forgetTurn() { m.turn = turn{} }

// repairTime delays a round of repair until the last announcer's would have been heard.
// Its gaps are shorter than three times another radio's draw. The local user's
// emergency waits for nobody.
func (m *Machine) repairTime(now timers.Time, at timers.Instant) timers.Instant {
	if !m.spreads || m.turn.leads || m.callType.Defends(now) {
		return at
	}
	return now.After(3*at.Sub(now.Mono) + m.cfg.waits().Crossing())
}

// sendAccept sends GROUP CALL ACCEPT, at once or after a random wait. One that
// waits answers every ask until it is sent.
func (m *Machine) sendAccept(now timers.Time, out *event.Output) {
	spread := m.cfg.waits().AckSpread()
	if !m.cfg.Standard {
		spread = max(spread, m.cfg.waits().Jitter())
	}
	switch {
	case spread == 0:
		m.sendAcceptNow(now, out)
	case !m.timers.Running(acceptTimer):
		m.timers.Start(acceptTimer, now.After(pacing.Within(spread, &m.rand)))
	}
}
