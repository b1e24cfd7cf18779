// Package mobile is a push-to-talk handset for Android and iOS apps. Bind it with
// gomobile, and use it from Kotlin, Java, Swift or Objective-C. docs/phones.md shows
// how. No phone has run it: it has been run on a JVM on Linux.
//
// The app makes a [Radio], passes on its buttons and its network, and moves frames
// between the radio and its codec. Floor control, packing, encryption, playout and
// scanning are inside. A Go program is better served by package handset, on which
// this is a thin front.
package mobile

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/udp"
)

// Radio is one user's handset. Its methods may be called from any thread, and from
// its listener.
type Radio struct {
	user    string
	clock   timers.Clock
	open    opener
	link    *movableLink
	handset *handset.Handset
	client  *mcptt.Client
	// fixed are the radio's own addresses, if its settings give them.
	fixed []netip.Addr

	warnings atomic.Pointer[[]string]
	listener atomic.Pointer[Listener]
	// moving is held while the link is replaced. That can take a second, for which
	// no button may wait.
	moving sync.Mutex
	// reading keeps ReadFrame to one thread at a time.
	reading sync.Mutex
}

// NewRadio starts a radio. Call Listen next, and Close at the end.
//
// settings is the text of a settings file, with voice = true if the radio is to talk.
// state is what State last returned, or null at the first start: an emergency button
// that was on is pressed again. index and addrs are as for SetInterface.
func NewRadio(settings string, state []byte, index int32, addrs string) (r *Radio, err error) {
	defer catch(&err)
	return newRadio(handset.NewClock(), nil, openUDP, udp.Reserve, settings, state, index, addrs)
}

// newRadio lets a test give the clock, the seed and the link.
func newRadio(clock timers.Clock, random rand.Source, open opener, reserve reserver, text string, state []byte, index int32, addrs string) (*Radio, error) {
	s, err := read(text)
	if err != nil {
		return nil, err
	}
	r := &Radio{user: s.User, open: open, fixed: s.Addrs}
	r.clock, r.link = guardedClock{clock, r}, &movableLink{survive: r.survive, reserve: reserve}
	r.handset, err = handset.New(handset.Config{Settings: s, Link: r.link, Clock: r.clock, Edit: func(c *mcptt.Config) { c.Rand = random }})
	if err != nil {
		return nil, err
	}
	r.client = r.handset.Client()
	if err := r.moveTo(index, addrs, true); err != nil {
		return nil, errors.Join(err, r.handset.Close())
	}
	if err := r.handset.KeepState(givenState(state)); err != nil {
		s.Warnings = append(s.Warnings, err.Error())
	}
	r.warnings.Store(&s.Warnings)
	return r, nil
}

// givenState is the store of an app that does the storing itself, from State.
type givenState []byte

func (s givenState) Load() ([]byte, error) { return s, nil }
func (givenState) Save([]byte) error       { return nil }

func read(text string) (*settings.Settings, error) {
	return settings.Read("settings", strings.NewReader(text), settings.Flags{})
}

// ApplySettings gives the radio the text of a changed settings file, and drops no call.
// If it fails, nothing has changed. It refuses what cannot change while the radio runs,
// such as user and voice.
func (r *Radio) ApplySettings(settings string) (err error) {
	defer catch(&err)
	next, err := read(settings)
	if err != nil {
		return err
	}
	if err = r.handset.Apply(next); err == nil {
		r.warnings.Store(&next.Warnings)
	}
	return err
}

// Warnings returns a line for each setting that is probably not meant, and for a state
// that could not be resumed whole. It is about the last NewRadio or ApplySettings that
// succeeded, and is usually empty.
func (r *Radio) Warnings() string {
	defer catch(nil)
	return strings.Join(*r.warnings.Load(), "\n")
}

// State returns the emergency buttons and the position, for NewRadio after a restart.
// Store it after each state_changed or lagged event.
func (r *Radio) State() []byte {
	defer catch(nil)
	return r.client.Status().State
}

// Close leaves every call and closes the sockets. It does not cancel an emergency.
// The listener gets the last events afterwards. It may be called again.
func (r *Radio) Close() (err error) {
	defer catch(&err)
	return r.handset.Close()
}

// catch turns a panic into an error, since one that reached the binding would end the
// app. Every exported method defers it, with nil if it has no error to return.
func catch(err *error) {
	if fault := recover(); fault != nil && err != nil {
		*err = faultError(fault)
	}
}

// survive is catch for a timer or a datagram, which has no caller to tell.
func (r *Radio) survive() {
	if fault := recover(); fault != nil {
		r.refused(faultError(fault))
	}
}

func faultError(fault any) error { return fmt.Errorf("mobile: a fault in the library: %v", fault) }

// guardedClock keeps a panic in an alarm from ending the app.
type guardedClock struct {
	timers.Clock
	radio *Radio
}

func (c guardedClock) NewAlarm(f func()) timers.Alarm {
	return c.Clock.NewAlarm(func() {
		defer c.radio.survive()
		f()
	})
}
