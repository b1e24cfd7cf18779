package hunt

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/talkaround/talkaround/voice/secure"
)

var onlyCrowds = flag.Bool("crowds", false, "make every scenario that of a crowd")

// A crowd is up to 40 radios at their default settings, on a link that they are told of and that never gets
// better. In its storm many do the same at once. From mended it recovers, and at recovered some call for help.
type crowd struct {
	path    path
	net     []netChange
	victims []string
	// recovered is the time of their maydays, and overloaded when a neighbour first talked or the crowd first split, or 0.
	recovered, overloaded time.Duration
}

// neighbours are in the group ems alone. The crowd shares the channel with them, and does not hear them.
var neighbours = []string{"n1", "n2", "n3"}

const modemBitrate = 9600

var crowdLinks = []crowd{
	{path: path{bitrate: modemBitrate}, net: []netChange{bitrate.of("9600")}},
	{path: path{bitrate: modemBitrate, mtu: 230}, net: []netChange{bitrate.of("9600"), mtu.of("230")}},
	{path: path{bitrate: modemBitrate}, net: []netChange{air.of("9600")}},
	{path: path{bitrate: 64000, mtu: 80}, net: []netChange{bitrate.of("64000"), mtu.of("80")}},
	{path: path{wifi: true}, net: []netChange{air.of("1000000")}},
	{path: path{wifi: true}, net: []netChange{air.of("6000000"), beacon.of("102ms")}},
	{path: path{wifi: true}, net: []netChange{beacon.of("102ms")}},
	{path: path{mtu: 80}, net: []netChange{mtu.of("80")}},
}

func (c *crowd) has(f fault) bool {
	return slices.ContainsFunc(c.net, func(n netChange) bool { return n.fault == f })
}

// contended reports whether one radio's packets can delay or destroy another's.
func (c *crowd) contended() bool { return c.has(bitrate) || c.has(air) }

func (c *crowd) collides() bool { return c != nil && c.has(air) }

func (c *crowd) paced() bool { return c != nil && c.path.bitrate > 0 }

func (c *crowd) onModem() bool { return c != nil && c.path.bitrate == modemBitrate }

// speech returns the settings of a group whose frames fill three quarters of a modem's channel.
func (c *crowd) speech(keyed bool) string {
	size := 165
	if keyed {
		size -= secure.Overhead
	}
	return when(c.onModem(), fmt.Sprint("ptime=200ms frame-size=", size))
}

// putOff is by how much a slow link may put a call's announcements off.
func (s *story) putOff() time.Duration {
	if s.crowd.onModem() {
		return time.Minute
	}
	return 0
}

// parting is how long the link may still deliver what was sent before the radios were cut off.
func (s *story) parting() time.Duration {
	if s.crowd.onModem() {
		return 20 * second
	}
	return second
}

// recovery is how long a crowd may take to clear its backlog, and to take those who have gone silent for lost.
// Every radio may have filled its queue in the link, which a modem takes 9 s to send.
func (s *story) recovery() time.Duration {
	if s.crowd.onModem() {
		return 2*time.Minute + time.Duration(len(s.users))*9*second
	}
	return time.Minute
}

