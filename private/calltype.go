package private

import (
	"fmt"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// upgradePending reports whether our upgrade waits for its answer.
func (c *call) upgradePending() bool { return c.typeState == q2 && c.timers.Running(tfp1) }

// Upgrade makes an established call an emergency call (clause 11.2.3.4.5.1). Without
// Repair, the call is lost if the peer does not answer. With it, the local user can also
// add her emergency to the peer's, which gives [event.Renewed].
func (m *Machine) Upgrade(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "upgraded", func(c *call) bool { return c.typeState == q1 || c.mayAddEmergency() })
	switch {
	case err != nil:
		return err
	case m.cfg.Bans.Emergency:
		return fmt.Errorf("%w: emergency private calls are banned", event.ErrNotAuthorised)
	}
	if err := m.makeOffer(c); err != nil {
		return fmt.Errorf("%w: %w", event.ErrInvalid, err)
	}
	c.callType, c.urgent, c.localEmergency = monp.EmergencyPrivateCall, true, true
	c.downgraded, c.optional = false, false
	m.offer(now, c, out)
	m.stop(c, tfp6)
	m.keepOffering(now, c)
	m.enterEmergency(now, c, m.cfg.User, nil, "11.2.3.4.5.1", out)
	return nil
}

// enterEmergency goes to Q2, and tells the local user who has raised the emergency.
func (m *Machine) enterEmergency(now timers.Time, c *call, by string, location []byte, clause string, out *event.Output) {
	from := c.typeState
	m.enterType(now, c, q2, clause, out)
	if from == q1 {
		m.typeChanged(now, c, by, event.ByUser, location, out)
		return
	}
	c.changedBy = by
	out.Emit(event.Renewed{Header: out.Header(now, c.subject()), Details: m.details(c)})
}

// repeatUpgrade is the expiry of TFP1 in Q2.
func (m *Machine) repeatUpgrade(now timers.Time, c *call, out *event.Output) {
	if m.repeatAllowed(now, c, tfp1) || m.repeatSlowly(now, c, tfp1) {
		m.sendSetup(now, c, out)
		m.enterType(now, c, q2, "11.2.3.4.5.2", out)
	} else if !c.outlivesRepeats() {
		m.enterType(now, c, q0, "11.2.3.4.5.5", out)
		m.end(now, c, event.EndTimeout, "11.2.2.4.5.8", out)
	}
}

// Downgrade cancels a call's emergency, and the call goes on
// (clause 11.2.3.4.6.1). Without Repair, the call is lost if the peer does not answer.
func (m *Machine) Downgrade(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "downgraded", func(c *call) bool { return c.typeState == q2 })
	switch {
	case err != nil:
		return err
	case !c.localEmergency && m.cfg.Bans.EndOthers:
		return fmt.Errorf("%w: cancelling another user's emergency is banned", event.ErrNotAuthorised)
	}
	c.cancelled, c.downgraded, c.optional, c.overruled = true, true, false, false
	m.sendSimple(c, monp.TypePrivateEmergencyCallCancel, out)
	m.start(now, c, tfp6)
	m.leaveEmergency(now, c, m.cfg.User, event.ByUser, "11.2.3.4.6.1", out)
	return nil
}

// repeatCancel is the expiry of TFP6.
func (m *Machine) repeatCancel(now timers.Time, c *call, out *event.Output) {
	if m.repeatAllowed(now, c, tfp6) || m.repeatSlowly(now, c, tfp6) {
		m.sendSimple(c, monp.TypePrivateEmergencyCallCancel, out)
		m.enterType(now, c, q1, "11.2.3.4.6.2", out)
	} else if !c.outlivesRepeats() {
		m.enterType(now, c, q0, "11.2.3.4.6.4", out)
		m.end(now, c, event.EndTimeout, "11.2.2.4.5.9", out)
	}
}

// lapse is the expiry of TFP8 (clause 11.2.3.4.6A).
func (m *Machine) lapse(now timers.Time, c *call, out *event.Output) {
	m.leaveEmergency(now, c, c.changedBy, event.ByTimeout, "11.2.3.4.6A", out)
	m.restoreOrdinary(now, c, out)
}

// receiveTypeControl handles a message in P4, so in Q1 or Q2.
func (m *Machine) receiveTypeControl(now timers.Time, c *call, msg monp.Message, out *event.Output) (handled bool) {
	switch msg := msg.(type) {
	case *monp.PrivateCallSetupRequest:
		if msg.CallType != monp.EmergencyPrivateCall || m.repeatsManualSetup(c, msg) {
			return false
		}
		m.receiveUpgrade(now, c, msg, out)
	case *monp.PrivateCallAccept:
		if c.typeState == q1 {
			return m.acceptedTooLate(now, c, msg.SDP, out)
		}
		m.upgradeAccepted(now, c, msg.SDP, out)
	case *monp.PrivateCallReject:
		if c.typeState == q1 || m.rejectedTooLate(c) {
			return false
		}
		m.upgradeRejected(now, c, msg.Reason, out)
	case *monp.PrivateEmergencyCallCancel:
		return m.outlastsCancel(now, c, out) || m.receiveCancel(now, c, out)
	case *monp.PrivateEmergencyCallCancelAck:
		if c.typeState == q2 {
			return m.cancelledTooLate(now, c, out)
		}
		m.cancelAcknowledged(now, c, out)
	default:
		return m.stopAccepting(now, c, msg.Type(), out)
	}
	return true
}

