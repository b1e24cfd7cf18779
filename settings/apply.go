package settings

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/talkaround/talkaround/event"
	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice/secure"
)

// Apply gives new settings to the running radio that was made from u.Config, and drops
// no call. It adds, changes and removes groups, and replaces the profile, the settings
// of floor control and the keys. It may be called from any goroutine.
//
// If it returns an error, the radio has its old settings. It refuses, with an error
// that matches mcptt.ErrWrongState:
//   - a change of user, voice, interface, addr, link, round-trip, bitrate or mtu;
//   - taking the last key from a group or from private calls;
//   - removing a group, or changing its address, during a call or an alert in it;
//   - removing a group that has a key during a private call, unless there is a private-key;
//   - whatever else the radio's UpdateGroup and SetProfile refuse at that moment.
func (u *Setup) Apply(radio *mcptt.Client, next *Settings) error {
	if next == nil || table.RadioOf(next) == nil || u == nil || u.user == "" {
		return errNotRead
	}
	if radio == nil {
		return fmt.Errorf("settings: %w radio: nil", mcptt.ErrInvalid)
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	old, to := u.applied, table.RadioOf(next)
	if err := cmp.Or(u.checkFixed(next, radio.DefaultLink()), checkKeysStay(old, to)); err != nil {
		return err
	}
	if to.HasKeys() && u.planes.Secure == nil {
		return u.planes.NoCipher
	}
	c := change{radio: radio, secure: u.planes.Secure, old: old, to: to, keys: old.Keys}
	c.keys.Groups = maps.Clone(old.Keys.Groups)
	if err := c.make(); err != nil {
		return errors.Join(err, c.takeBack())
	}
	// Read has checked both, so they come last, when nothing can be refused any more.
	var err error
	if u.applied = to; u.planes.Secure != nil {
		err = u.planes.Secure.Reconfigure(to.Keys)
	}
	if to.Voice {
		err = errors.Join(err, u.planes.Voice.Reconfigure(to.VoiceConfig(u.onFrame)))
	}
	return err
}

// checkFixed refuses a change of what a radio reads only at its start. link stands
// for one that is not given, so to write it out or to delete it is no change.
func (u *Setup) checkFixed(next *Settings, link mcptt.LinkKind) error {
	was, is := u.applied.ConfigWithoutPlane("", nil), table.RadioOf(next).ConfigWithoutPlane("", nil)
	for _, key := range []struct {
		name string
		same bool
	}{
		{"user", next.User == u.user},
		{"voice", table.RadioOf(next).Voice == u.applied.Voice},
		{"interface", next.Interface == u.device},
		{"addr", slices.Equal(next.Addrs, u.addrs)},
		{"link", cmp.Or(is.Link, link) == cmp.Or(was.Link, link)},
		{"round-trip", is.RoundTrip == was.RoundTrip},
		{"bitrate", is.Bitrate == was.Bitrate},
		{"mtu", is.MTU == was.MTU},
	} {
		if !key.same {
			return fmt.Errorf("%w: %s cannot change while the radio runs", mcptt.ErrWrongState, key.name)
		}
	}
	return nil
}

// checkKeysStay refuses to take a last key. The plane never falls back to clear speech,
// so the user would be mute where the file says that she is heard.
func checkKeysStay(old, to *table.Radio) error {
	for _, g := range to.Groups {
		if len(old.Keys.Groups[g.ID]) > 0 && len(to.Keys.Groups[g.ID]) == 0 {
			return fmt.Errorf("%w: the group %s cannot lose its last key while the radio runs", mcptt.ErrWrongState, words.Quote(g.ID))
		}
	}
	if len(old.Keys.Private) > 0 && len(to.Keys.Private) == 0 {
		return fmt.Errorf("%w: private calls cannot lose their last key while the radio runs", mcptt.ErrWrongState)
	}
	return nil
}

// A change takes a radio from one set of groups and profile to another, one request
// at a time, and knows the way back.
type change struct {
	radio   *mcptt.Client
	secure  *secure.Plane
	old, to *table.Radio
	// keys are those that the plane has meanwhile.
	keys secure.Config
	undo []func() error
}

// make removes groups as late as it can, since adding one again does not bring back
// its counters and its lost alerts.
func (c *change) make() error {
	var gone []string
	for _, g := range c.old.Groups {
		if status, err := c.radio.GroupStatus(g.ID); err == nil && c.to.Group(g.ID) == nil {
			if gone = append(gone, g.ID); status.Busy() || c.mayServePrivateCall(g.ID) {
				return errInUse(g.ID)
			}
		}
	}
	// The new settings are valid as a whole, but a part may clash with an old part.
	profileErr := c.setProfile()
	if profileErr != nil && !isClash(profileErr) {
		return profileErr
	}
	var waiting []mcptt.Group
	for _, g := range c.to.Groups {
		if err := c.setGroup(g); isClash(err) {
			waiting = append(waiting, g)
		} else if err != nil {
			return err
		}
	}
	for _, g := range waiting { // Two groups can swap ports only if one of them steps aside.
		if status, err := c.radio.GroupStatus(g.ID); err == nil && !status.Busy() {
			gone = append(gone, g.ID)
		}
	}
	for _, id := range gone {
		if err := c.removeGroup(id); err != nil {
			return err
		}
	}
	if profileErr != nil {
		if err := c.setProfile(); err != nil {
			return err
		}
	}
	for _, g := range waiting {
		if err := c.setGroup(g); err != nil {
			return err
		}
	}
	return nil
}

// mayServePrivateCall reports whether a private call that goes on may have derived its key from the group's.
func (c *change) mayServePrivateCall(id string) bool {
	keys := &c.old.Keys
	return len(keys.Groups[id]) > 0 && len(keys.Private) == 0 && len(c.radio.Status().Private) > 0
}

func (c *change) takeBack() (err error) {
	for _, undo := range slices.Backward(c.undo) {
		err = errors.Join(err, undo())
	}
	if c.secure != nil {
		err = errors.Join(err, c.secure.Reconfigure(c.old.Keys))
	}
	if err != nil {
		return fmt.Errorf("not all of the old settings could be restored: %w", err)
	}
	return nil
}

func isClash(err error) bool {
	_, wrong := errors.AsType[*event.ConfigError](err)
	return wrong
}

func errInUse(id string) error {
	return fmt.Errorf("%w: the group %s cannot be removed during a call or an alert", mcptt.ErrWrongState, words.Quote(id))
}

func (c *change) setProfile() error {
	was := c.radio.Profile()
	next := c.to.Profile
	next.Private.CheckKey = was.Private.CheckKey // It is the app's: no file can give one.
	if err := c.radio.SetProfile(next); err != nil {
		return err
	}
	c.undo = append(c.undo, func() error { return c.radio.SetProfile(was) })
	return nil
}

// setGroup adds a group or replaces its settings.
func (c *change) setGroup(g mcptt.Group) error {
	undo := func() error { return c.leave(g.ID) }
	was, err := c.radio.Group(g.ID)
	if err == nil {
		err, undo = c.radio.UpdateGroup(g), func() error { return c.radio.UpdateGroup(was) }
	} else {
		err = c.join(g)
	}
	if err != nil {
		return fmt.Errorf("group %s: %w", words.Quote(g.ID), err)
	}
	c.undo = append(c.undo, undo)
	return nil
}

func (c *change) removeGroup(id string) error {
	was, err := c.radio.Group(id)
	if err != nil {
		return err
	}
	if status, _ := c.radio.GroupStatus(id); status.Busy() { // A call has come meanwhile.
		return errInUse(id)
	}
	c.undo = append(c.undo, func() error { return c.join(was) })
	return c.leave(id)
}

// join adds a group. If it is to be encrypted the plane learns that first, so that
// it is never in the clear. A new group is silent until its keys come.
func (c *change) join(g mcptt.Group) error {
	if keys := c.old.Keys.Groups[g.ID]; c.secure != nil && len(keys)+len(c.to.Keys.Groups[g.ID]) > 0 {
		c.keys.Groups[g.ID] = keys
		if err := c.secure.Reconfigure(c.keys); err != nil {
			return err
		}
	}
	return c.radio.AddGroup(g)
}

// leave removes a group. The plane forgets it only if its keys have gone first.
func (c *change) leave(id string) error {
	if _, listed := c.keys.Groups[id]; listed && c.secure != nil {
		delete(c.keys.Groups, id)
		if err := c.secure.Reconfigure(c.keys); err != nil {
			return err
		}
	}
	return c.radio.RemoveGroup(id)
}
