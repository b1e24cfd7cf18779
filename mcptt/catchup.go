package mcptt

import (
	"bytes"

	"github.com/talkaround/talkaround/event"
)

// An app that has lagged may have missed a mayday, or the state that it must store. So
// those events are given again. They follow the events that waited at the time of Lagged,
// since the ring is full until these are read, and the app would only lag again.

// catchUp is what is owed to an app that has lagged.
type catchUp struct {
	// behind counts down the events that come first.
	behind int
	again  []event.Event
}

// NextEvent returns the oldest unread event, if there is one. See [Client.Next].
func (c *Core) NextEvent() (event.Event, bool) {
	u := &c.catchUp
	if len(u.again) > 0 {
		e := u.again[0]
		if u.again = u.again[1:]; len(u.again) == 0 {
			u.again = nil
		}
		return e, true
	}
	e, ok := c.events.pop()
	if _, lagged := e.(event.Lagged); lagged && u.behind == 0 {
		u.behind = c.events.count
	} else if ok && u.behind > 0 {
		if u.behind--; u.behind == 0 || c.events.count == 0 {
			*u = catchUp{again: c.standing(e.Head().Seq)}
		}
	}
	return e, ok
}

// standing returns an Alert for each listed user, and the latest StateChanged.
func (c *Core) standing(seq uint64) (events []event.Event) {
	for g := range c.groups.all {
		if g.alerts() == nil {
			continue
		}
		for _, u := range g.alerts().Users() {
			h := event.Header{Subject: g.subject(), Seq: seq, At: c.now, Source: u.Source}
			events = append(events, event.Alert{Header: h, User: u.User, Organization: u.Organization, Location: u.Location})
		}
	}
	if c.remembers {
		events = append(events, event.StateChanged{Header: event.Header{Seq: seq, At: c.now}, State: bytes.Clone(c.state)})
	}
	return events
}
