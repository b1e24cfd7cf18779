package hunt

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/mcptt"
)

const (
	// playWithin is how soon a listener must play a user in danger: it takes one of her
	// repeated Floor Granted, which come every 500 ms.
	playWithin = 1200 * ms
	// grantWithin is how soon she must have the floor: a talker who has gone is waited
	// for until T203, 4 s.
	grantWithin = 5 * second
	// claimTime is how long a listener takes the sender of a Request with priority 255 and
	// the emergency indicator to be in danger. A standard radio can send one without being so.
	claimTime = 2 * second
)

// mayday checks, whenever the link neither loses nor delays, and whoever is out of
// whose range, that a user in danger who holds the talk button has the floor and is
// played. It follows each radio's talk button, for its checks of the turns too.
type mayday struct {
	*run
	// gone counts the users in danger who restarted while they waited for a turn.
	gone   int
	radios map[string]*voiceOf
	// offered is when a radio last began to hand the floor over, and busy when one last
	// did that or had the floor.
	offered, busy time.Duration
	// lineLost is when a talker in danger last restarted, and took the queue of turns with her.
	lineLost time.Duration
	// upToDate is until when the last check stands. One frame reaches many listeners, and needs only one.
	upToDate time.Duration
}

// voiceOf is one radio's part in the group's call.
type voiceOf struct {
	call                   view
	media, talks, inDanger bool
	// granting is whether her radio waits for another to take the floor.
	granting bool
	// broadcasts is whether she has the floor of a broadcast. misled is whether her radio takes a standard
	// radio's broadcast for the call's talker, and misledUntil when that last made her wait.
	broadcasts, misled bool
	misledUntil        time.Duration
	// spent is whether her talk time ran out during this press, and talked how much of
	// it her earlier bursts took.
	spent  bool
	talked time.Duration
	// changed is when any of that, or either button, last changed.
	changed time.Duration
	// granted is when she last got the floor.
	granted time.Duration
	// spoke is when she last talked: with the rank of a user in danger, in danger after
	// her talk time, and in any other way.
	spoke struct{ urgent, spent, ordinary time.Duration }
}

func newMayday(r *run) *mayday {
	m := &mayday{run: r, radios: map[string]*voiceOf{}}
	for _, user := range r.users {
		m.radios[user] = &voiceOf{}
	}
	return m
}

// require and saw put all the checks of this judge under one excuse.
func (m *mayday) require(ok bool, format string, args ...any) {
	m.run.require(ok || m.excused(strangerNear, m.strangersNear()), format, args...)
}

func (m *mayday) saw(what string, couldFail bool) { m.run.saw(what, couldFail && !m.strangersNear()) }

func (m *mayday) request(user string, r request, err error) {
	v := m.radios[user]
	switch r {
	case press:
		// Only in danger is a press sure to go to the group call. Otherwise it may move to a broadcast.
		inCall := m.button[user] != mcptt.ButtonOff || !m.broadcasts
		if m.holding[user] && (!v.spent && inCall || err != nil) {
			return
		}
		if err == nil && v.spent {
			v.spent, v.talked = false, 0
		}
		m.holding[user] = err == nil && inCall
	case unpress, restart:
		if r == restart && (v.talks && v.inDanger || v.spoke.urgent == m.now) {
			m.lineLost = m.now
		} else if r == restart && v.inDanger && m.holding[user] {
			m.gone++
		}
		m.holding[user], v.spent, v.talked = false, false, 0
	case emergency, safe, cancelAlert, downgrade, release:
		if v.inDanger == (m.button[user] != mcptt.ButtonOff) {
			return
		}
	default:
		return
	}
	was := v.inDanger
	if v.inDanger, v.changed = m.button[user] != mcptt.ButtonOff, m.now; v.inDanger && !was {
		v.spent, v.talked, v.granted = false, 0, m.now // The emergency button gives new talk time.
	}
}

func (m *mayday) event(user string, e event.Event) {
	if inFire(e) && m.handsOver(m.radios[user], e) {
		m.check()
		m.offered, m.busy = m.now, m.now
	}
	if _, step := e.(event.Step); step {
		return
	}
	v := m.radios[user]
	if e.Head().Kind == event.Broadcast {
		v.followBroadcast(e)
	}
	if !inFire(e) {
		return
	}
	m.check()
	m.followMisled(v, e)
	switch e := e.(type) {
	case event.Established:
		v.call = viewOf(e.Details)
	case event.Merged:
		v.call = viewOf(e.Details)
	case event.Ended:
		v.call = view{}
		m.holding[user] = m.holding[user] && m.button[user] == mcptt.ButtonOn && e.Reason == event.EndMaxDuration
	case event.MediaStarted:
		v.media = !e.NoSharedCodec
	case event.MediaStopped:
		v.media, v.spent, v.talked = false, false, 0
	case event.FloorGranted:
		v.talks, v.granted = true, m.now
	case event.FloorReleased:
		v.talks = false
	case event.FloorRevoked:
		if m.holding[user] && v.media {
			v.talked += m.now - v.granted
		}
		v.talks, v.spent = false, v.spent || e.Reason == event.RevokeTimeLimit && m.down[user]
		switch e.Reason {
		case event.RevokeCollision:
			m.seen["collisions on the floor"]++
		case event.RevokeTurnOver:
			m.seen["turns handed on"]++
		}
	default:
		return
	}
	v.changed = m.now
}

