package hunt

import (
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// emergencies checks that an emergency which nobody ended, and which has not timed
// out, stays with its user and reaches everybody.
type emergencies struct {
	*run
	// raised has the users whose emergency stands, and since when.
	raised map[string]time.Duration
	// first and lastEnd are the first request for an emergency, and the last
	// downgrade.
	first, lastEnd time.Duration
	// left is when each user's call last ended.
	left map[string]time.Duration
	// changedByRaiser is whether one of the raisers has changed the type otherwise.
	raisers         map[string]bool
	changedByRaiser bool
	// perilEnded is whether a radio has ended an imminent peril or timed one out.
	perilEnded bool
	// downgraded is whether a user has asked for a downgrade.
	downgraded bool
}

const never = time.Duration(1 << 62)

func newEmergencies(r *run) *emergencies {
	return &emergencies{
		run: r, raised: map[string]time.Duration{}, left: map[string]time.Duration{},
		raisers: map[string]bool{}, first: never, lastEnd: -1,
	}
}

func (m *emergencies) request(user string, r request, err error) {
	if err != nil && r != safe { // She is safe even if a ban keeps her from lowering the call.
		return
	}
	switch r {
	case emergency, upgrade, call.as(emergencyType):
		m.first, m.raisers[user] = min(m.first, m.now), true
		if !m.standard(user) {
			m.raised[user] = m.now
			m.seen["emergencies raised"]++
		}
	case downgrade:
		m.downgraded = true
	case safe:
		delete(m.raised, user)
	case cancelAlert:
		if m.button[user] == mcptt.ButtonOn {
			delete(m.raised, user)
		}
	case alert: // It makes the user's next call an emergency.
		m.first, m.raisers[user] = min(m.first, m.now), true
	}
}

func (m *emergencies) stands(user string) bool {
	since, raised := m.raised[user]
	return raised && m.now < since+m.emergencyCancel-2*second
}

func (m *emergencies) event(user string, e event.Event) {
	if !inFire(e) {
		return
	}
	switch e := e.(type) {
	case event.Ended:
		delete(m.raised, user)
		m.left[user] = m.now
	case event.TypeChanged:
		if e.CallType == emergencyType || !m.stands(user) {
			return
		}
		m.require(e.Cause == event.ByUser, "%s's emergency was lowered by %s", user, e.Cause)
		// Another user's safe must not do it. Her radio knows that END by the CANCEL before it.
		if e.ChangedBy != user && m.button[user] == mcptt.ButtonOff {
			m.require(m.excused(othersDowngrade, m.downgraded) || m.excused(draftLayout, m.draft) || m.excused(strangersType, m.strangers) ||
				m.excused(othersSafe, m.links[1].since < m.mended), "%s's safe ended %s's emergency", e.ChangedBy, user)
		}
		delete(m.raised, user)
	}
}

// typeChanged checks that not even an emergency whose user has gone ends before its time.
func (m *emergencies) typeChanged(user string, c typeChange) {
	if c.endsEmergency() {
		m.lastEnd = m.now
	}
	m.changedByRaiser = m.changedByRaiser || m.raisers[user] && c.asked && c.to == perilType
	m.perilEnded = m.perilEnded || c.from == perilType && c.to == basicType && (c.asked || c.cause == event.ByTimeout)
	if c.from != emergencyType || m.lastEnd >= 0 || m.now >= m.first+m.emergencyCancel {
		return
	}
	// An announcement lowers a listener by step 2 d of clause 10.2.3.4.7.2. One who has a peril of her own falls to that.
	announced, ownPeril := c.cause == event.ByAnnouncement && !c.moved, c.cause != event.ByAnnouncement && c.to == perilType && c.by == user
	m.require(m.excused(endedPeril, m.perilEnded && (announced || ownPeril)) || m.excused(raisersPeril, m.changedByRaiser) ||
		m.excused(standardInGroup, m.mixed) || m.excused(strangersType, m.strangers),
		"%s left an emergency that nobody ended: %+v", user, c)
}

func (m *emergencies) status(all map[string]mcptt.Status) {
	for user, since := range m.raised {
		if !m.stands(user) {
			continue
		}
		own := all[user].Groups[0].Call
		m.require(own.CallType == emergencyType, "%s's emergency is not its call's type", user)
		if m.lastEnd >= since {
			continue // Somebody ended it, and the END has not come this far.
		}
		if m.calm(since) < m.patience() || m.now > m.first+m.emergencyCancel-2*second {
			continue
		}
		m.saw("emergencies checked everywhere", !m.mixed && !m.strangers && !m.draft)
		for other, s := range all {
			call := s.Groups[0].Call
			rang := call.State == callctl.S4.String() || call.State == callctl.S5.String() || m.now-m.left[other] < 2*m.refresh
			m.require(call.CallType == emergencyType || rang && call.CallID != own.CallID || m.mayLapse() || m.excused(strangersType, m.strangers),
				"%s's emergency has not reached %s in %s", user, other, call.State)
		}
	}
}
