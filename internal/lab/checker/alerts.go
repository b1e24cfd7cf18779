package checker

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/monp"
)

const (
	// longestTFE2 is the most that the standard allows.
	longestTFE2 = 10 * time.Second
	alertSlack  = time.Second
)

func (c *Checker) alert(o Origin, s *sighting, m *monp.GroupEmergencyAlert) {
	if s.alert == nil {
		s.alert = list(&c.summary.Alerts, &c.summary.Unlisted.Alerts, &Alert{
			T: Seconds(o.T), Group: monitor.Clip(m.Group), User: monitor.Clip(m.OriginatingUser), Src: addrText(o.Src),
		})
		if s.verification != 0 {
			s.alert.Verified = new(s.verification == event.Verified)
		}
	}
	s.last, s.alert.Duration = o, Seconds(o.T)-s.alert.T
	s.alert.Sent++
	c.due.Set(&s.due, c.in(c.tfe2(m.Group)+alertSlack+c.roundTrip))
}

func (c *Checker) tfe2(group string) time.Duration {
	if g := c.cfg.Link.Settings.Group(group); g != nil && g.Timers.TFE2 > 0 {
		return g.Timers.TFE2
	}
	return longestTFE2
}

func (c *Checker) alertLate(s *sighting) {
	c.report(Origin{time.Duration(c.now), s.last.Packet, s.last.Src}, AlertLate, Warning, "TS 24.379 12.2.3.2",
		"the alert of %.64q in %.64q was neither repeated nor cancelled within %v", s.alert.User, s.alert.Group, c.tfe2(s.alert.Group))
}

func (c *Checker) alertAck(o Origin, key sightingKey) {
	if s := c.alertsOf(key).all[key]; s != nil {
		if s.alert.Acks++; s.alert.FirstAck == nil {
			s.alert.FirstAck = new(Seconds(o.T) - s.alert.T)
		}
	}
}
