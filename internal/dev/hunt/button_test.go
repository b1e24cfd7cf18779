package hunt

import (
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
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
	// disturbed is whether a stranger was near at any time of it.
	disturbed bool
}

func newButtons(r *run) *buttons {
	return &buttons{run: r, since: map[string]time.Duration{}, lowered: map[string]time.Duration{}, searches: map[string]search{}}
}

func (b *buttons) request(user string, r request, err error) {
	b.down[user] = r == press || b.down[user] && r != unpress && r != restart
	switch {
	case b.standard(user):
	case r == emergency:
		b.button[user], b.since[user] = mcptt.ButtonOn, b.now
		b.seen["emergency buttons pressed"]++
	case r == restart && b.ue[user].remembers && b.button[user] == mcptt.ButtonOn:
		b.since[user] = b.now
		b.seen["emergency buttons resumed"]++
	case r == restart, r == safe,
		err == nil && (r == cancelAlert || r == downgrade || r == release):
		delete(b.button, user)
	}
	if r == restart || r == release {
		delete(b.searches, user)
	}
}

func (b *buttons) event(user string, e event.Event) {
	if _, step := e.(event.Step); step {
		return
	}
	b.checkRaisedAgain()
	b.checkSearches()
	if a, ok := e.(event.Alert); ok && b.repairs(user) && b.joins(user) && b.views[user].Type != emergencyType {
		b.searches[user] = search{her: a.User, since: b.now}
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
		case e.CallType == emergencyType:
		case e.Cause == event.ByUser:
			if _, in := b.views[user]; in {
				b.lowered[user] = b.now
			}
		default:
			b.checkLapse(user, e)
		}
	}
	if b.views[user].Type == emergencyType {
		if _, was := b.lowered[user]; was && b.button[user] == mcptt.ButtonOn {
			b.seen["emergencies raised again after an END"]++
		}
		if s, was := b.searches[user]; was && !s.disturbed && !b.draft {
			b.seen["calls found after an alert"]++
		}
		delete(b.lowered, user)
		delete(b.searches, user)
	}
}

// inRange reports whether everybody has heard everybody, without loss or delay, since t.
func (b *buttons) inRange(t time.Duration) bool {
	return b.link().whole() && b.clear(t) >= b.now-t && b.now < b.part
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
			case in && v.ID == b.views[her].ID && b.inRange(since):
				b.require(b.now-since <= 10*second || b.excused(standardType, b.standard(user) && (b.wrongClocks || b.strangers)) || b.excused(strangerNear, b.strangersNear()),
					"%s is not back in %s's emergency since %v", user, her, at)
			}
		}
	}
}

// checkSearches gives a radio a second to find her call, and the waits of its link.
func (b *buttons) checkSearches() {
	for user, s := range b.searches {
		if b.button[s.her] != mcptt.ButtonOn || b.since[s.her] > s.since || !b.inRange(s.since) {
			delete(b.searches, user)
			continue
		}
		s.disturbed = s.disturbed || b.strangersNear()
		b.searches[user] = s
		b.require(b.now-s.since <= second+b.linkWaits || b.excused(draftLayout, b.draft) || b.excused(strangerNear, s.disturbed),
			"%s has not found %s's call since %v", user, s.her, s.since)
	}
}

// checkLapse judges an emergency that was lowered by time or by an announcement.
func (b *buttons) checkLapse(user string, e event.TypeChanged) {
	her := b.standing()
	b.require(her == "" || b.mayLapse(), "%s saw %s's emergency lapse, by %s", user, her, e.Cause)
}

// standing returns a user whose emergency every radio must have by now, or "".
func (b *buttons) standing() string {
	for _, user := range b.users {
		if b.button[user] == mcptt.ButtonOn && b.calm(b.since[user]) > b.patience() && b.now < b.part {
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
		inCall := g.Call.State == callctl.S3.String()
		inEmergency := inCall && g.Call.CallType == emergencyType
		if g.Button == mcptt.ButtonOn && b.calm(b.since[user]) > second {
			b.require(inEmergency || b.excused(draftLayout, b.draft), "%s's button is on in %s, %v", user, g.Call.State, g.Call.CallType)
		}
		// A call that has just reached its maximum duration is joined again at its next announcement.
		if her := b.standing(); her != "" && (inCall || b.joins(user) && b.now-b.since[user] > 2*b.refresh+b.oddGap()) {
			b.require(inEmergency || b.mayLapse(), "%s's emergency has not reached %s in %s", her, user, g.Call.State)
			b.saw("emergency buttons checked everywhere", !b.draft && !b.mixed)
		}
	}
}
