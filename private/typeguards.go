package private

import (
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
	// cancelled is whether we have sent a CANCEL in this call.
	cancelled bool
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
func (c *call) repeatsManualSetup(msg *monp.PrivateCallSetupRequest) bool {
	return msg.CommencementMode == monp.ManualCommencement && c.mode == monp.ManualCommencement &&
		c.peerOffer.sdp != "" && msg.SDP == c.first.sdp
}

// provesAck reports whether the caller can have sent msg only from P4. Its
// ACCEPT ACK is then lost or late, and an upgrade must not wait for it.
func (c *call) provesAck(msg monp.Message) bool {
	if setup, ok := msg.(*monp.PrivateCallSetupRequest); ok {
		return setup.CallType == monp.EmergencyPrivateCall && (!c.urgent || setup.SDP != c.first.sdp)
	}
	return msg.Type() == monp.TypePrivateEmergencyCallCancel && c.urgent
}

// answerOldOffer answers a copy of an emergency offer as before. It does not
// revive an emergency that has ended since.
func (m *Machine) answerOldOffer(now timers.Time, c *call, offer string, out *event.Output) (old bool) {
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
	if m.mayReply(now, c, out) {
		m.sendAccept(c, out)
	}
	if c.typeState == q2 {
		m.enterType(now, c, q2, "11.2.3.4.5.6", out)
	} else {
		m.enterType(now, c, q1, "guard:old-upgrade", out)
	}
	return true
}

// mayBeEarlierAnswer reports whether an ACCEPT in Q2 may be a copy of an earlier
// one, which would not show that the peer has our upgrade. The repeats then go on.
func (m *Machine) mayBeEarlierAnswer(now timers.Time, c *call, answer string, out *event.Output) bool {
	if !m.isCopy(now, c, c.peerAnswer, answer) {
		m.noteAnswer(now, c, answer)
		return false
	}
	if c.upgradePending() {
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

// acceptedTooLate handles an ACCEPT in Q1. A new one shows that the peer took an
// offer of ours whose emergency is over, perhaps after our CANCEL: cancel again.
func (m *Machine) acceptedTooLate(now timers.Time, c *call, answer string, out *event.Output) {
	last := c.peerAnswer.sdp
	if last == "" {
		last = c.first.sdp
	}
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
	c.weAreCaller, c.optional = true, c.optional || !c.upgradePending()
	m.sendSetup(now, c, out)
	m.start(now, c, tfp1)
	m.enterType(now, c, q2, "guard:upgrade-again", out)
	return true
}
