package crew

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

// Rescue is a trial that succeeds or fails as a whole. Radio 0 is the user in danger, and
// radio 1 her colleague. The seed decides when each of them acts.
type Rescue struct {
	Name string
	// Goal is the percentage of runs that must succeed.
	Goal float64
	// Configure, if set, changes each radio's default configuration.
	Configure func(*mcptt.Config)
	Scene     Scene
	radios    int
	faults    loopback.Faults
	story     func(*Crew) (succeeded bool)
}

var sound = loopback.Faults{Delay: 2 * ms}

// Rescues are the rows of the second mayday table.
var Rescues = []Rescue{
	{Name: "A listener who had hung up hears her", Goal: 99, radios: crewSize, faults: sound, story: afterAHangUp},
	{Name: "She is heard after another user's END", Goal: 99, radios: crewSize, faults: sound, story: afterAnEnd},
	{Name: "A rescuer who arrives later hears her within 1 s of her alert", Goal: 99, radios: crewSize, faults: sound, story: lateRescuer},
	{Name: "She talks for 60 s", Goal: 99, radios: crewSize, faults: sound, story: forAMinute},
	{Name: "The third of three users in danger is heard within 25 s", Goal: 99, radios: crewSize, faults: sound, story: thirdInDanger},
	{Name: "An emergency private call, at 140 ms of delay and 10% loss", Goal: 99, radios: 2, faults: loopback.Faults{Delay: 140 * ms, Loss: 0.1}, story: privately},
	{Name: "`safe` out of range is known after her next press", Goal: 99, radios: crewSize, faults: sound, story: safeOutOfRange},
	{Name: "With one listener at 30% loss, she learns within 15 s that she was heard", Goal: 97, radios: 2, faults: loopback.Faults{Delay: 2 * ms, Loss: 0.3}, story: acknowledged},
}

// Percent runs the trial with so many seeds, and returns the share that succeeded.
func (t Rescue) Percent(runs int) (float64, error) {
	return t.Scene.Apply(Setup{t.radios, t.faults, t.Configure}).Percent(runs, t.story)
}

// between draws a time.
func (c *Crew) between(least, most time.Duration) time.Duration {
	return least + time.Duration(c.rand.Int64N(int64(most-least)))
}

// hear lets so much time pass, and reports whether each listener played her for 70% of it.
func (c *Crew) hear(d time.Duration, listeners []*Radio) bool {
	from := c.Clock.Now().Mono
	c.Wait(d)
	return all(listeners, func(r *Radio) bool {
		before, _ := slices.BinarySearch(r.played, from)
		return 10*time.Duration(len(r.played)-before)*frameTime >= 7*d
	})
}

func all(radios []*Radio, ok func(*Radio) bool) bool {
	return !slices.ContainsFunc(radios, func(r *Radio) bool { return !ok(r) })
}

func (c *Crew) status(r *Radio) mcptt.GroupStatus {
	status, err := r.GroupStatus(c.fire.Group)
	c.Fail(err)
	return status
}

// afterAHangUp: her colleague left an ordinary call up to ten minutes before.
func afterAHangUp(c *Crew) bool {
	c.Call()
	c.Fail(c.Radios[1].Release(c.status(c.Radios[1]).Call.Call))
	c.Clock.Advance(c.between(0, 10*time.Minute))
	atOnce(c)
	return c.hear(maydayTime, c.Radios[1:])
}

// afterAnEnd: her colleague ends her emergency, and talks. When she presses, 2 to 10 s later,
// everybody must be back in the emergency.
func afterAnEnd(c *Crew) bool {
	c.emergency()
	c.Clock.Advance(c.between(time.Second, time.Minute))
	c.Fail(c.Radios[1].Downgrade(c.status(c.Radios[1]).Call.Call))
	c.Press(1)
	c.Wait(c.between(2*time.Second, 10*time.Second))
	back := all(c.Radios, func(r *Radio) bool { return c.status(r).Call.CallType == monp.EmergencyGroupCall })
	c.Press(0)
	return back && c.hear(maydayTime, c.Radios[1:])
}

