package hunt

import (
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"
)

// The mayday judge's checks that everybody who holds the talk button gets a turn.

const (
	// turnTime is how long a user in danger talks while another waits.
	turnTime = 8 * second
	// stallTime is how long she may wait for a place that a bad link has lost.
	stallTime = 12 * second
	// gapTime is how long the floor stays idle before she takes it after her talk time.
	gapTime = second
)

// drawTurns has some users in danger and a rescuer hold their talk buttons.
func (s *story) drawTurns(t *rapid.T, after time.Duration) []step {
	order := rapid.Permutation(s.users).Draw(t, "order")
	n := min(pick(t, "in danger", 2, 3, 1, 4), len(order))
	steps := []step{{after, "net", pick(t, "link", "heal", "heal", "loss 0%", "delay 2ms")}, {0, strings.Join(order[:n], ","), "emergency fire"}}
	for _, user := range rapid.Permutation(slices.Clone(order[:min(n+1, len(order))])).Draw(t, "presses") {
		steps = append(steps, step{pick(t, "pause", second, 0, 30*time.Millisecond), user, "press fire"})
	}
	hold := pick(t, "hold", 3*second, 3*turnTime, time.Duration(n+1)*s.talkTime, time.Duration(2*n+2)*s.talkTime)
	return append(steps, step{hold, order[0], pick(t, "then", "unpress fire", "safe fire", "press fire")})
}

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
	limit := grantWithin
	if m.link().slow() {
		limit += inFlight
	}
	if v.spent {
		limit += gapTime
	}
	m.require(m.lossless(max(v.changed, m.busy)) <= limit, "%s holds the talk button, and nobody has had the floor since %v", user, m.busy)
	switch waited := m.clear(v.changed); {
	case waited <= grantWithin:
	case m.urgent(user):
		m.checkTurn(user, v, waited)
	case !m.link().whole():
	case v.spent:
		m.checkLateTurn(user, v)
	default:
		m.checkRescuer(user, v)
	}
}

// checkTurn gives each other user in danger one turn before hers. A talker who may not
// hear her has the whole talk time.
func (m *mayday) checkTurn(user string, v *voiceOf, waited time.Duration) {
	limit, turn := grantWithin, min(turnTime, m.talkTime)
	if !m.link().whole() {
		turn = m.talkTime
	}
	if waited < m.now-v.changed {
		limit += stallTime
	}
	waited = min(waited, m.now-m.lineLost)
	for name, other := range m.radios {
		if m.standard[name] && m.topPriority[name] { // It is taken to be in danger, and does not pass the queue on.
			waited = min(waited, m.now-other.granted)
		}
	}
	for _, other := range m.radios {
		if other != v && other.spoke.urgent > m.now-waited {
			limit += turn
		}
	}
	m.require(waited <= limit, "%s is in danger, and has waited for her turn since %v", user, v.changed)
	m.seen["waits for a turn checked"]++
}

// checkLateTurn gives each other spent user one burst before hers. Everybody else goes first,
// even one who is offered the floor from a queue and does not take it.
func (m *mayday) checkLateTurn(user string, v *voiceOf) {
	since, limit := max(v.changed, m.offered), grantWithin+gapTime
	for _, other := range m.radios {
		since = max(since, other.spoke.urgent, other.spoke.ordinary)
	}
	waited := m.clear(since)
	for _, other := range m.radios {
		if other.spoke.spent > m.now-waited {
			limit += m.talkTime + gapTime
		}
	}
	m.require(waited <= limit, "%s is in danger, and has waited behind spent users since %v", user, since)
	m.seen["waits after the talk time checked"]++
}

// checkRescuer checks that a spent user does not keep the floor from him. If a bad link
// kept him from asking as she began, he asks when that burst ends. A standard radio is never
// spent: after a merge it asks again at its old rank.
func (m *mayday) checkRescuer(user string, v *voiceOf) {
	for name, her := range m.radios {
		if her.talks && her.spent && !m.standard[name] && her.sameCall(v) && m.clear(her.granted-second) == m.now-her.granted+second {
			m.require(m.now-her.granted <= second, "%s has waited since %v, while %s talks after her talk time", user, v.changed, name)
		}
	}
	m.seen["waits of a rescuer checked"]++
}
