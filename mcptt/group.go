package mcptt

import (
	"fmt"
	"net/netip"
	"strconv"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/mcptt/internal/directory"
	"github.com/talkaround/talkaround/timers"
)

// group is a configured group. Each of its machines exists only while it has
// something to remember, which keeps an idle group small.
type group struct {
	machines [machineCount]machine
	entry    deadlines.Entry[*group]
	counters Counters
	places
	// button is the emergency button.
	button button
	talk   talkButton
	// sharing is nil until another group is heard on its address and ports.
	sharing *sharing
	heard   directory.Group
	Group
}

func (g *Group) addrPort() netip.AddrPort { return netip.AddrPortFrom(g.Addr, g.Port) }

// path names g in an error about another group.
func (g *group) path() string { return "Groups[" + strconv.Quote(g.ID) + "]." }

// calls returns the state of g's broadcasts and its call, ignored or not.
func (g *group) calls() (calls []event.CallStatus) {
	if g.broadcasts() != nil {
		calls = g.broadcasts().Calls()
	}
	if g.call() != nil {
		calls = append(calls, g.call().Status())
	}
	return calls
}

// Group is [Client.Group].
func (c *Core) Group(id string) (Group, error) {
	g, err := c.findGroup(id)
	if err != nil {
		return Group{}, err
	}
	return c.groupDefaults(g.Group), nil // This copies the lists.
}

// AddGroup is [Client.AddGroup].
func (c *Core) AddGroup(now timers.Time, settings Group) error {
	settings = c.normalised(settings)
	if err := c.begin(now); err != nil {
		return err
	}
	if err := c.checkBeside("", &settings, &c.groups, nil, (*group).path); err != nil {
		return err
	}
	return c.add(settings)
}

func (c *Core) add(settings Group) error {
	if err := c.join(settings.addrPort()); err != nil {
		return fmt.Errorf("mcptt: group %q: %w", settings.ID, err)
	}
	g := &group{Group: settings}
	g.entry.Value = g
	c.groups.add(g)
	c.planeSetGroup(g)
	return nil
}

// UpdateGroup is [Client.UpdateGroup].
func (c *Core) UpdateGroup(now timers.Time, settings Group) error {
	settings = c.normalised(settings)
	g, err := c.beginGroup(now, settings.ID)
	if err != nil {
		return err
	}
	if err := c.checkBeside("", &settings, &c.groups, g, (*group).path); err != nil {
		return err
	}
	moves, fallsSilent := settings.addrPort() != g.addrPort() || settings.Layout != g.Layout, settings.ListenOnly && !g.ListenOnly
	if fallsSilent && c.mustBeHeard(g) {
		return fmt.Errorf("%w: a group cannot become listen-only while the local user alerts, calls or talks in it", ErrWrongState)
	}
	if moves && c.groupStatus(g).Busy() {
		return fmt.Errorf("%w: a group's Addr, Port and Layout cannot change during a call or an alert", ErrWrongState)
	}
	if err := c.join(settings.addrPort()); err != nil {
		return fmt.Errorf("mcptt: group %q: %w", settings.ID, err)
	}
	for slot := callSlot; moves && slot <= broadcastSlot; slot++ {
		if m := g.machines[slot]; m != nil {
			m.Close(now, &c.out) // What it ignores stays behind at the old address.
		}
	}
	old, newMedia := g.addrPort(), !g.Media.Equal(settings.Media)
	if c.groups.update(g, settings); g.sharing != nil && (newMedia || !c.mayMove(g)) {
		g.sharing = &sharing{reported: g.sharing.reported, due: timers.Never}
	}
	c.leave(old)
	c.planeSetGroup(g)
	if c.reconfigure(g); fallsSilent {
		c.beginListening(g)
	}
	return nil
}

// RemoveGroup is [Client.RemoveGroup].
func (c *Core) RemoveGroup(now timers.Time, id string) error {
	g, err := c.beginGroup(now, id)
	if err != nil {
		return err
	}
	saved := g.inDanger()
	c.closeGroup(g)
	c.groups.remove(g)
	c.directory.Forget(&g.heard)
	c.media.activity = nil // It could start media again.
	if saved {
		c.saveState()
	}
	return nil
}

func (c *Core) closeGroup(g *group) {
	// The call goes first, and so the alert last.
	for i := range machineCount {
		if m := g.machines[(callSlot+i)%machineCount]; m != nil {
			m.Close(c.now, &c.out)
		}
	}
	clear(g.machines[:])
	g.sharing = nil
	c.setButton(g, buttonOff)
	c.schedule(g)
	if c.media.plane != nil {
		c.media.plane.RemoveGroup(g.ID)
	}
	if c.keys != nil {
		c.keys.RemoveGroup(g.ID)
	}
	delete(c.alerted, g)
	delete(c.locationDropped, g)
	c.leave(g.addrPort())
}

// beginGroup starts on a request for a group.
func (c *Core) beginGroup(now timers.Time, id string) (*group, error) {
	if err := c.begin(now); err != nil {
		return nil, err
	}
	return c.findGroup(id)
}

func (c *Core) findGroup(id string) (*group, error) {
	g := c.groups.find(id)
	if g == nil {
		return nil, fmt.Errorf("%w %q", ErrUnknownGroup, id)
	}
	return g, nil
}

// finish ends an input. g is nil if it was for no group.
func (c *Core) finish(g *group) {
	if g != nil {
		c.schedule(g)
	}
	c.drainPlane()
}