// lateRescuer: he comes into range up to a minute after the button, while she talks.
func lateRescuer(c *Crew) bool {
	him := c.Radios[1]
	c.Net.Split([]*loopback.Link{him.Link()})
	c.emergency()
	c.Clock.Advance(c.between(0, time.Minute))
	c.Press(0)
	c.Wait(c.between(0, 2*time.Second))
	c.Net.Heal()
	c.Wait(7 * time.Second)
	alerts := Seen[event.Alert](c, him)
	return len(alerts) > 0 && len(him.played) > 0 && him.played[0].Sub(alerts[len(alerts)-1].At.Mono) <= time.Second
}

// forAMinute: she holds the talk button, and no quarter of that minute may go unheard.
func forAMinute(c *Crew) bool {
	c.emergency()
	c.Clock.Advance(c.between(0, 10*time.Second))
	c.Press(0)
	for range 4 {
		if !c.hear(15*time.Second, c.Radios[1:]) {
			return false
		}
	}
	return true
}

// thirdInDanger: two others in danger pressed before her. Each holds the talk button for 5 to 30 s
// at a time, with pauses of up to 2 s. The two who are not in danger must play a second of her.
func thirdInDanger(c *Crew) bool {
	const within = 25 * time.Second
	for _, i := range []int{1, 2, 0} {
		_, err := c.Radios[i].Emergency(c.fire.Group, mcptt.EmergencyOptions{})
		c.Fail(err)
		c.Wait(c.between(0, time.Second))
	}
	var next [3]timers.Instant
	for i := 1; i <= 2; i++ {
		c.Press(i)
		next[i] = c.Clock.Now().After(c.between(5*time.Second, 30*time.Second))
		c.Wait(c.between(500*ms, 2*time.Second))
	}
	c.Press(0)
	for end := c.Clock.Now().After(within); c.Clock.Now().Mono < end; c.Wait(frameTime) {
		for i := 1; i <= 2; i++ {
			switch now := c.Clock.Now(); {
			case now.Mono < next[i]:
			case c.Radios[i].pressed:
				c.unpress(i)
				next[i] = now.After(c.between(200*ms, 2*time.Second))
			default:
				c.Press(i)
				next[i] = now.After(c.between(5*time.Second, 30*time.Second))
			}
		}
	}
	return all(c.Radios[3:], func(r *Radio) bool { return len(r.played) >= int(time.Second/frameTime) })
}

// privately: she dials, and presses one to three seconds later. He must have the call as an emergency.
func privately(c *Crew) bool {
	her, him := c.Radios[0], c.Radios[1]
	call, err := her.Dial(c.user(1), mcptt.DialOptions{Addr: him.Link().Addrs()[0], Emergency: true})
	c.Fail(err)
	c.Wait(c.between(time.Second, 3*time.Second))
	if _, err = her.Press(mcptt.Target{Call: call}, mcptt.PressOptions{}); err != nil {
		return false
	}
	her.pressed = true
	heard, calls := c.hear(maydayTime, c.Radios[1:]), him.Status().Private
	return heard && len(calls) == 1 && calls[0].CallType == monp.EmergencyPrivateCall
}

// safeOutOfRange: she is back up to half an hour after safe, and presses at once. Within a
// second nobody may list her, as in danger or as lost.
func safeOutOfRange(c *Crew) bool {
	c.emergency()
	c.Clock.Advance(c.between(time.Second, 20*time.Second))
	c.Net.Split([]*loopback.Link{c.Radios[0].Link()})
	c.Clock.Advance(c.between(0, time.Minute))
	c.Fail(c.Radios[0].Safe(c.fire.Group))
	c.Clock.Advance(c.between(0, 30*time.Minute))
	c.Net.Heal()
	c.Press(0)
	c.Wait(time.Second)
	return all(c.Radios[1:], func(r *Radio) bool {
		status := c.status(r)
		return r.alerted && len(status.Alerts)+len(status.Lost) == 0
	})
}

// acknowledged: she presses the button, and waits for the one listener's acknowledgement.
func acknowledged(c *Crew) bool {
	c.emergency()
	c.Clock.Advance(15 * time.Second)
	return len(Seen[event.AlertAcked](c, c.Radios[0])) > 0
}