func (v *voiceOf) followBroadcast(e event.Event) {
	switch e.(type) {
	case event.FloorGranted:
		v.broadcasts = true
	case event.FloorReleased, event.FloorRevoked:
		v.broadcasts = false
	}
}

// followMisled notes a talker without a name, who comes while a standard radio broadcasts.
func (m *mayday) followMisled(v *voiceOf, e event.Event) {
	switch e := e.(type) {
	case event.FloorTaken:
		v.misled = e.User == "" && slices.ContainsFunc(m.users, func(u string) bool { return m.standard(u) && m.radios[u].broadcasts })
	case event.FloorIdle, event.FloorGranted, event.MediaStopped:
		v.misled = false
	}
}

// handsOver reports whether a radio grants the floor to a user, who has T233 to take it. A repeat
// counts, since the listeners' T203 runs from the last (TS 24.380 clause 7.2.3.4.5). One that
// answers a Request does not, or a user who asks and is granted for ever would not be seen to wait.
func (m *mayday) handsOver(v *voiceOf, e event.Event) bool {
	switch e := e.(type) {
	case event.Transition:
		granting := e.To == floor.PendingGranted.String()
		v.granting = granting || v.granting && e.From != floor.PendingGranted.String()
		return granting
	case event.Sent:
		return v.granting && carries(e.Packet.Data, floor.Granted) && !carries(m.cause(e).Packet.Data, floor.Request)
	}
	return false
}

// carries reports whether a datagram is a floor control message of this type. Keys leave the type in the clear.
func carries(data []byte, t floor.Type) bool {
	const rtcpApp = 204
	return len(data) > 1 && data[0] == 0x80|byte(t) && data[1] == rtcpApp
}

// urgent reports whether a user in danger holds the talk button within her talk time.
func (m *mayday) urgent(user string) bool {
	return m.button[user] == mcptt.ButtonOn && m.holding[user] && !m.radios[user].spent
}

// claimed returns when another user last talked with the rank of one in danger.
func (m *mayday) claimed(user string) (last time.Duration) {
	for other, v := range m.radios {
		if other != user {
			last = max(last, v.spoke.urgent)
		}
	}
	return last
}

// falselyClaimed returns when a standard radio last talked while it passed for one in danger.
func (m *mayday) falselyClaimed() (last time.Duration) {
	for user, v := range m.radios {
		if m.passesForUrgent(user) {
			last = max(last, min(v.spoke.ordinary, v.granted+claimTime))
		}
	}
	return last
}

func (m *mayday) check() {
	m.upToDate = 0 // Every other caller is about to change something.
	for user, v := range m.radios {
		switch danger := v.inDanger && m.down[user]; {
		case !v.talks:
			continue
		case danger && !v.spent:
			v.spoke.urgent = m.now
		case danger:
			v.spoke.spent = m.now
		default:
			v.spoke.ordinary = m.now
		}
		m.busy = m.now
	}
	for user, v := range m.radios {
		switch {
		case m.standard(user) || !m.holding[user]:
		case v.talks:
			m.checkTalkTime(user, v)
		case m.urgent(user):
			since := max(v.changed, m.claimed(user))
			m.require(m.clear(since) <= grantWithin || m.excused(standardTopPriority, m.clear(m.falselyClaimed()) <= grantWithin),
				"%s is in danger, and has waited for the floor since %v", user, v.changed)
			fallthrough
		default:
			m.checkWait(user, v)
		}
	}
}

func (m *mayday) heard(f frame) {
	her, listener := m.radios[f.talker], m.radios[f.listener]
	if f.kind != event.GroupCall || her == nil || m.button[f.talker] != mcptt.ButtonOn || !m.holding[f.talker] || !her.talks || m.standard(f.listener) {
		return
	}
	if m.now >= m.upToDate {
		m.check()
		m.upToDate = m.now + 1
	}
	since := max(her.changed, listener.changed, m.claimed(f.talker))
	for _, v := range m.radios {
		if her.spent && v != her { // She now goes before nobody.
			since = max(since, v.spoke.ordinary, v.spoke.spent)
		}
	}
	if listener.media && listener.call.sameCall(her.call) && m.clear(since) > playWithin {
		outranked := m.clear(m.falselyClaimed()) <= playWithin
		m.require(f.played || m.excused(standardTopPriority, outranked), "%s did not play %s, who is in danger, at %v", f.listener, f.talker, f.at)
		m.saw("frames of a mayday checked", !outranked)
	}
}