func (s *story) drawCrowd(t *rapid.T) {
	c := pick(t, "link", crowdLinks...)
	s.crowd, s.linkWaits, s.refuses = &c, second, c.contended()
	s.group = group{
		address: "239.1.1.1", refresh: 10 * second, emergencyCancel: 255 * second, perilCancel: 255 * second, talkTime: 30 * second, tfp5: 40 * second,
		voice: true, queueing: oneIn(t, 3, "queueing"), confirm: oneIn(t, 6, "confirm"), keyed: *alwaysKeyed || oneIn(t, 3, "keyed"), derives: true,
	}
	if c.path.bitrate > 0 {
		s.pacerDelay = 6000 * 8 * second / time.Duration(c.path.bitrate)
	}
	remembers := oneIn(t, 2, "remembers")
	for i := range pick(t, "radios", 6, 12, 20, 40) {
		user := fmt.Sprintf("sip:ff%02d@fire.example.org", i)
		s.users, s.ue[user] = append(s.users, user), ue{path: c.path, remembers: remembers}
	}
	for _, change := range c.net {
		change.described = true
		s.add(alter(0, change))
	}
	storm := rapid.SliceOfN(rapid.Custom(s.drawCrowdSteps), 1, 12).Draw(t, "storm")
	for _, st := range slices.Concat(storm...) {
		s.mended += st.at
		if st.at = s.mended; (st.request == press.to(ems) || st.change.fault == split) && c.overloaded == 0 {
			c.overloaded = st.at + 1
		}
		s.add(st)
	}
	s.calmCrowd(t)
}

// drawCrowdSteps has up to ten users do the same within a second, or changes the link.
func (s *story) drawCrowdSteps(t *rapid.T) (steps []step) {
	after := pick(t, "after", second, 0, 300*ms, 3*second, 10*second, 25*second)
	order := rapid.Permutation(s.users).Draw(t, "order")
	some, apart := order[:min(pick(t, "how many", 1, 2, 5, 10), len(order))], pick(t, "apart", 0, 10*ms, 100*ms)
	each := func(requests ...request) []step {
		for _, user := range some {
			for _, r := range requests {
				steps = append(steps, ask(after, r, user))
				after = 0
			}
			after = apart
		}
		return steps
	}
	switch pick(t, "kind", "maydays", "requests", "requests", "presses", "overload", "everybody", "link") {
	case "maydays":
		return each(locate.with("geo:48.8583,2.2945,35;u=25"), emergency, press)
	case "requests":
		return each(pick(t, "request", call, press, unpress, safe, alert, release, restart, emergency))
	case "presses":
		return append([]step{ask(after, press, some[0])}, slices.Repeat([]step{ask(300*ms, emergency, some[0])}, 20)...)
	case "overload":
		return []step{ask(after, press.to(ems), neighbours[0]), ask(0, press, some[0]), ask(20*second, unpress.to(ems), neighbours[0])}
	case "everybody":
		return []step{ask(after, pick(t, "request", call, unpress, restart), s.users...)}
	}
	return []step{alter(after, pick(t, "fault", loss.of("10%"), loss.of("30%"), noLoss, heal, split.of(strings.Join(some, ","))))}
}

// calmCrowd ends the storm. All are safe but up to two, and once the link has recovered up to three call for help.
func (s *story) calmCrowd(t *rapid.T) {
	c, order := s.crowd, rapid.Permutation(s.users).Draw(t, "order")
	s.mended += pick(t, "wait", 0, 10*second, 30*second)
	s.add(alter(s.mended, heal), alter(s.mended, noLoss), ask(s.mended, unpress, s.users...))
	raised := map[string]bool{}
	for _, st := range s.steps {
		for _, user := range st.who {
			raised[user] = raised[user] || st.request.verb == emergency.verb || st.request == alert
		}
	}
	for _, user := range order[pick(t, "still in danger", 0, 1, 2):] {
		if raised[user] {
			s.add(ask(s.mended, safe, user))
		}
	}
	c.recovered, c.victims = s.mended+s.recovery(), order[len(order)-pick(t, "victims", 1, 2, 3):]
	s.heal = c.recovered + c.rescueTime()
	s.add(ask(c.recovered, status, everybody), ask(c.recovered, emergency, c.victims...), ask(c.recovered, press, c.victims...),
		ask(s.heal, status, everybody), ask(s.heal, unpress, c.victims...))
}

// rescueTime gives each of them a turn. On a modem, collisions may cost one of them her place in the line.
func (c *crowd) rescueTime() time.Duration {
	turns := time.Duration(10*len(c.victims)+5) * second
	if c.onModem() && c.collides() {
		turns += stallTime
	}
	return turns
}
