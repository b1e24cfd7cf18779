package mcptt

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/timers"
)

// Profile is [Client.Profile].
func (c *Core) Profile() Profile {
	p := c.profile
	p.Private.Media = p.Private.Media.Clone()
	return p
}

// SetProfile is [Client.SetProfile].
func (c *Core) SetProfile(now timers.Time, p Profile) error {
	if err := c.begin(now); err != nil {
		return err
	}
	next := c.radioSettings
	next.profile = p
	if err := next.checkProfile(); err != nil {
		return err
	}
	if next.privatePort() != c.privatePort() && c.private != nil && len(c.private.Calls()) > 0 {
		return fmt.Errorf("%w: Private.Port cannot change during a private call", ErrWrongState)
	}
	for g := range c.groups.all {
		// A lower cap can make a group's policy impossible.
		if err := next.checkAckCap("", &g.Group); err != nil {
			return fmt.Errorf("mcptt: group %q: %w", g.ID, err)
		}
	}
	if err := c.listen(c.addrs, next.privatePort()); err != nil {
		return err
	}
	c.setProfile(p)
	c.reservePrivate(c.addrs)
	c.reconfigureAll()
	return nil
}

func (c *Core) setProfile(p Profile) {
	p.Private.Media = p.Private.Media.Clone()
	c.profile, c.limit.Max = p, p.MaxCalls
	c.directory.SetCap(p.Caps.Heard)
}

// SetAddrs is [Client.SetAddrs].
func (c *Core) SetAddrs(now timers.Time, addrs []netip.Addr) error {
	if err := cmp.Or(c.begin(now), checkAddrs(addrs)); err != nil {
		return err
	}
	local := make([]netip.Addr, len(addrs))
	for i, a := range addrs {
		local[i] = ipaddr.Plain(a)
	}
	c.reservePrivate(local)
	if err := c.listen(local, c.privatePort()); err != nil {
		return err
	}
	c.addrs = local
	c.reconfigureAll()
	return nil
}

// listen moves the listening for private calls from the present addresses and
// port to these, or else changes nothing.
func (c *Core) listen(addrs []netip.Addr, port uint16) error {
	for i, a := range addrs {
		if err := c.join(netip.AddrPortFrom(a, port)); err != nil {
			for _, joined := range addrs[:i] {
				c.leave(netip.AddrPortFrom(joined, port))
			}
			return fmt.Errorf("mcptt: local address: %w", err)
		}
	}
	for _, a := range c.addrs {
		c.leave(netip.AddrPortFrom(a, c.privatePort()))
	}
	return nil
}

func (c *Core) reconfigureAll() {
	if c.private != nil {
		_ = c.private.Reconfigure(c.privateConfig()) // checkProfile ran its Validate.
	}
	for g := range c.groups.all {
		c.reconfigure(g)
	}
}
