package hunt

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

func inFire(e event.Event) bool {
	h := e.Head()
	return h.Group == fire && h.Kind == event.GroupCall
}

// view is a radio's call as its events tell it.
type view struct {
	ID         uint16
	Originator string
	Type       monp.CallType
}

func viewOf(d event.Details) view { return view{d.CallID, d.Originator, d.CallType} }

func (v view) sameCall(other view) bool { return v.ID == other.ID && v.Originator == other.Originator }

// A typeChange is a new type of the group call that a radio is in.
type typeChange struct {
	from, to monp.CallType
	// by is the last user to change the type.
	by    string
	cause event.Cause
	// moved is whether the radio is in another call now.
	moved bool
	// asked is whether the radio's own user asked for this type, in this call.
	asked bool
}

// typeChangeIn returns the change that an event shows. Call it before views has followed the event.
func (r *run) typeChangeIn(user string, e event.Event) (c typeChange, changed bool) {
	var d event.Details
	switch e := e.(type) {
	case event.TypeChanged:
		d, c.cause = e.Details, e.Cause
	case event.Merged:
		d, c.cause = e.Details, event.ByAnnouncement
	default:
		return c, false
	}
	was, in := r.views[user]
	c.from, c.to, c.by, c.moved = was.Type, d.CallType, d.ChangedBy, !was.sameCall(viewOf(d))
	switch r.cause(e).Message.(type) {
	case *monp.GroupCallEmergencyEnd, *monp.GroupCallImminentPerilEnd: // Another radio may repeat an END in her name.
	default:
		c.asked = c.cause == event.ByUser && c.by == user && !c.moved
	}
	return c, in && inFire(e) && c.from != c.to
}

// endsEmergency reports whether the radio's own user has ended an emergency (TS 24.379 clause 10.2.3.4.8.1).
func (c typeChange) endsEmergency() bool {
	return c.asked && c.from == emergencyType && c.to == basicType
}
