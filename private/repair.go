package private

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// This file is Config.Repair, which is ours. By the standard, timers end an emergency
// while both users are there, and its end looks as if she were safe. With repair
// TFP8 does not run, and TFP5 runs from the last that was heard of the peer.

const (
	// repeatSpan is how long a request is repeated by default.
	repeatSpan = 3 * time.Second
	// checkEvery gives the peer twenty chances to answer within silentAfter.
	checkEvery  = 3 * time.Second
	silentAfter = time.Minute
	// overtaking is how long after a message an earlier one may still come.
	overtaking = time.Second
	// setupOctets is about the size of a SETUP REQUEST, or of an ACCEPT.
	setupOctets = 300
)

// repairState is what repair keeps of a call.
type repairState struct {
	// repair is Config.Repair as it was when the call began.
	repair bool
	// silent is whether PeerSilent has been given, and no PeerHeard since.
	silent bool
	// peerRaised is whether the peer has offered the present emergency, and not cancelled it.
	peerRaised bool
	// peerChecks is whether the peer has repeated an offer for longer than the standard does.
	peerChecks bool
	// Until these instants, the peer's last offer and its CANCEL can only be late copies.
	offerCopies, cancelCopies timers.Instant
	// overruled is whether the peer's last CANCEL has ended the local user's own emergency, and she has not downgraded since.
	overruled bool
	// asking is whether the peer's checks have failed to come, since its last offer.
	asking bool
	// offeredAt is when this end last sent an offer.
	offeredAt timers.Instant
}

// checkInterval is the time between the slow repeats. Several fit into a short TFP5.
func (m *Machine) checkInterval() time.Duration {
	t := &m.cfg.Timers
	return max(t.TFP1, min(m.cfg.waits().Spaced(checkEvery, 2*setupOctets), t.TFP5/8))
}

// ringAgain answers a repeated SETUP REQUEST while the call rings.
func (m *Machine) ringAgain(now timers.Time, c *call, t monp.Type, out *event.Output) (handled bool) {
	if handled = c.repair && c.ringing() && t == monp.TypePrivateCallSetupRequest; handled {
		m.reply(now, c, monp.TypePrivateCallRinging, out)
		m.enter(now, c, p5, "repair:ring-again", out)
	}
	return handled
}

// stopRepeating ends the SETUP REQUESTs of a call that rings. More could ring again after a REJECT.
func (m *Machine) stopRepeating(c *call) {
	if c.repair && c.mode == monp.ManualCommencement {
		c.sends[tfp1] = m.cfg.Timers.CFP1
	}
}

// mayAddEmergency reports whether the local user can add her emergency to the peer's.
func (c *call) mayAddEmergency() bool { return c.repair && c.typeState == q2 && !c.localEmergency }

// keepAccepting repeats the ACCEPT of an upgrade. If the offer was overtaken by its CANCEL, that draws another.
func (m *Machine) keepAccepting(now timers.Time, c *call) {
	if c.repair {
		m.start(now, c, tAccept)
	}
}

func (m *Machine) acceptAgain(now timers.Time, c *call, out *event.Output) {
	if m.repeatAllowed(now, c, tAccept) {
		m.sendAcceptAgain(now, c, tAccept, out)
		m.enter(now, c, p4, "repair:accept-again", out)
	}
}

// stopAccepting takes an ACCEPT ACK in Q2.
func (m *Machine) stopAccepting(now timers.Time, c *call, t monp.Type, out *event.Output) (handled bool) {
	if handled = c.repair && c.typeState == q2 && t == monp.TypePrivateCallAcceptAck; handled {
		m.stop(c, tAccept)
		m.enterType(now, c, q2, "repair:check", out)
	}
	return handled
}

// watch runs our timers of an emergency in place of TFP8.
func (m *Machine) watch(now timers.Time, c *call) {
	if !c.repair {
		return
	}
	m.stop(c, tfp8)
	m.start(now, c, tfp5)
	if !c.checks() && !c.timers.Running(tAsk) { // Only a check puts the ask off.
		m.start(now, c, tAsk)
	}
	if !c.silent && !c.timers.Running(tSilence) {
		m.start(now, c, tSilence)
	}
}

