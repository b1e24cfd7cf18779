package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/talkaround/talkaround/internal/dev/crew"
	"github.com/talkaround/talkaround/transport/loopback"
)

// onAir has the figures of a user in danger and 100 listeners, who contend for one Wi-Fi channel.
func onAir() (all []figure) {
	const what = "98 of 100 listeners list her alert and play her within 2 s"
	for _, mbits := range []int{1, 6} {
		name := fmt.Sprintf("`link=wifi`, on the air at %d Mbit/s", mbits)
		all = append(all,
			figure{name, what + ", with no call going on", 95, inACrowd(mbits*1_000_000, func(*crew.Crew) {})},
			figure{name, what + ", over a talker", 95, inACrowd(mbits*1_000_000, colleagueTalks)},
		)
	}
	return all
}

// inACrowd counts the seeds in which she is heard, once the scene is set.
func inACrowd(bitrate int, before func(*crew.Crew)) func(runs int) (float64, error) {
	setup := crew.Scene{Air: bitrate, WiFi: true}.Apply(crew.Setup{Radios: 101, Faults: loopback.Faults{Delay: 2 * ms}})
	return func(runs int) (float64, error) {
		return setup.Percent(runs, func(c *crew.Crew) bool {
			before(c)
			return c.HeardWithin(2*time.Second) >= 98
		})
	}
}

// colleagueTalks: radio 1 has the floor of an ordinary call, and goes on talking.
func colleagueTalks(c *crew.Crew) {
	c.Call()
	c.Press(1)
	c.Wait(time.Second)
	if !c.Radios[1].Talks() {
		c.Fail(errors.New("her colleague did not get the floor"))
	}
}
