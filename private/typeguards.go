package private

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// The messages of call type control do not say which emergency they are about,
// so a late copy can undo a later change. These guards tell copies by the
// version in the SDP's o= line, which we raise with every body, and put right
// what a copy has undone. In doubt they keep the emergency.

// copyLife is how long a numbered body counts as a copy after its first coming.
const copyLife = 5 * time.Second

type typeGuards struct {
	// The newest emergency offer, and the newest answer, of the peer.
	peerOffer, peerAnswer receivedSDP
	// cancelled is whether we have sent a CANCEL in this call, and downgraded whether the
	// local user has asked for one since her last upgrade.
	cancelled, downgraded bool
	// optional is whether TFP1 or TFP6 is repeating a message that only a guard
	// sent. The call is then not lost if no answer comes.
	optional bool
}

// receivedSDP is an SDP body from the peer, and when it first came.
type receivedSDP struct {
	sdp string
	at  timers.Instant
}

// isCopy reports whether sdp is last again, or an earlier body. A peer that does
// not number its bodies sends the same one for each emergency, so only TFP7
// covers its copies.
func (m *Machine) isCopy(now timers.Time, c *call, last receivedSDP, sdp string) bool {
	age, life := now.Mono.Sub(last.at), m.cfg.waits().Exchange(copyLife)
	if sdp == last.sdp {
		return age < m.cfg.Timers.TFP7 || age < life && precedes(c.first.sdp, sdp)
	}
	return age < life && precedes(sdp, last.sdp)
}

// precedes reports whether a is an earlier version of the session of b.
func precedes(a, b string) bool {
	sessionA, versionA, okA := version(a)
	sessionB, versionB, okB := version(b)
	return okA && okB && sessionA == sessionB && justBefore(versionA, versionB)
}

// justBefore reports whether a is below b by no more than a peer counts up in a
// call. One wild number must not make all later ones look old.
func justBefore(a, b uint64) bool { return a < b && b-a <= 1024 }

// version returns the session ID and the version in an SDP's o= line.
func version(sdp string) (session, n uint64, ok bool) {
	_, line, _ := strings.Cut(sdp, "\no=")
	line, _, _ = strings.Cut(line, "\n")
	fields := strings.Fields(line)
	if len(fields) < 3 {
		return 0, 0, false
	}
	session, sessionErr := strconv.ParseUint(fields[1], 10, 64)
	n, err := strconv.ParseUint(fields[2], 10, 64)
	return session, n, sessionErr == nil && err == nil
}

// repeatsManualSetup reports a late copy of the SETUP REQUEST that made the call
// ring. An upgrade is always automatic.
func (m *Machine) repeatsManualSetup(c *call, msg *monp.PrivateCallSetupRequest) bool {
	return !m.cfg.Standard && msg.CommencementMode == monp.ManualCommencement && c.mode == monp.ManualCommencement &&
		c.peerOffer.sdp != "" && msg.SDP == c.first.sdp
}

// implyAck establishes an answered call if the caller can have sent msg only from P4.
// Its ACCEPT ACK is then lost or late, and an upgrade must not wait for it.
func (m *Machine) implyAck(now timers.Time, c *call, msg monp.Message, out *event.Output) {
	setup, _ := msg.(*monp.PrivateCallSetupRequest)
	upgrades := setup != nil && setup.CallType == monp.EmergencyPrivateCall && (!c.urgent || setup.SDP != c.first.sdp)
	cancels := msg.Type() == monp.TypePrivateEmergencyCallCancel && c.urgent
	if !m.cfg.Standard && c.answered() && (upgrades || cancels) {
		m.establish(now, c, "guard:implied-ack", out)
	}
}

func (c *call) noteOffer(now timers.Time, offer string) {
	c.peerOffer, c.peerRaised = receivedSDP{offer, now.Mono}, true
}

// renews reports whether an offer in Q2 is a second emergency. By the standard that would lapse with the first.
func (m *Machine) renews(c *call, offer string) bool {
	if c.repair {
		return !c.peerRaised
	}
	return !m.cfg.Standard && (offer != c.peerOffer.sdp || c.upgradePending() && !c.optional)
}

// outlivesRepeats reports whether the call goes on when a change of its type is not answered.
func (c *call) outlivesRepeats() bool { return c.optional || c.repair }

// rejectedTooLate reports whether a REJECT is for an offer that no longer waits for its answer.
func (m *Machine) rejectedTooLate(c *call) bool { return !m.cfg.Standard && !c.upgradePending() }

