package event

import (
	"net/netip"

	"github.com/talkaround/talkaround/timers"
)

// Verification says whether an alarm comes from a radio with the key. It is zero where the
// radio does not seal signalling, and so cannot tell.
type Verification uint8

// What a radio with a key can say.
const (
	// Verified: the message bears a seal that one of the radio's keys has made.
	Verified Verification = iota + 1
	// Unverified: it may be from a member whose key is wrong, or from anybody in any name.
	// Show it, and say so.
	Unverified
)

// AlertStatus is an entry in a group's list of users in emergency, or of the lost.
type AlertStatus struct {
	_    [0]func()
	User string
	// Organization is empty for a lost user.
	Organization string
	// Location is the last one sent. It is nil if none was, or if the list had
	// no room for it.
	Location []byte
	// Source is where the user's last ALERT came from.
	Source netip.AddrPort
	// FirstHeard and LastHeard are when her first and her latest ALERT came. A lost
	// user who is heard again keeps her FirstHeard, and her location until she sends another.
	FirstHeard, LastHeard timers.Time
	// LocatedAt is when her last location first came. It is zero if she has sent none.
	LocatedAt timers.Time
	// Verification is that of her ALERT. A user who is lost can have a second entry, which is unverified.
	Verification Verification
}

// Alert reports that another user is in emergency. Each has exactly one
// [AlertEnded], but it is given again after [Lagged].
type Alert struct {
	Header
	User         string
	Organization string
	// Location is nil if none was sent.
	Location     []byte
	Verification Verification
}

// AlertMoved reports a new location of a user in emergency.
type AlertMoved struct {
	Header
	User         string
	Location     []byte
	Verification Verification
}

// AlertEnded reports that a user is no longer listed as in emergency.
type AlertEnded struct {
	Header
	User string
	// Reason is [EndCancelled], [EndCancelledByOther], [EndTimeout] or [EndClosed]. Only
	// the first says that she is safe. After the next two she is on the list of the lost.
	// An unverified alert never has the first. It has [EndReplaced] just before her verified [Alert].
	Reason EndReason
	// By is who cancelled.
	By           string
	Verification Verification
}

// The reasons of an [AlertEnded] that a CANCEL caused.
const (
	// EndCancelled: she cancelled her alert herself.
	EndCancelled EndReason = "cancelled"
	// EndCancelledByOther: another user did, or anybody may have, so she may still be in danger.
	EndCancelledByOther EndReason = "cancelled_by_other"
)

// UserSafe reports that a lost user has cancelled her alert.
type UserSafe struct {
	Header
	User string
}

// AlertOverheard reports that the radio of By acknowledges the alert of User, whom this
// radio does not hear: she is in danger, and one hop further. It comes once, and again
// only after TFE1 without such an acknowledgement. No event says that it is over.
type AlertOverheard struct {
	Header
	User, By string
}

// LocationDropped reports that the local user's alert, or her emergency private call,
// goes without her location, since the link refuses it or it is too long even for fragments.
// Repeats are not reported.
type LocationDropped struct {
	Header
	// Size is the location's length in octets, and Limit the longest that would fit, or 0 if that is not known.
	Size, Limit int
}

// StateChanged has what the radio must keep across a restart: its emergency buttons, its alerts
// and their location, and with a key a bound on its stamps. Store State, and pass it to Resume at the next start. It comes
// only once Resume has been called, and for a new location alone at most once a minute.
type StateChanged struct {
	Header
	State []byte
}

// AlertAcked reports that User's radio acknowledged the local user's alert. It comes
// once for each user and alert.
type AlertAcked struct {
	Header
	User string
}

// AlertCancelAcked reports that User's radio acknowledged the cancelling of the
// local user's alert. User is empty in the draft layout, which does not say.
type AlertCancelAcked struct {
	Header
	User string
}

// AlertCancelAsked reports that another user sent a CANCEL for the local user's alert.
// The alert goes on until the local user cancels it.
type AlertCancelAsked struct {
	Header
	User string
}
