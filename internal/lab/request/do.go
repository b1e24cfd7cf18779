package request

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

type client = mcptt.Client

// Radio is what carries out requests.
type Radio struct {
	Handset  *handset.Handset
	Client   *mcptt.Client
	User     string
	Settings *settings.Radio
	Clock    timers.Clock
	// Locate gives an address that overrides the radio's directory, or why it has none.
	Locate func(user string) (netip.Addr, error)
	// Speech is nil without voice=true.
	Speech Speech
}

// Speech is what lies between a radio and its audio.
type Speech interface {
	// Say presses the target's button, and sends a file.
	Say(s event.Subject, t mcptt.Target, file string) error
	// StopSaying drops the rest of a group's or a peer's file, if there is one.
	StopSaying(event.Subject)
}

// Subject returns what the request is about, on a radio with these settings.
func (r Request) Subject(s *settings.Radio) event.Subject {
	if r.about == aGroup || r.about == either && (r.Broadcast || s.Group(r.Target) != nil) {
		return event.Subject{Group: r.Target}
	}
	return event.Subject{Peer: r.Target}
}

// Do carries out a request that [Parse] returned, or says why it did nothing. Send,
// Status, Reload, Quit, Restart, Replay and Wall are the caller's business.
func (r Request) Do(radio Radio) error {
	a := &act{r, radio, r.Subject(radio.Settings)}
	if a.subject.Group != "" && radio.Settings.Group(r.Target) == nil {
		return fmt.Errorf("%w %s%s", mcptt.ErrUnknownGroup, words.Quote(r.Target), a.hint())
	}
	err := r.do(a)
	if errors.Is(err, mcptt.ErrNoPlane) {
		return fmt.Errorf("%w: set voice=true", err)
	}
	return err
}

// An act is one request on one radio.
type act struct {
	Request
	Radio
	subject event.Subject
}

func (a *act) hint() string { return words.Hint(a.Target, a.Settings.GroupIDs()) }

// byFront stands for a request that needs more than a Client: the link, the output
// or the simulated world.
func byFront(a *act) error { return fmt.Errorf("a radio cannot %s", a.Verb) }

// toGroup passes the request's group to a method of the client.
func toGroup(method func(*client, string) error) func(*act) error {
	return func(a *act) error { return method(a.Client, a.Target) }
}

// toCall passes the call that the request means to a method of the client.
func toCall(method func(*client, event.CallRef) error) func(*act) error {
	return func(a *act) error {
		call, err := a.find()
		if err != nil {
			return err
		}
		return method(a.Client, call)
	}
}

func (a *act) call() error {
	_, err := a.Client.Call(a.Target, mcptt.CallOptions{Type: a.Type})
	return err
}

func (a *act) broadcast() error {
	_, err := a.Client.Broadcast(a.Target, mcptt.BroadcastOptions{})
	return err
}

func (a *act) dial() error {
	// Without an address from the front, the radio looks in its directory.
	addr, unknown := a.Locate(a.Target)
	_, err := a.Client.Dial(a.Target, mcptt.DialOptions{Addr: addr, Manual: a.Manual, Emergency: a.Type == monp.EmergencyGroupCall})
	if errors.Is(err, mcptt.ErrNoAddress) {
		return unknown
	}
	return err
}

func (a *act) upgrade() error {
	t := a.Type
	if a.subject.Peer != "" && t == monp.EmergencyGroupCall {
		t = monp.EmergencyPrivateCall
	}
	return toCall(func(c *client, call event.CallRef) error { return c.Upgrade(call, t) })(a)
}

func (a *act) invite() error {
	return toCall(func(c *client, call event.CallRef) error { return c.Invite(call, a.Request.User) })(a)
}

func (a *act) forget() error { return a.Client.Forget(a.Target, a.Request.User) }

func (a *act) press() error {
	t, err := a.target()
	if err == nil {
		_, err = a.Client.Press(t, mcptt.PressOptions{})
	}
	return err
}

func (a *act) say() error {
	if a.Speech == nil {
		return mcptt.ErrNoPlane
	}
	t, err := a.target()
	if err != nil {
		return err
	}
	return a.Speech.Say(a.subject, t, a.File)
}

func (a *act) selectGroup() error {
	if a.Speech == nil {
		return mcptt.ErrNoPlane
	}
	return a.Handset.Select(a.Target)
}

func (a *act) stopSaying() {
	if a.Speech != nil {
		a.Speech.StopSaying(a.subject)
	}
}

func (a *act) leaveQueue() error {
	err := toCall((*client).LeaveQueue)(a)
	if err == nil {
		a.stopSaying()
	}
	return err
}

func (a *act) unpress() error {
	a.stopSaying()
	t, err := a.target()
	if err != nil {
		return err
	}
	return a.Client.Unpress(t)
}

func (a *act) activity() error {
	t, err := a.target()
	if err != nil {
		return err
	}
	return a.Client.Activity(t, a.Request.User)
}

// target serves the requests that a group takes even without a call.
func (a *act) target() (t mcptt.Target, err error) {
	if t.Group = a.subject.Group; t.Group == "" {
		t.Call, err = a.find()
	}
	return t, err
}

// find returns the call that a request means.
func (a *act) find() (event.CallRef, error) {
	switch g, err := a.Client.GroupStatus(a.subject.Group); {
	case err != nil: // It is about a user.
	case a.Broadcast:
		return newestBroadcast(a.Verb, g)
	case g.Call.Call == 0:
		return 0, fmt.Errorf("%s: %w: the radio has no call in this group (%s)", a.Verb, mcptt.ErrWrongState, g.Call.State)
	default:
		return g.Call.Call, nil
	}
	for _, c := range slices.Backward(a.Client.Status().Private) {
		if c.Peer == a.subject.Peer {
			return c.Call, nil
		}
	}
	if a.about == aUser {
		return 0, fmt.Errorf("%s: %w: there is no private call with %s", a.Verb, mcptt.ErrUnknownCall, words.Quote(a.Target))
	}
	return 0, fmt.Errorf("%s: %w %s, and no private call with such a user%s", a.Verb, mcptt.ErrUnknownGroup, words.Quote(a.Target), a.hint())
}

func newestBroadcast(verb Verb, g mcptt.GroupStatus) (event.CallRef, error) {
	states, phrase := []string{"B3"}, "waits for the user"
	if verb == "release" {
		states, phrase = []string{"B2", "B3"}, "is being sent or heard"
	}
	for _, b := range slices.Backward(g.Broadcasts) {
		if slices.Contains(states, b.State) {
			return b.Call, nil
		}
	}
	return 0, fmt.Errorf("%s: %w: no broadcast %s in this group", verb, mcptt.ErrWrongState, phrase)
}
