package main

import (
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/dev/crew"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/transport/loopback"
)

// accessTime is the limit of TS 22.179 from a press to its grant.
const accessTime = 300 * ms

func wifi() []figure {
	l := link{
		name:      "`link=wifi`",
		faults:    loopback.Faults{Delay: 2 * ms, Beacon: 102 * ms, FadeUp: 10 * time.Second, FadeDown: 200 * ms},
		configure: func(c *mcptt.Config) { c.Link = mcptt.LinkWiFi },
		roundTrip: mcptt.Config{Link: mcptt.LinkWiFi}.WithDefaults().RoundTrip,
	}
	return append(l.calls(),
		l.figure("An idle floor is granted within 300 ms", 100, 3, l.idleFloor),
		figure{l.name, "A mayday is heard, in the worst case", 99, l.maydays},
	)
}

func (l link) idleFloor(c *crew.Crew) bool {
	l.inCall(c)
	pressed := c.Clock.Now()
	c.Press(0)
	c.Wait(2 * accessTime)
	granted := crew.Seen[event.FloorGranted](c, c.Radios[0])
	return len(granted) > 0 && granted[0].At.Mono.Sub(pressed.Mono) <= accessTime
}

// maydays tells each story of the mayday table on this link, in place of its own.
func (l link) maydays(runs int) (float64, error) {
	worst := 100.0
	for _, m := range crew.Maydays {
		if m.Faults.Loss > 0.1 {
			continue // It differs from another only in its link.
		}
		m.Faults, m.Configure = l.faults, l.configure
		s, err := crew.Measure(m, runs)
		if err != nil {
			return 0, err
		}
		worst = min(worst, s.Percent(s.Both))
	}
	return worst, nil
}
