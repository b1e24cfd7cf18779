package mobile

import (
	"math"
	"time"

	"github.com/talkaround/talkaround/location"
)

// Select selects a group. The buttons, Call and Broadcast go there, and scanning
// prefers it. At the start it is the first group, or one whose emergency was resumed.
func (r *Radio) Select(group string) (err error) {
	defer catch(&err)
	return r.handset.Select(group)
}

// Selected returns the selected group's ID.
func (r *Radio) Selected() string {
	defer catch(nil)
	return r.handset.Selected()
}

// Press presses the talk button. Write frames from floor_granted on, and call Unpress
// when the user lets go, even after an error.
//
// The press goes to the first of these: the group whose emergency button is on; a private
// call, until it ends or a group is selected; the call that plays or is held; and the
// selected group. In a group with no call it starts one.
func (r *Radio) Press() (err error) {
	defer catch(&err)
	return r.handset.Press()
}

// Unpress lets go of the talk button, after sending the frames that wait for a packet.
// It does nothing if the button is up.
func (r *Radio) Unpress() {
	defer catch(nil)
	r.handset.Unpress()
}

// Emergency presses the emergency button in the selected group. It raises the alert,
// with the position, and makes sure of an emergency call until Safe. A talk button that
// is down moves there. If one half is refused the other still happens, and the error
// says which. If she cannot talk in that group, the first one in which she can is selected instead.
func (r *Radio) Emergency() (err error) {
	defer catch(&err)
	return r.handset.Emergency()
}

// Safe undoes the emergency button in every group where it is on, or else in the
// selected one. The call's emergency goes on if another user is in danger.
func (r *Radio) Safe() (err error) {
	defer catch(&err)
	return r.handset.Safe()
}

// SetPosition sets the position that alerts and emergency private calls carry.
//
// latitude and longitude are in degrees on WGS 84. altitude is in metres above the
// ellipsoid, and accuracy is a radius in metres: pass NaN for either if it is not known.
// unixMillis is when the fix was made, or 0 for now. A fix is sent for 8 hours.
// If it fails, as for the 0, 0 of a receiver with no fix, the last position stays.
func (r *Radio) SetPosition(latitude, longitude, altitude, accuracy float64, unixMillis int64) (err error) {
	defer catch(&err)
	fix := &location.Fix{Lat: latitude, Lon: longitude}
	if !math.IsNaN(altitude) {
		fix.Alt = &altitude
	}
	if !math.IsNaN(accuracy) {
		fix.Accuracy = &accuracy
	}
	if unixMillis != 0 {
		fix.Time = time.UnixMilli(unixMillis)
	}
	return r.handset.SetPosition(fix)
}

// ClearPosition makes the radio send no position.
func (r *Radio) ClearPosition() (err error) {
	defer catch(&err)
	return r.handset.SetPosition(nil)
}
