package hunt

import (
	"math/bits"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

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
	// asker sent the last reminder of a roll call, at asked, and turned is when she took over from another.
	asker         string
	asked, turned time.Duration
	// askers are all who have sent one, and extra counts what each radio has sent in this rest because of them.
	askers map[string]bool
	extra  map[string]int
}

func newTraffic(r *run) *traffic {
	return &traffic{run: r, sent: map[string][]time.Duration{}, cancelled: map[string]time.Duration{},
		askers: map[string]bool{}, extra: map[string]int{}}
}

func (t *traffic) end() { t.require(t.accepter == "", "%s sent an ACCEPT at rest", t.accepter) }

// tied reports whether a standard radio is in another call with the identifier of the
// user's.
func (t *traffic) tied(user string) bool {
	for _, other := range t.users {
		if v, w := t.views[user], t.views[other]; t.standard(other) && v.ID == w.ID && v.Originator != w.Originator {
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
		t.excused(standardTraffic, t.standard(user) && t.rests())
		if t.standard(user) || t.button[user] == mcptt.ButtonOn { // An emergency button starts a new call.
			t.changed = t.now
		}
	case event.Sent:
		if e.Group == fire && e.Message != nil {
			t.checkSent(user, e.Message)
		}
	}
}

func (t *traffic) rests() bool { return t.now < t.part && t.calm(t.changed) > t.patience() }

// forRollCall reports whether a message at rest may be due to a reminder that went at the given time.
// Whenever the time doubles, a radio answers once more and each caller but one has a turn to remind.
// A turn may be answered, as may the reminder after it. On a slow link one answer may be left from before the rest.
func (t *traffic) forRollCall(user string, reminded time.Duration) bool {
	if t.now-reminded > t.patience() {
		return false
	}
	t.extra[user]++
	return t.extra[user] <= 1+(2*len(t.askers)-1)*bits.Len(uint(t.calm(t.changed)/t.patience()))
}

func (t *traffic) checkSent(user string, m monp.Message) {
	if t.rests() && t.excused(standardTie, t.tied(user)) {
		t.changed = t.now
	}
	if t.rests() && t.excused(lostOnTheAir, m.Type() == monp.TypeGroupCallProbe && t.crowd.collides()) {
		t.changed = t.now
	}
	if a, ok := m.(*monp.GroupCallAnnouncement); ok && a.ConfirmMode {
		if t.asker != "" && t.asker != user {
			t.turned = t.now
		}
		t.asker, t.asked, t.askers[user] = user, t.now, true
	}
	rests, odd := t.rests(), t.standard(user) && t.strangers
	if !rests {
		clear(t.extra) // A renewed call has roll calls of its own.
	}
	switch m := m.(type) {
	case *monp.GroupCallAnnouncement:
		// A roll call's reminder with a long refresh interval comes beside the periodic announcements.
		if rests && t.excused(strangersRefresh, m.ConfirmMode && time.Duration(m.RefreshIntervalMS)*ms > usualRefresh) {
			return
		}
		t.sent[user] = append(t.sent[user], t.now)
		sent := t.sent[user]
		t.require(len(sent) <= 20 || t.now-sent[len(sent)-21] > second || t.excused(standardTraffic, t.standard(user)), "%s sent over 20 announcements in a second", user)
		t.require(!rests || len(sent) < 2 || t.now-sent[len(sent)-2] >= t.refresh*2/3-t.pacerDelay ||
			m.ConfirmMode && t.forRollCall(user, t.turned) || t.excused(standardTraffic, odd), "%s announces too often at rest", user)
	case *monp.GroupCallAccept:
		// A radio that missed a reminder answers the next.
		if rests && !t.forRollCall(user, t.asked) && !t.excused(standardTraffic, odd) && !t.excused(strangersRefresh, t.oddRefresh == longestRefresh && t.calm(0) <= 75*second) {
			t.accepter = user
		}
	case *monp.GroupCallProbe:
		t.require(!rests || t.calm(0) < tfe2+t.refresh*4/3+3*second, "%s still searches for a call", user)
	case *monp.GroupEmergencyAlertCancelAck:
		t.require(!rests || t.calm(0) < remindEvery+5*second, "%s sent %v at rest", user, m.Type())
	case *monp.GroupEmergencyAlertCancel:
		t.require(!rests || t.now-t.cancelled[user] >= tfe2-t.pacerDelay, "%s cancels too often at rest", user)
		t.cancelled[user] = t.now
	case *monp.GroupEmergencyAlert, *monp.GroupEmergencyAlertAck, *monp.GroupCallBroadcast, *monp.GroupCallBroadcastEnd:
	default:
		t.require(!rests, "%s sent %v at rest", user, m.Type())
	}
}
