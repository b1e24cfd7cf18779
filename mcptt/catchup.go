package mcptt

import (
	"slices"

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
			*u = catchUp{again: c.Status().Standing(event.Header{Seq: e.Head().Seq, At: c.now})}
		}
	}
	return e, ok
}

// Standing returns what a reader who has missed events must be told again, with the Seq and
// the time of h. That is an [event.Alert] for each user in danger, followed for one who is lost
// by an [event.AlertEnded] with the reason timeout, and then the latest [event.StateChanged].
func (s Status) Standing(h event.Header) (events []event.Event) {
	for _, g := range s.Groups {
		for i, u := range slices.Concat(g.Alerts, g.Lost) {
			about := event.Header{Subject: event.Subject{Group: g.ID}, Seq: h.Seq, At: h.At, Source: u.Source}
			events = append(events, event.Alert{Header: about, User: u.User, Organization: u.Organization, Location: u.Location, Verification: u.Verification})
			if i >= len(g.Alerts) {
				events = append(events, event.AlertEnded{Header: about, User: u.User, Reason: event.EndTimeout, Verification: u.Verification})
			}
		}
	}
	if s.State != nil {
		events = append(events, event.StateChanged{Header: event.Header{Seq: h.Seq, At: h.At}, State: s.State})
	}
	return events
}
