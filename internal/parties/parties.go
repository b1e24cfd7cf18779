// Package parties finds what all the messages of a private call have, for the
// machine and for the radio's guards.
package parties

import "github.com/talkaround/talkaround/monp"

// Of returns the call and the users that msg names, if it is a private call's.
func Of(msg monp.Message) (id uint16, caller, callee string, ok bool) {
	switch msg := msg.(type) {
	case *monp.PrivateCallSetupRequest:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateCallRinging:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateCallAccept:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateCallReject:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateCallRelease:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateCallReleaseAck:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateCallAcceptAck:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateEmergencyCallCancel:
		return msg.CallID, msg.Caller, msg.Callee, true
	case *monp.PrivateEmergencyCallCancelAck:
		return msg.CallID, msg.Caller, msg.Callee, true
	}
	return 0, "", "", false
}