// keepOffering makes the end that raised an emergency, or dialled its call, find out for as
// long as it lasts whether the peer is still in it.
func (m *Machine) keepOffering(now timers.Time, c *call) {
	if c.repair && (c.localEmergency || c.dialled) {
		m.start(now, c, tCheck)
		m.stop(c, tAsk)
		m.watch(now, c)
	}
}

// checks reports whether this end keeps offering the emergency. One that has only offered the
// peer's again does not, or it could keep up what the peer has since cancelled.
func (c *call) checks() bool { return c.timers.Running(tCheck) }

// checkPeer repeats our emergency offer. The body is the same, so a peer in the emergency
// only answers. One whose emergency has lapsed, or that has restarted, takes it anew.
func (m *Machine) checkPeer(now timers.Time, c *call, out *event.Output) {
	m.start(now, c, tCheck)
	// There is no offer yet if the peer's call took over the local user's emergency.
	if c.upgradePending() || c.offer == "" && m.makeOffer(c) != nil {
		return
	}
	c.weAreCaller = true
	m.sendSetup(now, c, out)
	m.enterType(now, c, q2, "repair:check", out)
}

// askRaiser repeats our ACCEPT when the peer's checks fail to come. A peer that is in the
// emergency acknowledges it. One of ours that has left it, unknown to us, cancels again.
func (m *Machine) askRaiser(now timers.Time, c *call, out *event.Output) {
	if c.answer != "" {
		c.asking = true
		m.start(now, c, tAsk)
		m.sendSimple(c, monp.TypePrivateCallAccept, out)
		m.enterType(now, c, q2, "repair:ask", out)
	}
}

// leaveUnclaimed ends an emergency in which each end waits for the other's checks, as an ACCEPT
// shows that comes too late to answer any offer of ours. Both users have then cancelled theirs.
func (m *Machine) leaveUnclaimed(now timers.Time, c *call, answer string, out *event.Output) (left bool) {
	answerTime := m.cfg.waits().Exchange(m.cfg.Timers.TFP4*time.Duration(m.cfg.Timers.CFP4) + overtaking)
	if left = c.asking && c.timers.Running(tAsk) && !c.upgradePending() && now.Mono.Sub(c.offeredAt) > answerTime; left {
		c.cancelled = true
		m.leaveEmergency(now, c, c.peer, event.ByUser, "repair:unclaimed", out)
		m.restoreOrdinary(now, c, out)
		m.cancelAgain(now, c, answer, out)
	}
	return left
}

// peerStaysBehind reports whether an ACCEPT in Q1 is that of askRaiser, and no late copy. Without repair
// a timer or a late CANCEL may have ended the local user's emergency, so only her own word counts.
func (c *call) peerStaysBehind(now timers.Time) bool {
	over := c.downgraded || c.repair && (c.cancelled || c.cancelCopies != 0)
	return over && now.Mono >= c.offerCopies && !c.timers.Running(tfp6)
}

// repeatSlowly keeps TFP1 or TFP6 running beyond its counter's limit, and reports
// whether a repeat is due. The two ends then agree once the link is back.
func (m *Machine) repeatSlowly(now timers.Time, c *call, name timer) (due bool) {
	if !c.repair || name == tfp1 && !c.checks() {
		return false
	}
	c.timers.Start(name, now.After(m.checkInterval()))
	m.schedule(c)
	c.sends[name]++
	return c.sends[name] > m.cfg.Timers.limit(name)+1
}

// sendAcceptAgain holds the ACCEPTs that repair adds, of all calls together, to the rate
// of replies. Each request of a flood would otherwise draw dozens.
func (m *Machine) sendAcceptAgain(now timers.Time, c *call, name timer, out *event.Output) {
	added := c.repair && c.sends[name] > m.cfg.waits().Tries(standardSends)
	if !added || m.accepts.Allow(now.Mono, pacing.Rate{Burst: replyBurst, Interval: replyInterval}) {
		m.sendSimple(c, monp.TypePrivateCallAccept, out)
	}
}

