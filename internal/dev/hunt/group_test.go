package hunt

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sim"
)

func inFire(e event.Event) bool {
	h := e.Head()
	return h.Group == "fire" && h.Kind == event.GroupCall
}

// view is a radio's call as its events tell it.
type view struct {
	ID         uint16
	Originator string
	Type       monp.CallType
}

func viewOf(d event.Details) view { return view{d.CallID, d.Originator, d.CallType} }

// agreement checks that on a healed network the radios in a call never disagree
// for long, and that their events and their status tell the same.
type agreement struct {
	*run
	// since is when they began to disagree, if they do.
	since time.Duration
	apart bool
	// mute has the users who cannot use their call's media.
	mute map[string]bool
}

func newAgreement(r *run) *agreement {
	r.views = map[string]view{}
	return &agreement{run: r, mute: map[string]bool{}}
}

func (a *agreement) event(user string, e event.Event) {
	if _, step := e.(event.Step); step || !inFire(e) {
		return
	}
	a.check()
	switch e := e.(type) {
	case event.Established:
		a.views[user] = viewOf(e.Details)
	case event.Merged:
		a.views[user] = viewOf(e.Details)
		a.seen["merges"]++
	case event.TypeChanged:
		if _, in := a.views[user]; in {
			a.views[user] = viewOf(e.Details)
		}
	case event.MediaStarted:
		if e.NoSharedCodec {
			a.mute[user] = true
		}
	case event.MediaStopped:
		if a.mute[user] {
			a.since = a.now
		}
		delete(a.mute, user)
	case event.Ended:
		delete(a.views, user)
	}
	if apart := a.disagree(); apart != a.apart {
		a.apart, a.since = apart, a.now
	}
}

func (a *agreement) disagree() bool {
	for user, v := range a.views {
		for other, w := range a.views {
			// A radio without guards keeps a tie for ever, and with a wrong clock
			// times every emergency out at once.
			if v.ID != w.ID || v != w && !a.standard[user] && !a.standard[other] {
				return true
			}
		}
	}
	return false
}

func (a *agreement) check() {
	// A radio does not announce a call that it cannot use, so nobody merges into it. It
	// gives the call up when nobody else has announced it for 40 s.
	const unusableSilence = 40 * second
	if len(a.mute) > 0 && a.now <= a.mended+unusableSilence+second {
		return
	}
	a.require(!a.apart || a.calm(a.since) <= a.patience(), "the radios have disagreed since %v: %v", a.since, a.views)
}

func (a *agreement) status(all map[string]mcptt.Status) {
	a.check()
	for user, s := range all {
		call := s.Groups[0].Call
		v, in := a.views[user]
		a.require(in == (call.State == "S3") && (!in || v == viewOf(call.Details)), "%s's events say %v, and its status %+v", user, v, call)
		a.require(len(call.Accepted) < len(a.users) || a.strangers, "%s lists %v as having accepted", user, call.Accepted)
	}
}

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

func (m *emergencies) request(r sim.Request) {
	if r.Err != nil {
		return
	}
	switch r.Text {
	case "emergency fire", "upgrade fire emergency", "call fire emergency":
		m.first, m.raisers[r.User] = min(m.first, r.At), true
		if !m.standard[r.User] {
			m.raised[r.User] = r.At
			m.seen["emergencies raised"]++
		}
	case "downgrade fire":
		m.downgraded = true
	case "safe fire":
		delete(m.raised, r.User)
	case "cancel-alert fire":
		if m.button[r.User] == mcptt.ButtonOn {
			delete(m.raised, r.User)
		}
	case "alert fire 01": // It makes the user's next call an emergency.
		m.first, m.raisers[r.User] = min(m.first, r.At), true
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
	case event.Transition:
		if e.Clause == "10.2.3.4.8.1" {
			m.lastEnd = m.now
		}
		m.changedByRaiser = m.changedByRaiser || m.raisers[user] && e.To == "T3" && e.Clause == "10.2.3.4.7.1"
		// Not even an emergency whose user has gone ends before its time. Its user
		// may speak again, though, and a radio without guards speaks in others' names.
		lowered := e.From == "T1" && e.To != "T0"
		// A radio that ended a peril, not knowing of the emergency, announces a later basic
		// type. By step 2 d that lowers the listeners until the user raises it again.
		// A listener who has a peril of her own falls to that.
		m.perilEnded = m.perilEnded || e.Clause == "10.2.3.4.8.4" || e.Clause == "10.2.3.4.8.9"
		lowered = lowered && (!m.perilEnded || e.Clause != "10.2.3.4.7.2" && e.Clause != "guard:own-emergency")
		m.require(!lowered || m.lastEnd >= 0 || m.changedByRaiser || len(m.standard) > 0 || m.strangers || m.now >= m.first+m.emergencyCancel,
			"%s left an emergency that nobody ended, by %s", user, e.Clause)
	case event.TypeChanged:
		if e.CallType == monp.EmergencyGroupCall || !m.stands(user) {
			return
		}
		m.require(e.Cause == event.ByUser, "%s's emergency was lowered by %s", user, e.Cause)
		// Another user's safe must not do it. Her radio knows that END by the CANCEL before it.
		if e.ChangedBy != user && m.button[user] == mcptt.ButtonOff && !m.downgraded && !m.draft && !m.strangers {
			m.require(len(m.links) > 1 && m.links[1].since < m.mended, "%s's safe ended %s's emergency", e.ChangedBy, user)
			m.seen["emergencies ended by another's safe, whose CANCEL was lost or late"]++
		}
		delete(m.raised, user)
	}
}

