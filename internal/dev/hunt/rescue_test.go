package hunt

import (
	"cmp"
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport"
)

const (
	// restTime is for how long before the fresh maydays the channel is watched.
	restTime = 30 * second
	// listWithin is how soon those must be listed.
	listWithin = 3 * second
)

// rescue judges a crowd. The channel must recover from any storm, and then carry a mayday to everybody. In
// the storm too an alert must come through in the end, and nobody in range be taken for lost.
type rescue struct {
	*run
	// alerting has since when each user's alert has run, listed whom each radio lists, and started when it came on.
	alerting, started map[string]time.Duration
	listed            map[[2]string]bool
	// most is how many alerts have run at once.
	most int
	// frames counts what each listener has played of each fresh mayday.
	frames map[[2]string]int
	// octets is the signalling at rest, and checked when the alerts were last looked at.
	octets  int
	checked time.Duration
}

func newRescue(r *run) *rescue {
	return &rescue{
		run: r, alerting: map[string]time.Duration{}, started: map[string]time.Duration{}, listed: map[[2]string]bool{}, frames: map[[2]string]int{},
	}
}

func (r *rescue) request(user string, q request, err error) {
	_, was := r.alerting[user]
	switch {
	case r.crowd == nil:
	case q == restart:
		if r.started[user] = r.now; !r.ue[user].remembers {
			delete(r.alerting, user)
		}
	case q == safe, q == cancelAlert:
		delete(r.alerting, user)
	case !was && (q == emergency || q == alert && err == nil):
		r.alerting[user] = r.now
		r.most = max(r.most, len(r.alerting))
	}
}

func (r *rescue) event(user string, e event.Event) {
	if sent, ok := e.(event.Sent); ok && sent.Fragments > 0 {
		r.seen["messages in fragments"]++
	}
	if r.crowd == nil {
		return
	}
	if r.now >= r.checked+100*ms {
		r.checkListed()
	}
	switch e := e.(type) {
	case event.Sent:
		if e.Packet.Lane != transport.LaneVoice && r.now < r.crowd.recovered && r.now >= r.crowd.recovered-restTime {
			r.octets += len(e.Packet.Data)
		}
	case event.Alert:
		r.listed[[2]string{user, e.User}] = true
	case event.AlertEnded:
		delete(r.listed, [2]string{user, e.User})
		since, alerting := r.alerting[e.User]
		r.require(e.Reason != event.EndTimeout || !alerting || r.inRangeFor(since) <= tfe1 || r.swamped(), "%s takes %s for lost", user, e.User)
	case event.CallGone:
		for other, v := range r.views {
			r.require(r.inRangeFor(0) <= r.patience() || r.now-r.joined(other) <= r.patience(), "%s forgets a call, though %s is in %v", user, other, v)
		}
	case event.Established, event.Merged:
		r.started["call of "+user] = r.now
	}
}

// swamped excuses a modem until it has recovered, if the storm has overloaded it beyond what its radios can prevent.
func (r *rescue) swamped() bool {
	c := r.crowd
	return c.onModem() && r.now < c.recovered && (r.excused(unheardLoad, c.overloaded > 0 && r.now > c.overloaded) ||
		r.excused(lostOnTheAir, c.collides()) || r.excused(tooManyMaydays, r.most > 10))
}

func (r *rescue) joined(user string) time.Duration { return r.started["call of "+user] }

// inRangeFor returns for how long since t everybody has heard everybody, with no loss but what the crowd causes.
func (r *rescue) inRangeFor(t time.Duration) time.Duration {
	next := r.now
	for _, l := range slices.Backward(r.links) {
		if l.since <= r.now && (!l.whole() || l.has(loss)) {
			return r.now - max(t, next)
		}
		next = min(l.since, r.now)
	}
	return r.now - t
}

func (r *rescue) checkListed() {
	r.checked = r.now
	for her, since := range r.alerting {
		limit := tfe1
		if since == r.crowd.recovered {
			if limit = listWithin; r.crowd.onModem() && r.crowd.collides() {
				limit += tfe2 // Their first ALERTs go at one instant, and so may their first repeats.
			}
		}
		if r.inRangeFor(since) <= limit {
			continue
		}
		for _, user := range r.users {
			r.require(user == her || r.listed[[2]string{user, her}] || r.now-r.started[user] <= tfe1 || r.swamped(),
				"%s does not list %s, in danger since %v", user, her, since)
		}
	}
}

func (r *rescue) heard(f frame) {
	if r.crowd != nil && f.played && f.at > r.crowd.recovered {
		r.frames[[2]string{f.listener, f.talker}]++
	}
}

func (r *rescue) status(map[string]mcptt.Status) {
	switch {
	case r.crowd == nil:
	case r.now == r.crowd.recovered:
		r.checkRecovered()
	case r.now == r.heal:
		r.checkHeard()
	}
}

// checkRecovered allows a fifth of the channel for the call, and an eighth for each alert with its answers. A fast link counts as 64 kbit/s.
func (r *rescue) checkRecovered() {
	allowed := restTime/5 + restTime/8*time.Duration(len(r.alerting))
	r.require(pacing.Airtime(cmp.Or(r.crowd.path.bitrate, 64000), r.octets) <= allowed, "the crowd has sent %d octets at rest", r.octets)
	for pair := range r.listed {
		_, alerting := r.alerting[pair[1]]
		r.require(alerting, "%s still lists %s", pair[0], pair[1])
	}
	r.seen["crowds that recovered"]++
}

// checkHeard wants a second of each victim's speech at every other radio.
func (r *rescue) checkHeard() {
	least := 50
	if r.crowd.onModem() {
		least = 5
	}
	for _, her := range r.crowd.victims {
		for _, user := range r.users {
			r.require(user == her || r.frames[[2]string{user, her}] >= least, "%s has played %d frames of %s's mayday", user, r.frames[[2]string{user, her}], her)
		}
		r.seen["maydays in a crowd"]++
	}
}
