// Command firmware shows mcptt.Core in a loop of its own, on a modem that has
// no sockets. Two radios share a made-up air and a made-up clock, so it runs
// anywhere and always tells the same story.
package main

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

const group = "fire"

type button uint8

const (
	callButton button = iota
	emergencyButton
	safeButton
	leaveButton
	resetButton
)

// press stands in for a button's interrupt.
type press struct {
	at     timers.Instant
	button button
}

func second(n time.Duration) timers.Instant { return timers.Instant(n * time.Second) }

type radio struct {
	name    string
	core    *mcptt.Core
	modem   *modem
	presses []press
	call    event.CallRef
	seed    uint64
	// flash stands in for memory that survives a reset.
	flash []byte
}

func newRadio(name string, seed uint64, m *modem, presses ...press) *radio {
	r := &radio{name: name, modem: m, presses: presses, seed: seed}
	r.boot(timers.Time{})
	return r
}

// boot starts the radio, and takes up an emergency that a reset has cut short.
func (r *radio) boot(now timers.Time) {
	core, err := mcptt.NewCore(mcptt.Config{
		User:   r.name,
		Link:   mcptt.LinkWiFi, // a slower modem also sets RoundTrip and Bitrate
		MTU:    maxFrame - transport.FrameOverheadIPv4,
		Groups: []mcptt.Group{{ID: group, Addr: netip.AddrFrom4([4]byte{239, 1, 1, 1})}},
		Rand:   rand.NewPCG(r.seed, uint64(now.Mono)), // a real device seeds from its hardware
		// Other radios can fill these, so a small device lowers them.
		Profile:   mcptt.Profile{Caps: mcptt.Caps{Alerts: 16, Broadcasts: 4, Accepted: 16, Peers: 4}},
		MaxEvents: 64,
	}, r.modem)
	if err != nil {
		panic(err) // the settings are compiled in
	}
	r.core = core
	if err := core.Resume(now, r.flash); err != nil {
		r.show(now, "warning: "+err.Error())
	}
}

// wake is one turn of the firmware's loop. It returns when the next is due.
func (r *radio) wake(now timers.Time) timers.Instant {
	for p, ok := r.modem.read(now.Mono); ok; p, ok = r.modem.read(now.Mono) {
		r.core.Receive(now, p)
		r.drain()
	}
	for ; len(r.presses) > 0 && r.presses[0].at <= now.Mono; r.presses = r.presses[1:] {
		if err := r.obey(now, r.presses[0].button); err != nil {
			r.show(now, "refused: "+err.Error())
		}
		r.drain()
	}
	r.core.Expire(now) // harmless when nothing is due
	r.drain()

	if len(r.presses) > 0 {
		return min(r.core.Deadline(), r.presses[0].at)
	}
	return r.core.Deadline()
}

func (r *radio) obey(now timers.Time, b button) (err error) {
	switch b {
	case callButton:
		_, err = r.core.Call(now, group, mcptt.CallOptions{})
	case emergencyButton:
		_, err = r.core.Emergency(now, group, mcptt.EmergencyOptions{})
	case safeButton:
		err = r.core.Safe(now, group)
	case leaveButton:
		err = r.core.Release(now, r.call)
	case resetButton:
		r.show(now, "reset")
		r.boot(now)
	}
	return err
}

func (r *radio) drain() {
	for ev, ok := r.core.NextEvent(); ok; ev, ok = r.core.NextEvent() {
		switch ev := ev.(type) {
		case event.StateChanged:
			r.flash = ev.State
		case event.Established:
			if ev.Kind == event.GroupCall { // a broadcast can run beside it
				r.call = ev.Call
			}
			r.show(ev.At, fmt.Sprintf("in the %s of %q", ev.CallType, ev.Originator))
		case event.TypeChanged:
			r.show(ev.At, fmt.Sprintf("%q made it %s", ev.ChangedBy, ev.CallType))
		case event.Ended:
			r.show(ev.At, "call ended: "+string(ev.Reason))
		case event.LinkDown: // a real modem's driver reports its faults with Core.LinkChanged
			r.show(ev.At, "no link: "+ev.Err.Error())
		case event.LinkUp:
			r.show(ev.At, "the link is back")
		case event.Alert:
			r.show(ev.At, fmt.Sprintf("%q is in danger", ev.User))
		case event.AlertAcked:
			r.show(ev.At, fmt.Sprintf("%q has the alert", ev.User))
		case event.AlertEnded:
			r.show(ev.At, fmt.Sprintf("alert of %q ended: %s", ev.User, ev.Reason))
		}
	}
}

func (r *radio) show(now timers.Time, text string) {
	fmt.Printf("%5d ms  %-5s  %s\n", time.Duration(now.Mono).Milliseconds(), r.name, text)
}

func main() {
	var sky air
	alice := newRadio("alice", 1, sky.newModem(), press{second(1), callButton}, press{second(9), leaveButton})
	bob := newRadio("bob", 2, sky.newModem(),
		press{second(3), emergencyButton}, press{second(4), resetButton}, press{second(6), safeButton}, press{second(8), leaveButton})

	// A real device sleeps until next, or an interrupt. Here time jumps there.
	for {
		now := timers.Time{Mono: sky.now} // Wall stays 0: there is no calendar
		next := min(alice.wake(now), bob.wake(now), sky.nextArrival())
		if next == timers.Never {
			fmt.Println("both radios are idle, with no timer running")
			return
		}
		sky.now = next
	}
}
