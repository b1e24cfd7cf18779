package mcptt

import (
	"bytes"
	"fmt"

	"github.com/talkaround/talkaround/timers"
)

// A Locator returns the octets of the local user's location at a moment, or nil for none.
// It lets a fix age with no timer. The radio asks at every input, under its lock, so it must
// be quick, must not call the radio, and must not change octets that it has returned.
type Locator func(now timers.Time) []byte

// place is the local user's location, and where it comes from.
type place struct {
	// location is what the machines send.
	location []byte
	// locator is nil for octets that go as they are.
	locator Locator
	// resumed is the location of a resumed alert. It stands in while the locator has
	// none, until there is a new one or her emergency ends.
	resumed []byte
}

// SetLocation is [Client.SetLocation].
func (c *Core) SetLocation(location []byte) error {
	if c.closed {
		return ErrClosed
	}
	defer c.saveState()
	return c.setLocation(location)
}

// SetLocator is [Client.SetLocator].
func (c *Core) SetLocator(now timers.Time, l Locator) error {
	if l == nil {
		return fmt.Errorf("mcptt: %w locator: nil", ErrInvalid)
	}
	if !c.closed {
		c.locator = l
	}
	return c.begin(now)
}

// locate takes an alert's location. A wrong one is reported, but is no reason to
// lose the alert.
func (c *Core) locate(location []byte) error {
	if len(location) == 0 {
		return nil
	}
	return about("location left out", c.setLocation(location))
}

func (c *Core) setLocation(location []byte) error {
	if len(location) > maxBody {
		return fmt.Errorf("%w location: it has %d octets; the limit is %d", ErrInvalid, len(location), maxBody)
	}
	c.setPlace(place{location: bytes.Clone(location)})
	return nil
}

func (c *Core) setPlace(p place) {
	if c.place = p; c.private != nil {
		c.private.SetLocation(p.location)
	}
	clear(c.locationDropped)
	for g := range c.groups.all {
		if g.alerts() != nil {
			g.alerts().SetLocation(p.location)
		}
	}
}

// presentLocation returns what an alert would carry now.
func (c *Core) presentLocation() []byte {
	if c.locator == nil {
		return c.location
	}
	if location := c.locator(c.now); len(location) > 0 && len(location) <= maxBody {
		return location
	}
	return c.resumed
}

// relocate follows the locator, before an input can make a machine send.
func (c *Core) relocate() {
	if location := c.presentLocation(); !bytes.Equal(location, c.location) {
		c.setPlace(place{location: location, locator: c.locator})
		c.saveState()
	}
}
