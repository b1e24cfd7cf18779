package mcptt

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt/internal/stamps"
	"github.com/talkaround/talkaround/timers"
)

// The state that outlives a restart is lines of text. The last shows that none is
// missing. A location stands only with a button or an alert, but is read without one too.
// A radio that has sealed a message adds the bound on its stamps:
//
//	talkaround-state 1
//	user "alice"
//	on "fire"
//	alert "rescue"
//	location 0a1b2c
//	stamp 1767229200000
//	end
const (
	stateName    = "talkaround-state"
	stateVersion = "1"
	locationKey  = "\nlocation "
	stateEnd     = "\nend\n"
	maxState     = 16 << 20
)

// locationSpacing is the least time from one state to the next that has only a new location.
// A receiver gives a fix each second, and storing them all would wear out flash.
const locationSpacing = time.Minute

// saveState reports the state to keep, if Resume has asked for that and it has changed.
func (c *Core) saveState() { c.reportState(false) }

// reportState keeps a location only with an alert, so that the next incident cannot inherit it.
// A new location alone waits for its turn, unless this is the last chance.
func (c *Core) reportState(last bool) {
	if !c.remembers {
		return
	}
	b := strconv.AppendQuote([]byte(stateName+" "+stateVersion+"\nuser "), c.user)
	safe := len(b)
	for g := range c.groups.all {
		if g.button.on() {
			b = strconv.AppendQuote(append(b, "\non "...), g.ID)
		} else if g.alerting() {
			b = strconv.AppendQuote(append(b, "\nalert "...), g.ID)
		}
	}
	mayWait, end := false, []byte(nil)
	if c.sealing != nil && c.sealing.bound > 0 {
		end = strconv.AppendUint([]byte("\nstamp "), c.sealing.bound, 10)
	}
	end = append(end, stateEnd...)
	if len(b) == safe {
		c.resumed = nil
	} else if len(c.location) > 0 {
		rest, same := bytes.CutPrefix(c.state, b)
		mayWait = !last && same && bytes.HasSuffix(rest, end) && (bytes.HasPrefix(rest, []byte(locationKey)) || len(rest) == len(end))
		b = hex.AppendEncode(append(b, locationKey...), c.location)
	}
	b, c.stateDue = append(b, end...), timers.Never
	switch turn := c.stateAt.Add(locationSpacing); {
	case bytes.Equal(b, c.state):
	case mayWait && c.now.Mono < turn:
		c.stateDue = turn
	default:
		c.state, c.stateAt = b, c.now.Mono
		c.out.Emit(event.StateChanged{Header: c.out.Header(c.now, event.Subject{}), State: bytes.Clone(b)})
	}
}

// savedState is what could be read of a state.
type savedState struct {
	location []byte
	stamp    uint64
	// alerts has the groups in which the alert ran, and whether the button was on there.
	alerts map[string]bool
}

// Resume is [Client.Resume].
func (c *Core) Resume(now timers.Time, state []byte) error {
	if err := c.begin(now); err != nil {
		return err
	}
	saved, err := c.readState(state)
	if err != nil {
		err = fmt.Errorf("%w state: %w", ErrInvalid, err)
	}
	if s := c.sealing; s != nil {
		s.resumed, s.bound = saved.stamp, max(s.bound, saved.stamp)
	}
	if len(c.location) == 0 { // One that the app has set is newer.
		locator := c.locator
		err = both(err, c.locate(saved.location))
		c.locator, c.resumed = locator, c.location
	}
	for g := range c.groups.all {
		if button, ran := saved.alerts[g.ID]; ran && !g.button.on() {
			err = both(err, about("group "+strconv.Quote(g.ID), c.resumeAlert(g, button)))
			c.finish(g)
		}
	}
	c.remembers = true
	c.saveState()
	return err
}

func (c *Core) resumeAlert(g *group, button bool) (err error) {
	switch {
	case g.maySend() != nil:
		err = about("the alert or the emergency button was on, and is now off", g.maySend())
	case button:
		_, err = c.emergency(g)
	case !g.alerting():
		c.inDangerAgain()
		err = about("no alert", c.alertsOf(g).Raise(c.now, &c.out))
	}
	return err
}

// readState returns all that it can read, and the first problem. An emergency
// must not be lost to a fault in another line.
func (c *Core) readState(state []byte) (saved savedState, problem error) {
	if len(state) > maxState {
		return saved, errors.New("it is beyond the limit of 16 MiB")
	}
	saved.alerts = map[string]bool{}
	number, last := 0, ""
	text := bytes.Clone(bytes.TrimPrefix(state, []byte("\ufeff")))
	for i, b := range text { // strings.ReplaceAll would add 3 KiB to every firmware.
		if b == '\r' && !bytes.HasPrefix(text[i:], []byte("\r\n")) {
			text[i] = '\n'
		}
	}
	for line := range strings.Lines(string(text)) {
		number++
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		key, value = strings.ToLower(key), strings.TrimSpace(value)
		name, err := strconv.Unquote(value)
		switch {
		case key == "":
			continue
		case last == "" && key != stateName:
			err = errors.New("it does not begin with " + stateName)
		case key == stateName && value != stateVersion:
			err = fmt.Errorf("it has version %.16q, and this release reads version %s", value, stateVersion)
		case key == stateName, key == "end":
			err = nil
		case key == "location":
			if saved.location, err = hex.DecodeString(value); err != nil {
				saved.location, err = nil, errors.New("the location is not hex")
			}
		case key == "stamp":
			if saved.stamp, err = strconv.ParseUint(value, 10, 64); err != nil {
				saved.stamp, err = 0, errors.New("the stamp is no number")
			}
			saved.stamp = min(saved.stamp, stamps.Trusted)
		case err != nil || !slices.Contains([]string{"user", "on", "lowered", "alert"}, key):
			err = fmt.Errorf("cannot read %.64q", strings.TrimSpace(line))
		case key == "user" && name != c.user:
			return savedState{}, fmt.Errorf("it is that of the user %.64q", name)
		case key == "user":
		case c.groups.find(name) == nil:
			err = fmt.Errorf("an alert ran in the %w %.64q", ErrUnknownGroup, name)
		default: // Version 1 has "lowered" for a button whose call another user had lowered.
			saved.alerts[name] = saved.alerts[name] || key != "alert"
		}
		if last = key; err != nil && problem == nil {
			problem = fmt.Errorf("line %d: %w", number, err)
		}
	}
	switch {
	case problem != nil, state == nil, last == "end":
	case last == "":
		problem = errors.New("it is empty, as if cut short")
	default:
		problem = errors.New("it is cut short")
	}
	return saved, problem
}
