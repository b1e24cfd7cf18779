package monp

// Append appends the encoded message (clause 15.1) to b. Fields that the layout
// lacks are left out. It refuses whatever [Decode] would refuse, and never cuts
// a field short; then it returns b at its old length, and an [*Error].
func Append(b []byte, m Message, o Options) ([]byte, error) {
	w := writer{start: len(b), draft: o.Layout == Draft, decimal: o.DecimalIEI}
	if o.Layout > Draft {
		w.fail(ieNone, 0, ErrLayout)
	}
	out := w.message(b, m)
	if w.cause != nil {
		return b, w.in(w.typ)
	}
	return out, nil
}

// message calls nothing through the interface, so that m can stay on the stack.
func (w *writer) message(b []byte, m Message) []byte {
	switch m := m.(type) {
	case *GroupCallProbe:
		b = w.messageType(b, m.Type())
		if w.draft {
			b = w.callType(b, m.CallType)
		}
		return w.text(b, ieGroup, m.Group)
	case *GroupCallAnnouncement:
		return w.announcement(b, m)
	case *GroupCallAccept:
		b = w.messageType(b, m.Type())
		b = appendUint16(b, m.CallID)
		b = w.callType(b, m.CallType)
		b = w.text(b, ieGroup, m.Group)
		return w.text(b, ieSendingUser, m.SendingUser)
	case *GroupCallEmergencyEnd:
		return w.typeEnd(b, m.Type(), m)
	case *GroupCallImminentPerilEnd:
		return w.typeEnd(b, m.Type(), (*GroupCallEmergencyEnd)(m))

	case *GroupCallBroadcast:
		b = w.messageType(b, m.Type())
		b = appendUint16(b, m.CallID)
		b = w.callType(b, m.CallType)
		b = w.text(b, ieOriginatingUser, m.OriginatingUser)
		b = w.text(b, ieGroup, m.Group)
		return w.text(b, ieSDP, m.SDP)
	case *GroupCallBroadcastEnd:
		b = w.messageType(b, m.Type())
		b = appendUint16(b, m.CallID)
		b = w.text(b, ieGroup, m.Group)
		return w.text(b, ieOriginatingUser, m.OriginatingUser)

	case *PrivateCallSetupRequest:
		return w.setupRequest(b, m)
	case *PrivateCallRinging:
		return w.private(b, m.Type(), m)
	case *PrivateCallAccept:
		b = w.messageType(b, m.Type())
		b = appendUint16(b, m.CallID)
		b = w.text(b, ieCaller, m.Caller)
		b = w.text(b, ieCallee, m.Callee)
		return w.text(b, ieSDP, m.SDP)
	case *PrivateCallReject:
		b = w.messageType(b, m.Type())
		b = appendUint16(b, m.CallID)
		b = w.coded(b, ieReason, uint8(m.Reason), m.Reason.defined())
		b = w.text(b, ieCaller, m.Caller)
		return w.text(b, ieCallee, m.Callee)
	case *PrivateCallRelease:
		return w.private(b, m.Type(), (*PrivateCallRinging)(m))
	case *PrivateCallReleaseAck:
		return w.private(b, m.Type(), (*PrivateCallRinging)(m))
	case *PrivateCallAcceptAck:
		return w.private(b, m.Type(), (*PrivateCallRinging)(m))
	case *PrivateEmergencyCallCancel:
		return w.private(b, m.Type(), (*PrivateCallRinging)(m))
	case *PrivateEmergencyCallCancelAck:
		return w.private(b, m.Type(), (*PrivateCallRinging)(m))

	case *GroupEmergencyAlert:
		b = w.messageType(b, m.Type())
		b = w.text(b, ieGroup, m.Group)
		b = w.text(b, ieOriginatingUser, m.OriginatingUser)
		b = w.text(b, ieOrganization, m.Organization)
		return w.location(b, m.Location, !w.draft)
	case *GroupEmergencyAlertAck:
		b = w.messageType(b, m.Type())
		b = w.text(b, ieGroup, m.Group)
		b = w.text(b, ieOriginatingUser, m.OriginatingUser)
		return w.text(b, ieSendingUser, m.SendingUser)
	case *GroupEmergencyAlertCancel:
		return w.alertCancel(b, m.Type(), m)
	case *GroupEmergencyAlertCancelAck:
		return w.alertCancel(b, m.Type(), (*GroupEmergencyAlertCancel)(m))

	case *MCDataMessageCarrier:
		return w.carrier(b, m.Type(), m.Payload)
	case *MCVideoMessageCarrier:
		return w.carrier(b, m.Type(), m.Payload)
	}
	w.refuse(b, ieMessageType, ErrUnknownType)
	return b
}