// crossesUpgrade reports whether a CANCEL may have been sent before our offer arrived.
func (m *Machine) crossesUpgrade(c *call) bool { return !m.cfg.Standard && c.upgradePending() }

// cancelledTooLate handles a CANCEL ACK in Q2, which shows that the peer obeyed a late CANCEL of ours.
func (m *Machine) cancelledTooLate(now timers.Time, c *call, out *event.Output) (handled bool) {
	return !m.cfg.Standard && c.cancelled && !m.peerDefendsOffer(now, c) && m.offerAgain(now, c, out)
}

// answerOldOffer answers a copy of an emergency offer as before. It does not
// revive an emergency that has ended since.
func (m *Machine) answerOldOffer(now timers.Time, c *call, offer string, out *event.Output) (old bool) {
	if m.cfg.Standard {
		return false
	}
	// Even a peer that numbers its bodies may send one unchanged for a new emergency.
	late := offer == c.peerOffer.sdp && now.Mono.Sub(c.peerOffer.at) >= m.cfg.Timers.TFP7
	old = !late && m.isCopy(now, c, c.peerOffer, offer)
	if offer == c.peerOffer.sdp {
		c.peerChecks = c.peerChecks || c.peerRaised && now.Mono.Sub(c.peerOffer.at) > m.cfg.waits().Exchange(overtaking)
		if c.repair {
			old = c.repeatsOffer(now)
		}
	}
	if !old {
		return false
	}
	m.reply(now, c, monp.TypePrivateCallAccept, out)
	if c.typeState == q2 {
		m.enterType(now, c, q2, "11.2.3.4.5.6", out)
	} else {
		m.enterType(now, c, q1, "guard:old-upgrade", out)
	}
	return true
}

// isOldAnswer reports whether an ACCEPT in Q2 answers no offer that we are making, or may be a copy
// of an earlier one. That would not show that the peer has our upgrade, so the repeats go on.
func (m *Machine) isOldAnswer(now timers.Time, c *call, answer string, out *event.Output) bool {
	switch {
	case m.cfg.Standard:
		return false
	case !m.isCopy(now, c, c.peerAnswer, answer):
		m.noteAnswer(now, c, answer)
		return !c.upgradePending() && !c.checks()
	case c.upgradePending():
		c.optional = true
		m.enterType(now, c, q2, "guard:old-accept", out)
	}
	return true
}

func (m *Machine) noteAnswer(now timers.Time, c *call, answer string) {
	if m.fits(answer) {
		c.peerAnswer = receivedSDP{answer, now.Mono}
		m.charge(c)
	}
}

// acceptedTooLate acknowledges an ACCEPT in Q1. The callee repeats it when our first acknowledgement is lost.
func (m *Machine) acceptedTooLate(now timers.Time, c *call, answer string, out *event.Output) (handled bool) {
	if m.cfg.Standard {
		return false
	}
	m.reply(now, c, monp.TypePrivateCallAcceptAck, out)
	m.cancelAgain(now, c, answer, out)
	return true
}

// cancelAgain sends CANCEL if an ACCEPT in Q1 is new. It shows that the peer took an
// offer of ours whose emergency is over, perhaps after our CANCEL.
func (m *Machine) cancelAgain(now timers.Time, c *call, answer string, out *event.Output) {
	last := cmp.Or(c.peerAnswer.sdp, c.first.sdp)
	if isNew := c.offer != "" && precedes(last, answer); !isNew && !c.peerStaysBehind(now) || !m.mayReply(now, c, out) {
		m.enterType(now, c, q1, "guard:repeated-accept", out)
		return
	}
	m.noteAnswer(now, c, answer)
	c.cancelled, c.optional = true, c.optional || !c.timers.Running(tfp6)
	m.sendSimple(c, monp.TypePrivateEmergencyCallCancel, out)
	m.start(now, c, tfp6)
	m.enterType(now, c, q1, "guard:cancel-again", out)
}

// offerAgain makes a new offer of the emergency when the peer may have left Q2
// and we have not: its CANCEL ACK shows that it obeyed a late CANCEL of ours, or
// its CANCEL crossed our upgrade.
func (m *Machine) offerAgain(now timers.Time, c *call, out *event.Output) (handled bool) {
	if m.cfg.Bans.Emergency || !m.mayReply(now, c, out) || m.makeOffer(c) != nil {
		return false
	}
	c.optional = c.optional || !c.upgradePending()
	m.offer(now, c, out)
	m.enterType(now, c, q2, "guard:upgrade-again", out)
	return true
}
