package hunt

import "time"

// The mayday judge's checks that everybody who holds the talk button gets a turn.

const (
	// turnTime is how long a user in danger talks while another waits.
	turnTime = 8 * second
	// stallTime is how long she may wait for a place that a bad link has lost.
	stallTime = 12 * second
	// gapTime is how long the floor stays idle before she takes it after her talk time.
	gapTime = second
)

// checkTalkTime checks that a press gives its rank for no longer than the talk time. That
// bounds a rescuer's wait for the users in danger.
func (m *mayday) checkTalkTime(user string, v *voiceOf) {
	if v.spent {
		m.require(v.inDanger || m.now == v.changed, "%s is not in danger, and talks after her talk time", user)
		m.require(m.now-v.granted <= m.talkTime, "%s has talked since %v", user, v.granted)
	} else {
		m.require(v.talked+m.now-v.granted <= m.talkTime, "%s's bursts add up to more than her talk time", user)
	}
}

// checkWait checks one of our users who holds the talk button, and does not have the floor.
func (m *mayday) checkWait(user string, v *voiceOf) {
	if !v.media || v.spent && !v.inDanger {
		return
	}
	if m.excused(standardBroadcast, v.misled && !m.urgent(user)) {
		v.misledUntil = m.now
	}
	limit := grantWithin
	if m.link().slow() {
		limit += inFlight
	}
	if v.spent {
		limit += gapTime
	}
	m.require(m.lossless(max(v.changed, m.busy, v.misledUntil)) <= limit, "%s holds the talk button, and nobody has had the floor since %v", user, m.busy)
	switch waited := m.clear(v.changed); {
	case waited <= grantWithin:
	case m.urgent(user):
		m.checkTurn(user, v, waited)
	case v.spent:
		m.checkLateTurn(user, v)
	default:
		m.checkRescuer(user, v)
	}
}

// checkTurn gives each other user in danger one turn before hers.
func (m *mayday) checkTurn(user string, v *voiceOf, waited time.Duration) {
	start := grantWithin
	if waited < m.now-v.changed {
		start += stallTime
	}
	inTime := func(waited, turn time.Duration) bool {
		limit := start
		for _, other := range m.radios {
			if other != v && other.spoke.urgent > m.now-waited {
				limit += turn
			}
		}
		return waited <= limit
	}
	usualTurn := min(turnTime, m.talkTime)
	turn := usualTurn
	if !m.link().whole() {
		turn = m.talkTime
	}
	sinceRestart := min(waited, m.now-m.lineLost)
	sinceClaim := sinceRestart
	for name, other := range m.radios {
		if m.passesForUrgent(name) {
			sinceClaim = min(sinceClaim, m.now-other.granted)
		}
	}
	// A wait that is counted anew has fewer turns before it, and must keep to that limit too.
	if !inTime(waited, usualTurn) && m.excused(lineDropped, m.gone >= 3 && m.now <= m.mended) {
		return
	}
	m.require(inTime(sinceClaim, turn) && (inTime(waited, usualTurn) || m.excused(outOfRange, inTime(waited, turn)) ||
		m.excused(queueLost, inTime(sinceRestart, turn)) || m.excused(standardTopPriority, sinceClaim < sinceRestart)),
		"%s is in danger, and has waited for her turn since %v", user, v.changed)
	m.saw("waits for a turn checked", true)
}

// checkLateTurn gives each other spent user one burst before hers. Everybody else goes first,
// even one who is offered the floor from a queue and does not take it.
func (m *mayday) checkLateTurn(user string, v *voiceOf) {
	since, limit := max(v.changed, m.offered, v.misledUntil), grantWithin+gapTime
	for _, other := range m.radios {
		since = max(since, other.spoke.urgent, other.spoke.ordinary)
	}
	waited := m.clear(since)
	for _, other := range m.radios {
		if other.spoke.spent > m.now-waited {
			limit += m.talkTime + gapTime
		}
	}
	m.require(waited <= limit || m.excused(outOfRange, !m.link().whole()), "%s is in danger, and has waited behind spent users since %v", user, since)
	m.saw("waits after the talk time checked", m.link().whole())
}

// checkRescuer checks that a spent user does not keep the floor from him. If a bad link
// kept him from asking as she began, he asks when that burst ends.
func (m *mayday) checkRescuer(user string, v *voiceOf) {
	for name, her := range m.radios {
		if her.talks && her.spent && her.call.sameCall(v.call) && m.clear(her.granted-second) == m.now-her.granted+second {
			m.require(m.now-her.granted <= second || m.excused(outOfRange, !m.link().whole()) || m.excused(standardNeverSpent, m.standard(name)),
				"%s has waited since %v, while %s talks after her talk time", user, v.changed, name)
		}
	}
	m.saw("waits of a rescuer checked", m.link().whole())
}