func (w *writer) announcement(b []byte, m *GroupCallAnnouncement) []byte {
	b = w.messageType(b, m.Type())
	b = appendUint16(b, m.CallID)
	b = w.callType(b, m.CallType)
	b = appendUint16(b, m.RefreshIntervalMS)
	b = w.timestamp(b, ieCallStartTime, m.CallStartTime)
	b = w.timestamp(b, ieLastTypeChangeTime, m.LastTypeChangeTime)
	b = w.text(b, ieGroup, m.Group)
	b = w.text(b, ieSDP, m.SDP)
	b = w.text(b, ieOriginatingUser, m.OriginatingUser)
	if !w.draft {
		b = w.text(b, ieLastTypeChangeUser, m.LastTypeChangeUser)
	}
	if m.ConfirmMode {
		b = w.iei(b, ieiConfirmMode, decimalConfirmMode)
	}
	if m.ProbeResponse && !w.draft {
		b = w.iei(b, ieiProbeResponse, decimalProbeResponse)
	}
	return b
}

func (w *writer) typeEnd(b []byte, t Type, m *GroupCallEmergencyEnd) []byte {
	b = w.messageType(b, t)
	b = appendUint16(b, m.CallID)
	b = w.timestamp(b, ieLastTypeChangeTime, m.LastTypeChangeTime)
	if !w.draft {
		b = w.text(b, ieLastTypeChangeUser, m.LastTypeChangeUser)
	}
	b = w.text(b, ieGroup, m.Group)
	return w.text(b, ieOriginatingUser, m.OriginatingUser)
}

func (w *writer) setupRequest(b []byte, m *PrivateCallSetupRequest) []byte {
	b = w.messageType(b, m.Type())
	b = appendUint16(b, m.CallID)
	b = w.coded(b, ieCommencementMode, uint8(m.CommencementMode), m.CommencementMode.defined())
	b = w.callType(b, m.CallType)
	b = w.text(b, ieCaller, m.Caller)
	b = w.text(b, ieCallee, m.Callee)
	b = w.text(b, ieSDP, m.SDP)
	return w.location(b, m.Location, true)
}

func (w *writer) private(b []byte, t Type, m *PrivateCallRinging) []byte {
	b = w.messageType(b, t)
	b = appendUint16(b, m.CallID)
	b = w.text(b, ieCaller, m.Caller)
	return w.text(b, ieCallee, m.Callee)
}

func (w *writer) alertCancel(b []byte, t Type, m *GroupEmergencyAlertCancel) []byte {
	b = w.messageType(b, t)
	b = w.text(b, ieGroup, m.Group)
	b = w.text(b, ieOriginatingUser, m.OriginatingUser)
	if !w.draft {
		b = w.text(b, ieSendingUser, m.SendingUser)
	}
	return b
}

func (w *writer) carrier(b []byte, t Type, payload []byte) []byte {
	if w.draft {
		w.refuse(b, ieMessageType, ErrUnknownType)
	}
	b = w.messageType(b, t)
	if len(payload) == 0 {
		w.refuse(b, iePayload, ErrEmpty)
	}
	return append(b, payload...)
}