// upgradeAccepted is clause 11.2.3.4.5.3.
func (m *Machine) upgradeAccepted(now timers.Time, c *call, answer string, out *event.Output) {
	m.reply(now, c, monp.TypePrivateCallAcceptAck, out)
	if m.leaveUnclaimed(now, c, answer, out) {
		return
	}
	m.enterType(now, c, q2, "11.2.3.4.5.3", out)
	if !c.timers.Running(tfp8) {
		m.start(now, c, tfp8)
		m.watch(now, c)
	}
	if m.isOldAnswer(now, c, answer, out) {
		return
	}
	m.offerTaken(now, c)
	m.stop(c, tfp1)
	// An emergency is not given up for its SDP: the running media will do.
	if s, usable := m.readAnswer(c, answer, c.current.local); usable && m.fits(answer) {
		m.useMedia(now, c, s, out)
	}
}

// upgradeRejected is clause 11.2.3.4.5.4.
func (m *Machine) upgradeRejected(now timers.Time, c *call, reason monp.Reason, out *event.Output) {
	out.Emit(event.UpgradeRefused{Header: out.Header(now, c.subject()), Reason: endReason(reason)})
	m.leaveEmergency(now, c, c.peer, event.ByUser, "11.2.3.4.5.4", out)
	m.restoreOrdinary(now, c, out)
}

// receiveUpgrade is clause 11.2.3.4.5.6.
func (m *Machine) receiveUpgrade(now timers.Time, c *call, msg *monp.PrivateCallSetupRequest, out *event.Output) {
	if m.answerOldOffer(now, c, msg.SDP, out) {
		return
	}
	s, reason, ok := m.answerUpgrade(c, msg.SDP)
	if !ok {
		if m.mayReply(now, c, out) {
			m.sendReject(c, reason, out)
		}
		m.enterType(now, c, c.typeState, "11.2.3.4.5.6", out)
		m.missUpgrade(now, c, msg, out)
		return
	}
	isNew := c.typeState == q1 || m.renews(c, msg.SDP)
	c.callType, c.urgent, c.weAreCaller, c.missed = monp.EmergencyPrivateCall, true, false, false
	c.noteOffer(now, msg.SDP)
	m.reply(now, c, monp.TypePrivateCallAccept, out)
	if isNew {
		m.stop(c, tfp6)
		m.start(now, c, tfp8)
		m.watch(now, c)
		m.keepAccepting(now, c)
		m.reclaim(now, c)
		m.enterEmergency(now, c, c.peer, msg.Location, "11.2.3.4.5.6", out)
	} else {
		m.enterType(now, c, q2, "11.2.3.4.5.6", out)
	}
	m.useMedia(now, c, s, out)
}

// cancelAcknowledged is clause 11.2.3.4.6.3.
func (m *Machine) cancelAcknowledged(now timers.Time, c *call, out *event.Output) {
	m.stop(c, tfp6)
	c.offerCopies = m.lateUntil(now)
	m.enterType(now, c, q1, "11.2.3.4.6.3", out)
	m.restoreOrdinary(now, c, out)
}

// receiveCancel is clause 11.2.3.4.6.5.
func (m *Machine) receiveCancel(now timers.Time, c *call, out *event.Output) (handled bool) {
	if m.crossesUpgrade(c) {
		return m.offerAgain(now, c, out)
	}
	m.reply(now, c, monp.TypePrivateEmergencyCallCancelAck, out)
	if c.typeState == q2 {
		m.leaveEmergency(now, c, c.peer, event.ByUser, "11.2.3.4.6.5", out)
	} else {
		m.enterType(now, c, q1, "11.2.3.4.6.5", out)
	}
	m.restoreOrdinary(now, c, out)
	return true
}

// leaveEmergency goes from Q2 to Q1.
func (m *Machine) leaveEmergency(now timers.Time, c *call, by string, cause event.Cause, clause string, out *event.Output) {
	m.stop(c, tfp1, tfp8, tAccept, tCheck, tAsk)
	c.callType, c.localEmergency, c.peerRaised = monp.PrivateCall, false, false
	m.enterType(now, c, q1, clause, out)
	m.typeChanged(now, c, by, cause, nil, out)
}

// restoreOrdinary goes back to the first offer and answer, and to ordinary priority.
func (m *Machine) restoreOrdinary(now timers.Time, c *call, out *event.Output) {
	c.urgent = false
	m.stop(c, tSilence)
	m.useMedia(now, c, c.first, out)
}

func (m *Machine) typeChanged(now timers.Time, c *call, by string, cause event.Cause, location []byte, out *event.Output) {
	c.changedBy = by
	out.Emit(event.TypeChanged{
		Header: out.Header(now, c.subject()), Details: m.details(c), Cause: cause, Location: append([]byte(nil), location...),
	})
}
