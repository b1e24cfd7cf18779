package private

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// Release hangs up, at any stage. The call ends when the peer has acknowledged
// that, or the repeats are over. A call that rings here is rejected.
func (m *Machine) Release(now timers.Time, ref event.CallRef, out *event.Output) error {
	c, err := m.find(ref, "released", func(c *call) bool { return c.ringing() || c.state == p2 || c.state == p4 || m.releasesEarly(c) })
	switch {
	case err != nil:
		return err
	case c.ringing():
		return m.Reject(now, ref, out)
	case c.state == p2:
		m.release(now, c, event.EndReleased, "11.2.2.4.2.9", out)
	case c.state == p4:
		m.release(now, c, event.EndReleased, "11.2.2.4.5.1", out)
	default:
		m.release(now, c, event.EndReleased, "guard:early-release", out)
	}
	return nil
}

// release enters P3. Media stays up until the call ends.
func (m *Machine) release(now timers.Time, c *call, reason event.EndReason, clause string, out *event.Output) {
	c.reason = reason
	m.sendSimple(c, monp.TypePrivateCallRelease, out)
	c.timers.StopAll()
	m.start(now, c, tfp3)
	if c.typeState != q0 {
		m.enterType(now, c, q0, "11.2.3.4.7", out)
	}
	m.enter(now, c, p3, clause, out)
}

// abort ends a call at once, and tells its peer once: with RELEASE, or with REJECT
// if the call is still ringing here.
func (m *Machine) abort(now timers.Time, c *call, reason event.EndReason, clause string, out *event.Output) {
	switch {
	case c.ringing():
		m.sendReject(c, monp.ReasonFailed, out)
	case c.state != p3:
		m.sendSimple(c, monp.TypePrivateCallRelease, out)
	case reason == event.EndReplaced:
		reason = c.reason // It was ending already.
	}
	m.end(now, c, reason, clause, out)
}

// repeatRelease is the expiry of TFP3.
func (m *Machine) repeatRelease(now timers.Time, c *call, out *event.Output) {
	if !m.repeatAllowed(now, c, tfp3) {
		m.end(now, c, c.reason, "11.2.2.4.5.3", out)
		return
	}
	m.sendSimple(c, monp.TypePrivateCallRelease, out)
	m.enter(now, c, p3, "11.2.2.4.5.2", out)
}

func (m *Machine) receiveRelease(now timers.Time, c *call, out *event.Output) (handled bool) {
	switch c.state {
	case p1:
		m.reply(now, c, monp.TypePrivateCallReleaseAck, out)
		m.enter(now, c, p1, "11.2.2.4.4.8", out)
	case p5:
		m.released(now, c, "11.2.2.4.4.8", out)
	case p4:
		m.released(now, c, "11.2.2.4.5.4", out)
	default:
		return m.receiveOddRelease(now, c, out)
	}
	return true
}

func (m *Machine) released(now timers.Time, c *call, clause string, out *event.Output) {
	m.sendSimple(c, monp.TypePrivateCallReleaseAck, out)
	m.end(now, c, event.EndRemote, clause, out)
}
