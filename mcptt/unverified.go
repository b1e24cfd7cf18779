package mcptt

import (
	"fmt"
	"hash/fnv"
	"time"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/recent"
	"github.com/talkaround/talkaround/internal/lib/seal"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// A message whose seal is missing or wrong may be the mayday of a member with the wrong key. So it can
// raise an alarm, but it never reaches the members' machines. Each thing that it can cause has a
// bound of its own, so that no flood takes a member's place in a list, the events or the channel.

const (
	// maxUnverified is the most such users that a group lists in emergency, and again as lost.
	maxUnverified = 64
	// So many of their calls are surely remembered, each for so long after it was last heard.
	maxNotices, noticeLife = 64, 30 * time.Second
)

var (
	// unverifiedRate is for their ALERTs and CANCELs. It lets a full list repeat its alerts.
	unverifiedRate = pacing.Rate{Burst: 2 * maxUnverified, Interval: 50 * time.Millisecond}
	noticeRate     = pacing.Rate{Burst: 8, Interval: time.Second}
	drawRate       = pacing.Rate{Burst: 1, Interval: time.Second}
)

// outsiders is what a radio keeps about those whom it cannot verify.
type outsiders struct {
	// notices has until when each call counts as reported.
	notices         recent.Map[uint64, timers.Instant]
	alerts, answers pacing.Limiter
	// Old messages of members have a rate apart, which takes a recording to use up.
	unverifiedCalls, oldCalls pacing.Limiter
	held                      *heldSetup
}

func (c *Core) receiveUnverified(g *group, in *incoming, why event.Discard) {
	switch msg := in.msg.(type) {
	case *monp.GroupEmergencyAlert, *monp.GroupEmergencyAlertCancel:
		if g.alerts() == nil || g.alerts().Verification(in.Originator) != event.Verified {
			c.listUnverified(g, msg, why)
			return
		}
	case *monp.GroupCallProbe:
		c.drawAnnouncement(g)
	case *monp.GroupCallAnnouncement:
		c.reportCall(g, msg, why)
	case *monp.GroupCallBroadcast:
		c.report(g.subject(), event.Details{CallID: msg.CallID, CallType: monp.BroadcastGroupCall, Originator: msg.OriginatingUser}, 0, nil, why)
	}
	c.discard(g, why, "")
}

// listUnverified gives an ALERT or a CANCEL to the list of the unverified.
func (c *Core) listUnverified(g *group, msg monp.Message, why event.Discard) {
	if !c.outsiders.alerts.Allow(c.now.Mono, unverifiedRate) {
		c.discard(g, why, "")
		return
	}
	if a, ok := msg.(*monp.GroupEmergencyAlert); ok && g.alerts() != nil && g.alerts().Verification(a.OriginatingUser) == event.Unverified {
		g.alerts().HandOver(c.now, a.OriginatingUser, &c.out) // She was listed before the radio had its key.
	}
	c.out.Verification = event.Unverified
	c.unverifiedOf(g).Receive(c.now, msg, &c.out)
	c.schedule(g)
}

// drawAnnouncement has the radio announce its call soon, as it would for a probe.
func (c *Core) drawAnnouncement(g *group) {
	if m := g.call(); m != nil && m.State() == callctl.S3 && c.historyOf(seal.Scope{Group: g.ID}).announcements.Allow(c.now.Mono, drawRate) {
		m.AnnounceSoon(c.now)
		c.schedule(g)
	}
}

// reportCall tells of an announcement that the radio does not follow, unless that only repeats its own call.
func (c *Core) reportCall(g *group, a *monp.GroupCallAnnouncement, why event.Discard) {
	ours := g.callStatus()
	otherRaiser := a.CallType == ours.CallType && a.CallType != monp.BasicGroupCall && a.LastTypeChangeUser != ours.ChangedBy && a.LastTypeChangeUser != ""
	if isCall(&ours, a.CallID, a.OriginatingUser) && !otherRaiser && !outranks(a.CallType, ours.CallType) {
		return
	}
	d := event.Details{CallID: a.CallID, CallType: a.CallType, Originator: a.OriginatingUser, ChangedBy: a.LastTypeChangeUser}
	c.report(event.Subject{Group: g.ID, Kind: event.GroupCall}, d, a.LastTypeChangeTime, nil, why)
}

// report tells the user once of a call that cannot be trusted: by Missed if it is urgent or private, and by
// KeyMismatch unless it is only old.
func (c *Core) report(s event.Subject, d event.Details, changed monp.Timestamp, location []byte, why event.Discard) {
	old, pace := why == event.DiscardReplayed, &c.outsiders.unverifiedCalls
	urgent := d.CallType == monp.EmergencyGroupCall || d.CallType == monp.ImminentPerilGroupCall || d.CallType == monp.EmergencyPrivateCall
	if old && !urgent {
		return
	} else if old {
		pace = &c.outsiders.oldCalls
	}
	h := fnv.New64a()
	fmt.Fprintf(h, "%q %q %q %d %d %d %t", s.Group, d.Originator, d.ChangedBy, d.CallID, d.CallType, changed, old)
	until, known := c.outsiders.notices.Peek(h.Sum64())
	news := !known || c.now.Mono >= until
	if news && !pace.Allow(c.now.Mono, noticeRate) {
		return
	}
	c.outsiders.notices.Put(h.Sum64(), c.now.After(noticeLife), maxNotices)
	if news && (urgent || s.Kind == event.PrivateCall) {
		missed := event.Missed{Header: c.out.Header(c.now, s), Details: d, Location: append([]byte(nil), location...)}
		if old || s.Group != "" || c.sealsPrivate(s.Peer) {
			missed.Verification = event.Unverified
		}
		c.out.Emit(missed)
	}
	if news && !old {
		c.out.Emit(event.KeyMismatch{Header: c.out.Header(c.now, s), Reason: why})
	}
}

// mayAnswer counts one more answer to a radio without the key.
func (c *Core) mayAnswer() bool { return c.outsiders.answers.Allow(c.now.Mono, c.answerRate()) }

// answerRate bounds the answers to messages that are not trusted. On a slow link it takes 200 radios,
// which all answer a flood, to fill the channel.
func (c *Core) answerRate() pacing.Rate {
	const octets, interval = 60, 100 * time.Millisecond
	if c.path.Bitrate > 0 {
		return pacing.Rate{Burst: 2, Interval: max(interval, pacing.Airtime(c.path.Bitrate, 200*octets))}
	}
	return pacing.Rate{Burst: 16, Interval: interval}
}

func (g *group) unverified() *alert.Machine {
	m, _ := g.machines[unverifiedSlot].(*alert.Machine)
	return m
}

func (c *Core) unverifiedOf(g *group) *alert.Machine {
	if g.unverified() == nil {
		g.machines[unverifiedSlot], _ = alert.New(c.unverifiedConfig(&g.Group))
	}
	return g.unverified()
}

func (r *radioSettings) unverifiedConfig(g *Group) alert.Config {
	cfg := r.alertConfig(g)
	cfg.Unverified, cfg.MaxUsers = true, min(cfg.WithDefaults().MaxUsers, maxUnverified)
	return cfg
}
