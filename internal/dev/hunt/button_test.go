package hunt

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sim"
)

// buttons works out each emergency button's state from the requests, for all the judges. It
// checks that the status agrees, and that while a button is on its emergency stands
// everywhere: after any END, for users who had left, and at once for those who get her alert.
type buttons struct {
	*run
	// since is when each user's button last went on, or her call last ended.
	since map[string]time.Duration
	// lowered is when an END last lowered each radio that has not been raised since.
	lowered map[string]time.Duration
	// searches has the radios that got an alert outside an emergency call, and when.
	searches map[string]search
}

type search struct {
	her   string
	since time.Duration
}

func newButtons(r *run) *buttons {
	r.button, r.down = map[string]mcptt.Button{}, map[string]bool{}
	return &buttons{run: r, since: map[string]time.Duration{}, lowered: map[string]time.Duration{}, searches: map[string]search{}}
}

func (b *buttons) request(r sim.Request) {
	b.down[r.User] = r.Text == "press fire" || b.down[r.User] && r.Text != "unpress fire" && r.Text != "restart"
	switch {
	case b.standard[r.User]:
	case r.Text == "emergency fire":
		b.button[r.User], b.since[r.User] = mcptt.ButtonOn, r.At
		b.seen["emergency buttons pressed"]++
	case r.Text == "restart" && b.remembers[r.User] && b.button[r.User] == mcptt.ButtonOn:
		b.since[r.User] = r.At
		b.seen["emergency buttons resumed"]++
	case r.Text == "restart", r.Text == "safe fire",
		r.Err == nil && (r.Text == "cancel-alert fire" || r.Text == "downgrade fire" || r.Text == "release fire"):
		delete(b.button, r.User)
	}
	if r.Text == "restart" || r.Text == "release fire" {
		delete(b.searches, r.User)
	}
}

func (b *buttons) event(user string, e event.Event) {
	if _, step := e.(event.Step); step {
		return
	}
	b.checkRaisedAgain()
	b.checkSearches()
	if alert, ok := e.(event.Alert); ok && b.repairs(user) && b.joins(user) && b.views[user].Type != monp.EmergencyGroupCall {
		b.searches[user] = search{alert.User, b.now}
	}
	if !inFire(e) {
		return
	}
	switch e := e.(type) {
	case event.Ended:
		b.since[user] = b.now
		delete(b.lowered, user)
	case event.TypeChanged:
		switch {
		case e.CallType == monp.EmergencyGroupCall:
		case e.Cause == event.ByUser:
			if _, in := b.views[user]; in {
				b.lowered[user] = b.now
			}
		case e.Cause == event.ByTimeout && b.hidden(e):
			b.since[b.standing()] = b.now
		default:
			b.require(b.standing() == "" || b.standard[user], "%s saw %s's emergency lapse, by %s", user, b.standing(), e.Cause)
		}
	}
	if b.views[user].Type == monp.EmergencyGroupCall {
		if _, was := b.lowered[user]; was && b.button[user] == mcptt.ButtonOn {
			b.seen["emergencies raised again after an END"]++
		}
		if _, was := b.searches[user]; was {
			b.seen["calls found after an alert"]++
		}
		delete(b.lowered, user)
		delete(b.searches, user)
	}
}

// inRange reports whether everybody has heard everybody, without loss or delay, since t.
func (b *buttons) inRange(t time.Duration) bool {
	return b.link().whole() && b.clear(t) >= b.now-t && b.now < b.part && !b.strangersNear()
}

// checkRaisedAgain gives her own radio a moment after an END, and the others in her call 10 s.
func (b *buttons) checkRaisedAgain() {
	for user, at := range b.lowered {
		for her := range b.button {
			v, in := b.views[user]
			since := max(at, b.since[her])
			switch {
			case user == her:
				b.require(!in || b.now-since < second, "%s's button has not raised her call since %v", her, at)
			case b.standard[user] && (b.wrongClocks || b.strangers): // It may time every emergency out at once.
			case in && v.ID == b.views[her].ID && b.inRange(since):
				b.require(b.now-since <= 10*second, "%s is not back in %s's emergency since %v", user, her, at)
			}
		}
	}
}

// checkSearches gives a radio a second to find her call, and the waits of its link.
func (b *buttons) checkSearches() {
	for user, s := range b.searches {
		if b.button[s.her] != mcptt.ButtonOn || b.since[s.her] > s.since || !b.inRange(s.since) || b.draft {
			delete(b.searches, user)
		} else {
			b.require(b.now-s.since <= second+b.linkWaits, "%s has not found %s's call since %v", user, s.her, s.since)
		}
	}
}

// hidden reports whether an emergency that timed out may have hidden the standing one. With
// wrong clocks, another user's from beyond a partition can have the later change time
// although it is older. It lapses on that side, until the user in danger hears of that.
func (b *buttons) hidden(e event.TypeChanged) bool {
	return b.wrongClocks && e.ChangedBy != b.standing() && b.now <= b.mended+b.emergencyCancel
}

// standing returns a user whose emergency every radio must have by now, or "". In the
// draft layout a renewal does not show, and a standard radio does not heed it.
func (b *buttons) standing() string {
	for _, user := range b.users {
		if b.button[user] == mcptt.ButtonOn && b.calm(b.since[user]) > b.patience() && b.now < b.part && !b.draft && len(b.standard) == 0 {
			return user
		}
	}
	return ""
}

func (b *buttons) status(all map[string]mcptt.Status) {
	b.checkRaisedAgain()
	b.checkSearches()
	for user, s := range all {
		g := s.Groups[0]
		b.require(g.Button == b.button[user], "%s's button is %v, and should be %v", user, g.Button, b.button[user])
		b.require(g.Button == mcptt.ButtonOff || g.Alerting, "%s's button is on without an alert", user)
		if g.Button == mcptt.ButtonOn && b.calm(b.since[user]) > second && !b.draft {
			b.require(g.Call.State == "S3" && g.Call.CallType == monp.EmergencyGroupCall, "%s's button is on in %s, %v", user, g.Call.State, g.Call.CallType)
		}
		// A call that has just reached its maximum duration is joined again at its next announcement.
		if her := b.standing(); her != "" && (g.Call.State == "S3" || b.joins(user) && b.now-b.since[user] > 2*b.refresh+b.oddGap) {
			b.require(g.Call.State == "S3" && g.Call.CallType == monp.EmergencyGroupCall, "%s's emergency has not reached %s in %s", her, user, g.Call.State)
			b.seen["emergency buttons checked everywhere"]++
		}
	}
}
