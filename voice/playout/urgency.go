package playout

import (
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/voice"
)

// urgency says whose speech may cut off whose.
type urgency uint8

const (
	ordinary urgency = iota
	emergency
	inDanger
)

func urgencyOf(f *voice.Frame) urgency {
	switch {
	case f.InDanger:
		return inDanger
	case f.CallType == monp.EmergencyGroupCall, f.CallType == monp.EmergencyPrivateCall:
		return emergency
	}
	return ordinary
}
