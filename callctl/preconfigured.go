package callctl

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

// In a pre-configured group every member has the codec and ports in advance, so
// media need not wait for an announcement. Such media is never the originator's:
// another call may be going on, so its user must ask for the floor.

// listenTime is how long media runs after the last activity if no call is
// announced. It is the default of T203, after which a talker counts as gone.
const listenTime = 4 * time.Second

// talkAtOnce starts media while the probe is still out, unless a policy holds it.
func (m *Machine) talkAtOnce(now timers.Time, out *event.Output) {
	if m.cfg.Preconfigured && !m.HoldsTalk() {
		m.openEarly(now, out)
	}
}

func (m *Machine) listenAtOnce(now timers.Time, out *event.Output) error {
	if m.session == nil {
		if err := m.mayAdd(monp.BasicGroupCall, false); err != nil {
			return err
		}
		m.ref = out.NewCall()
		m.openEarly(now, out)
	}
	m.timers.Start(listenTimer, now.After(m.cfg.waits().Retried(listenTime)))
	return nil
}

func (m *Machine) openEarly(now timers.Time, out *event.Output) {
	if m.session == nil {
		m.open(now, session{sdp: m.newSDP(), media: m.cfg.Media}, out)
	}
}
