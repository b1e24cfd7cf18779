package hunt

import (
	"maps"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
)

const (
	tfe2 = 5 * second
	// Her CANCEL is repeated every remindEvery, until remindFor has passed.
	remindEvery, remindFor = 30 * second, 580 * second
	// ackAgain is the longest gap between a listener's ACKs in a crew of eight.
	ackAgain = 35 * second
)

// board checks that each radio's lists tell the truth: who is in danger, who is lost, who is
// safe, and who has heard the local user. It also checks that "safe" speaks for its user alone.
type board struct {
	*run
	// alerting has the users whose alert should run, and since when. everAlerted outlasts it.
	alerting    map[string]time.Duration
	everAlerted map[string]bool
	// safe has the users whose radios should be repeating their CANCEL, and since when.
	safe map[string]time.Duration
	// listed and lost are each radio's lists, as its events tell them.
	listed, lost map[string]map[string]bool
	// lostUnverified has the lost whom the outsider has named.
	lostUnverified map[string]map[string]bool
	// ender has just ended an emergency while she listed another user, as only a downgrade may.
	ender string
	endAt time.Duration
}

func newBoard(r *run) *board {
	b := &board{
		run: r, alerting: map[string]time.Duration{}, everAlerted: map[string]bool{visitor: true}, safe: map[string]time.Duration{},
		listed: map[string]map[string]bool{}, lost: map[string]map[string]bool{}, lostUnverified: map[string]map[string]bool{},
	}
	for _, user := range r.users {
		b.listed[user], b.lost[user], b.lostUnverified[user] = map[string]bool{}, map[string]bool{}, map[string]bool{}
	}
	return b
}

func (b *board) request(user string, r request, err error) {
	if user == b.ender && r == downgrade {
		b.ender = ""
	}
	b.end()
	_, alerting := b.alerting[user]
	switch {
	case r.verb == forget.verb && b.lostUnverified[user][r.user]:
		b.require(err == nil, "%s's forget of the unverified %s gives %v", user, r.user, err)
		delete(b.lostUnverified[user], r.user)
	case r.verb == forget.verb:
		b.require((err == nil) == b.lost[user][r.user], "%s's forget of %s gives %v", user, r.user, err)
		delete(b.lost[user], r.user)
	case err != nil && r != safe && r != emergency: // Those two do the half that they may.
	case r == restart:
		clear(b.lost[user])
		clear(b.lostUnverified[user])
		if delete(b.safe, user); !b.ue[user].remembers {
			delete(b.alerting, user)
		}
	case r == emergency, r == alert:
		if delete(b.safe, user); !alerting {
			b.alerting[user], b.everAlerted[user] = b.now, true
		}
	case r.callType == emergencyType:
		delete(b.safe, user)
	case r == safe, r == cancelAlert:
		delete(b.alerting, user)
		if delete(b.safe, user); b.repairs(user) || r == safe && !b.standard(user) {
			b.safe[user] = b.now
		}
	}
}

func (b *board) end() {
	b.require(b.ender == "", "%s's safe ended the emergency at %v, though another user was in danger or lost", b.ender, b.endAt)
}

func (b *board) event(user string, e event.Event) {
	if b.now > b.endAt {
		b.end()
	}
	switch e := e.(type) {
	case event.Alert:
		b.listed[user][e.User] = true
		delete(b.lost[user], e.User)
		delete(b.lostUnverified[user], e.User)
	case event.AlertEnded:
		delete(b.listed[user], e.User)
		if e.Reason == event.EndCancelled {
			b.require(e.By == e.User, "%s takes %s's word that %s is safe", user, e.By, e.User)
			b.toldSafe(user, e.User)
		} else if e.Reason != event.EndClosed {
			b.lost[user][e.User] = true
			b.seen["users lost, by "+string(e.Reason)]++
		}
	case event.UserSafe:
		b.require(b.lost[user][e.User], "%s is told that %s, who was not lost, is safe", user, e.User)
		delete(b.lost[user], e.User)
		b.toldSafe(user, e.User)
	case event.AlertOverheard:
		b.require(b.everAlerted[e.User] && !b.listed[user][e.User], "%s overhears %s wrongly", user, e.User)
		b.require(b.calm(0) < 2*tfe2, "%s overhears %s, who is in range", user, e.User)
		b.seen["alerts overheard"]++
	}
}

// unverified takes the events that the other judges do not see.
func (b *board) unverified(user string, e event.Event) {
	switch e := e.(type) {
	case event.Alert:
		delete(b.lostUnverified[user], e.User)
	case event.AlertEnded:
		b.lostUnverified[user][e.User] = e.Reason != event.EndReplaced
	}
}

func (b *board) typeChanged(user string, c typeChange) {
	if c.endsEmergency() && len(b.listed[user])+len(b.lost[user]) > 0 {
		b.ender, b.endAt = user, b.now
	}
}

// toldSafe allows only for a CANCEL that was on its way when she raised her alert.
func (b *board) toldSafe(user, her string) {
	const beaconTime = 102 * ms // The link may hold it for one, beside its delay.
	since, alerting := b.alerting[her]
	b.require(!alerting || b.now-since <= inFlight+beaconTime+b.pacerDelay || b.excused(staleCancel, b.link().has(backlog)) ||
		b.excused(lateRecording, b.news.has(user, monp.TypeGroupEmergencyAlertCancel)),
		"%s is told that %s is safe, whose alert runs", user, her)
}

func (b *board) status(all map[string]mcptt.Status) {
	for user, s := range all {
		g := s.Groups[0]
		_, alerting := b.alerting[user]
		b.require(g.Alerting == alerting, "%s's alert runs: %v, and should: %v", user, g.Alerting, alerting)
		b.require(slices.Equal(usersOf(g.Alerts), slices.Sorted(maps.Keys(b.listed[user]))), "%s lists %v, and its events %v", user, usersOf(g.Alerts), b.listed[user])
		b.require(slices.Equal(usersOf(g.Lost), slices.Sorted(maps.Keys(b.lost[user]))), "%s has lost %v, and its events %v", user, usersOf(g.Lost), b.lost[user])
		for her := range b.listed[user] {
			_, alerting := b.alerting[her]
			b.require(alerting || b.calm(0) < tfe1+second, "%s still lists %s", user, her)
		}
		for her := range b.alerting {
			if her != user && b.calm(0) > tfe2+second {
				b.require(b.listed[user][her], "%s does not list %s's alert", user, her)
				ackedBy := all[her].Groups[0].AckedBy
				// A crowd on a slow link answers several users over minutes. Each must know by then that she is heard.
				knows := slices.Contains(ackedBy, user) || b.crowd.paced() && len(ackedBy) > 0
				b.require(b.calm(0) < ackAgain+tfe2 || !b.repairs(user) || knows, "%s does not know that %s has heard her", her, user)
				b.seen["alerts checked"]++
			}
		}
		for her, since := range b.safe {
			reminded := b.calm(0) > remindEvery+second && b.heal+remindEvery < since+remindFor
			if her != user && (reminded || her == b.tries.talker && b.tries.inGroup) {
				b.require(!b.lost[user][her] && !b.listed[user][her] || b.excused(recordedAlert, b.played.has(user, monp.TypeGroupEmergencyAlert)),
					"%s does not know that %s is safe", user, her)
				b.seen["safe users checked"]++
			}
		}
	}
}

func usersOf(alerts []event.AlertStatus) (users []string) {
	for _, a := range alerts {
		users = append(users, a.User)
	}
	return users
}
