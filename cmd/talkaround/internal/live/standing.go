package live

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"github.com/talkaround/talkaround/event"
)

// standing has the events that are printed again after lagged, since a script may have
// missed a mayday: the alert of each listed user, and the latest state_changed.
type standing struct {
	mu     sync.Mutex
	alerts map[[2]string]event.Alert
	state  *event.StateChanged
}

func (s *standing) observe(ev event.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch ev := ev.(type) {
	case event.Alert:
		if s.alerts == nil {
			s.alerts = map[[2]string]event.Alert{}
		}
		s.alerts[[2]string{ev.Group, ev.User}] = ev
	case event.AlertMoved:
		alert := s.alerts[[2]string{ev.Group, ev.User}]
		alert.Location = ev.Location
		s.alerts[[2]string{ev.Group, ev.User}] = alert
	case event.AlertEnded:
		delete(s.alerts, [2]string{ev.Group, ev.User})
	case event.StateChanged:
		s.state = &ev
	}
}

// events returns them with the time of lagged, the oldest alert first.
func (s *standing) events(lagged event.Lagged) (events []event.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, alert := range slices.SortedFunc(maps.Values(s.alerts), func(a, b event.Alert) int { return cmp.Compare(a.Seq, b.Seq) }) {
		alert.At = lagged.At
		events = append(events, alert)
	}
	if s.state != nil {
		events = append(events, event.StateChanged{Header: lagged.Header, State: s.state.State})
	}
	return events
}
