package handset

import (
	"fmt"
	"time"

	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
)

// clockJump is the least difference between two clocks that is more than their jitter.
const clockJump = 2 * time.Second

// position is the user's last good fix. It never changes.
type position struct {
	fix location.Fix
	// given is when the handset got it, and age how old it was then. From there it ages
	// by the monotonic clock, so a jump of the wall clock makes it neither old nor new.
	given timers.Instant
	age   time.Duration
	// stamped is whether its time is from the handset's clock, and not from a receiver.
	stamped bool
	// ageless is whether it must not pass for the present place, whatever age says: its
	// time and the wall clock disagree, or it was resumed.
	ageless, resumed bool
}

func newPosition(fix location.Fix, now timers.Time) *position {
	p := &position{fix: fix, given: now.Mono, stamped: fix.Time.IsZero()}
	if p.stamped {
		p.fix.Time = now.Wall.Time()
	}
	age := now.Wall.Time().Sub(p.fix.Time)
	p.age, p.ageless = max(age, 0), age < -location.OldAfter
	return p
}

// follows corrects the age by the fix before, if a receiver dated both, and reports whether
// this one is to replace that. A later fix is younger, so a wall clock that is ahead does not
// make every new fix look old. An earlier one, as from another provider's cache, is of no use.
func (p *position) follows(before *position) bool {
	if before == nil || before.stamped || before.resumed || p.stamped {
		return true
	}
	elapsed, later := p.given.Sub(before.given), p.fix.Time.Sub(before.fix.Time)
	if later < 0 && !before.ageless && p.age > before.age+elapsed+clockJump {
		return false
	}
	if age := before.age + elapsed - later; age > -clockJump && age < p.age-clockJump {
		p.age, p.ageless = max(age, 0), before.ageless
	}
	// Fixes that keep step with the monotonic clock are live, unless somebody replays them.
	if p.age > location.OldAfter && (later-elapsed).Abs() < min(later/2, clockJump) {
		p.age, p.ageless = 0, true
	}
	return true
}

func (p *position) olderThan(limit time.Duration, now timers.Time) bool {
	return now.Mono.Sub(p.given) > limit-p.age
}

// redated returns the fix's time, which was last taken to be was. One that the handset
// gave follows its clock when that is set.
func (p *position) redated(was time.Time, now timers.Time) time.Time {
	if made := now.Wall.Time().Add(-now.Mono.Sub(p.given)); p.stamped && made.Sub(was).Abs() > clockJump {
		return made
	}
	return was
}

// locator sends an old fix as XML, since only that has the time, and an expired one not at all.
func (h *Handset) locator(p *position) mcptt.Locator {
	// The octets are kept, with what they were made from, so that asking allocates nothing.
	var octets []byte
	fix, encoded := p.fix, location.XML
	return func(now timers.Time) []byte {
		if p.olderThan(location.ExpiresAfter, now) {
			return nil
		}
		format := location.Format(h.format.Load())
		if p.ageless || p.olderThan(location.OldAfter, now) {
			format = location.XML
		}
		if made := p.redated(fix.Time, now); octets == nil || format != encoded || !made.Equal(fix.Time) {
			fix.Time, encoded = made, format
			octets, _ = fix.Encode(format) // SetPosition has checked the fix.
		}
		return octets
	}
}

// SetPosition sets the position that alerts and emergency private calls carry, or with
// nil none. If it fails, as for the 0, 0 of a receiver with no fix, the last position stays.
// So it does if that is dated later.
//
// A fix with no time gets the present one. After [location.OldAfter] it is sent as XML
// whatever the settings say, and after [location.ExpiresAfter] no longer.
func (h *Handset) SetPosition(fix *location.Fix) error {
	if fix == nil {
		return h.SetLocation(nil)
	}
	octets, err := fix.Encode(location.XML)
	if err != nil {
		return fmt.Errorf("the position: %w", err)
	}
	// Read back, it lacks what is impossible, and shares no memory with the app.
	sent, err := location.Decode(octets)
	if err != nil {
		return fmt.Errorf("the position: %w", err)
	}
	if sent.Lat, sent.Lon = fix.Lat, fix.Lon; !sent.Time.IsZero() {
		sent.Time = fix.Time
	}

	h.mu.Lock()
	defer h.mu.Unlock()
	p := newPosition(sent, h.clock.Now())
	if !p.follows(h.position.Load()) {
		return nil
	}
	if err = h.client.SetLocator(h.locator(p)); err == nil {
		h.position.Store(p)
	}
	return err
}

// SetLocation is SetPosition for the app's own octets, which go as they are, however old.
func (h *Handset) SetLocation(octets []byte) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := h.client.SetLocation(octets); err != nil {
		return err
	}
	var p *position
	if fix, err := location.Decode(octets); err == nil {
		p = newPosition(fix, h.clock.Now())
	}
	h.position.Store(p)
	return nil
}

// resumePosition takes the location from a state. A resumed alert carries it whatever its
// age. A later one does so only if it has a time that has not expired, or is the app's own.
// Nothing has counted its age meanwhile, so here the wall clock decides.
func (h *Handset) resumePosition(octets []byte) {
	fix, err := location.Decode(octets)
	if err != nil {
		return
	}
	h.position.Store(&position{fix: fix, ageless: true, resumed: true})
	_ = h.client.SetLocator(func(now timers.Time) []byte { // A radio that is closed sends nothing.
		if fix.Time.IsZero() || now.Wall.Time().Sub(fix.Time) > location.ExpiresAfter {
			return nil
		}
		return octets
	})
}

// Position returns the last position that was set or resumed, however old, or nil. Its Time
// is zero only if it was resumed without one. Do not change it.
func (h *Handset) Position() *location.Fix {
	p := h.position.Load()
	if p == nil {
		return nil
	}
	if made := p.redated(p.fix.Time, h.clock.Now()); !made.Equal(p.fix.Time) {
		fix := p.fix
		fix.Time = made
		return &fix
	}
	return &p.fix
}