func (m *emergencies) status(all map[string]mcptt.Status) {
	for user, since := range m.raised {
		if !m.stands(user) {
			continue
		}
		own := all[user].Groups[0].Call
		m.require(own.CallType == monp.EmergencyGroupCall, "%s's emergency is not its call's type", user)
		if m.lastEnd >= since {
			continue // Somebody ended it, and the END has not come this far.
		}
		// Standard radios can end it for a moment, until its user raises it again,
		// and in the draft layout each radio times it out by itself.
		if m.calm(since) < m.patience() || len(m.standard) > 0 || m.strangers || m.draft || m.now > m.first+m.emergencyCancel-2*second {
			continue
		}
		m.seen["emergencies checked everywhere"]++
		for other, s := range all {
			call := s.Groups[0].Call
			rang := call.State == "S4" || call.State == "S5" || m.now-m.left[other] < 2*m.refresh
			m.require(call.CallType == monp.EmergencyGroupCall || rang && call.CallID != own.CallID, "%s's emergency has not reached %s in %s", user, other, call.State)
		}
	}
}

// traffic checks the rate of announcements, and that at rest it is the standard's.
type traffic struct {
	*run
	sent map[string][]time.Duration
	// cancelled is when each radio last sent a CANCEL.
	cancelled map[string]time.Duration
	// changed is when a call or its type last changed anywhere.
	changed time.Duration
	// accepter has sent an ACCEPT at rest. That is right only if she is joining, which is
	// reported just after.
	accepter string
}

func newTraffic(r *run) *traffic {
	return &traffic{run: r, sent: map[string][]time.Duration{}, cancelled: map[string]time.Duration{}}
}

func (t *traffic) end() { t.require(t.accepter == "", "%s sent an ACCEPT at rest", t.accepter) }

// tied reports whether a standard radio is in another call with the identifier of the
// user's. Neither may win the merge at that radio, and repair then never comes to rest.
func (t *traffic) tied(user string) bool {
	for other := range t.standard {
		if v, w := t.views[user], t.views[other]; v.ID == w.ID && v.Originator != w.Originator {
			return true
		}
	}
	return false
}

func (t *traffic) event(user string, e event.Event) {
	switch e.(type) {
	case event.Transition, event.Handled:
		return
	case event.Established, event.Merged, event.TypeChanged:
		if user == t.accepter {
			t.accepter = ""
		}
	}
	t.end()
	switch e := e.(type) {
	case event.Established, event.Merged, event.TypeChanged, event.Renewed:
		t.changed = t.now
	case event.Ended:
		// Without guards a radio can overlook an emergency, leave it as idle, and be woken by it.
		// An emergency button starts a new call.
		if t.standard[user] || t.button[user] == mcptt.ButtonOn {
			t.changed = t.now
		}
	case event.Sent:
		if e.Group != "fire" || e.Message == nil {
			return
		}
		rests := t.now < t.part && t.calm(t.changed) > t.patience()
		if rests && t.tied(user) {
			t.changed, rests = t.now, false
			t.seen["ties that a standard radio keeps"]++
		}
		// A standard radio keeps an odd refresh interval or change time, and acts on it.
		odd := t.standard[user] && t.strangers
		switch kind := e.Message.Type(); kind {
		case monp.TypeGroupCallAnnouncement:
			// A roll call's reminder keeps to the call's refresh interval. If that is an odd,
			// long one, the reminder comes beside the periodic announcements.
			if a, ok := e.Message.(*monp.GroupCallAnnouncement); ok && rests && a.ConfirmMode && a.RefreshIntervalMS > 10000 {
				return
			}
			t.sent[user] = append(t.sent[user], t.now)
			sent := t.sent[user]
			t.require(len(sent) <= 20 || t.standard[user] || t.now-sent[len(sent)-21] > second, "%s sent over 20 announcements in a second", user)
			t.require(!rests || odd || len(sent) < 2 || t.now-sent[len(sent)-2] >= t.refresh*2/3-t.pacerDelay, "%s announces too often at rest", user)
		case monp.TypeGroupCallAccept:
			// A radio that missed a reminder answers the next, which keeps to an odd refresh interval.
			if rests && !odd && (!t.hasOddRefresh("65535") || t.calm(0) > 75*second) {
				t.accepter = user
			}
		case monp.TypeGroupCallProbe:
			t.require(!rests || t.calm(0) < tfe2+t.refresh*4/3+3*second, "%s still searches for a call", user)
		case monp.TypeGroupEmergencyAlertCancelAck:
			t.require(!rests || t.calm(0) < remindEvery+5*second, "%s sent %v at rest", user, kind)
		case monp.TypeGroupEmergencyAlertCancel:
			t.require(!rests || t.now-t.cancelled[user] >= tfe2-t.pacerDelay, "%s cancels too often at rest", user)
			t.cancelled[user] = t.now
		case monp.TypeGroupEmergencyAlert, monp.TypeGroupEmergencyAlertAck, monp.TypeGroupCallBroadcast, monp.TypeGroupCallBroadcastEnd:
		default:
			t.require(!rests, "%s sent %v at rest", user, kind)
		}
	}
}