// heard notes a message in P4. An offer shows that the peer is there, but not that it hears us.
func (m *Machine) heard(now timers.Time, c *call, t monp.Type, out *event.Output) {
	switch t {
	case monp.TypePrivateCallSetupRequest:
		if c.asking = false; c.timers.Running(tAsk) {
			m.start(now, c, tAsk)
		}
		m.peerIsThere(now, c, false, out)
	case monp.TypePrivateCallAccept, monp.TypePrivateCallAcceptAck, monp.TypePrivateEmergencyCallCancel, monp.TypePrivateEmergencyCallCancelAck:
		m.peerIsThere(now, c, true, out)
	}
}

// peerIsThere keeps the call up, until both ends have left its emergency.
func (m *Machine) peerIsThere(now timers.Time, c *call, answers bool, out *event.Output) {
	if !c.repair || !c.urgent || c.state != p4 {
		return
	}
	m.start(now, c, tfp5)
	if !answers {
		return
	}
	m.start(now, c, tSilence)
	if c.silent {
		c.silent = false
		out.Emit(event.PeerHeard{Header: out.Header(now, c.subject())})
	}
}

func (m *Machine) peerIsSilent(now timers.Time, c *call, out *event.Output) {
	c.silent = true
	out.Emit(event.PeerSilent{Header: out.Header(now, c.subject())})
}

// lateUntil returns when what the peer has sent by now can no longer be on its way.
func (m *Machine) lateUntil(now timers.Time) timers.Instant {
	return now.After(m.cfg.waits().Exchange(overtaking))
}

// repeatsOffer reports whether the peer's last offer, which has come again, is no new
// emergency. Its age does not tell, since the peer repeats it for as long as that lasts.
func (c *call) repeatsOffer(now timers.Time) bool {
	return c.peerRaised || c.timers.Running(tfp6) || now.Mono < c.offerCopies
}

// offerTaken notes the answer to our offer. If the call has had a downgrade, a CANCEL that
// the peer sent before may still be on its way.
func (m *Machine) offerTaken(now timers.Time, c *call) {
	if c.upgradePending() && (c.cancelled || c.cancelCopies != 0) {
		c.cancelCopies = m.lateUntil(now)
	}
}

// peerDefendsOffer reports whether the peer's last offer is so new that a late CANCEL of ours
// cannot have ended it. A CANCEL ACK is then no reason to offer the peer's emergency again.
func (m *Machine) peerDefendsOffer(now timers.Time, c *call) bool {
	return c.peerChecks && !c.checks() && now.Mono.Sub(c.peerOffer.at) < m.cfg.waits().Exchange(overtaking)
}

// outlastsCancel reports whether the emergency goes on after the peer's CANCEL. One that
// closely follows another may be a copy from an earlier emergency. And if both users are
// in danger, the peer has spoken only for its own. The local user's is then offered again.
func (m *Machine) outlastsCancel(now timers.Time, c *call, out *event.Output) bool {
	if !c.repair {
		return false
	}
	mayBeCopy := now.Mono < c.cancelCopies
	// A peer with repair repeats a new CANCEL until it is past doubt. Any other would lose the call.
	if mayBeCopy && c.peerChecks && c.typeState == q2 && !c.localEmergency {
		m.enterType(now, c, q2, "repair:old-cancel", out)
		return true
	}
	stays := c.localEmergency && c.peerRaised || mayBeCopy && c.checks()
	c.overruled = c.localEmergency && !stays || c.overruled && mayBeCopy
	c.peerRaised, c.cancelCopies, c.offerCopies = false, m.lateUntil(now), m.lateUntil(now)
	if stays && c.localEmergency && c.changedBy != m.cfg.User {
		m.enterEmergency(now, c, m.cfg.User, nil, "repair:both", out)
	}
	return stays && m.offerAgain(now, c, out)
}

// reclaim takes a new offer. If that closely follows the CANCEL which ended the local user's
// emergency, the peer is undoing a late one. The emergency is still hers, so she keeps it up.
func (m *Machine) reclaim(now timers.Time, c *call) {
	if c.overruled && now.Mono < c.cancelCopies {
		c.localEmergency = true
		m.keepOffering(now, c)
	}
	c.overruled = false
}
