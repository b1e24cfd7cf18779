package monp

// message reads what follows the type octet (clause 15.1). The message may
// have been used before, so every field is set.
func (r *reader) message(m Message) {
	switch m := m.(type) {
	case *GroupCallProbe:
		r.probe(m)
	case *GroupCallAnnouncement:
		r.announcement(m)
	case *GroupCallAccept:
		m.CallID = r.uint16(ieCallID)
		m.CallType = r.callType()
		r.texts(text{ieGroup, &m.Group}, text{ieSendingUser, &m.SendingUser})
	case *GroupCallEmergencyEnd:
		r.typeEnd(m)
	case *GroupCallImminentPerilEnd:
		r.typeEnd((*GroupCallEmergencyEnd)(m))

	case *GroupCallBroadcast:
		m.CallID = r.uint16(ieCallID)
		m.CallType = r.callType()
		r.texts(text{ieOriginatingUser, &m.OriginatingUser}, text{ieGroup, &m.Group}, text{ieSDP, &m.SDP})
	case *GroupCallBroadcastEnd:
		m.CallID = r.uint16(ieCallID)
		r.texts(text{ieGroup, &m.Group}, text{ieOriginatingUser, &m.OriginatingUser})

	case *PrivateCallSetupRequest:
		m.CallID = r.uint16(ieCallID)
		m.CommencementMode = r.commencementMode()
		m.CallType = r.callType()
		r.texts(text{ieCaller, &m.Caller}, text{ieCallee, &m.Callee}, text{ieSDP, &m.SDP})
		m.Location = nil
		r.optional(optional{location: &m.Location})
	case *PrivateCallRinging:
		r.private(m)
	case *PrivateCallAccept:
		m.CallID = r.uint16(ieCallID)
		r.texts(text{ieCaller, &m.Caller}, text{ieCallee, &m.Callee}, text{ieSDP, &m.SDP})
	case *PrivateCallReject:
		m.CallID = r.uint16(ieCallID)
		m.Reason = r.reason()
		r.texts(text{ieCaller, &m.Caller}, text{ieCallee, &m.Callee})
	case *PrivateCallRelease:
		r.private((*PrivateCallRinging)(m))
	case *PrivateCallReleaseAck:
		r.private((*PrivateCallRinging)(m))
	case *PrivateCallAcceptAck:
		r.private((*PrivateCallRinging)(m))
	case *PrivateEmergencyCallCancel:
		r.private((*PrivateCallRinging)(m))
	case *PrivateEmergencyCallCancelAck:
		r.private((*PrivateCallRinging)(m))

	case *GroupEmergencyAlert:
		r.alert(m)
	case *GroupEmergencyAlertAck:
		r.alertAck(m)
	case *GroupEmergencyAlertCancel:
		r.alertCancel(m)
	case *GroupEmergencyAlertCancelAck:
		r.alertCancel((*GroupEmergencyAlertCancel)(m))

	case *MCDataMessageCarrier:
		m.Payload = r.payload()
	case *MCVideoMessageCarrier:
		m.Payload = r.payload()
	}
	if r.more() {
		r.optional(optional{}) // a later release may add elements to any message
	}
}

func (r *reader) probe(m *GroupCallProbe) {
	m.CallType = 0
	if r.draft {
		m.CallType = r.callType()
	}
	r.texts(text{ieGroup, &m.Group})
}

func (r *reader) announcement(m *GroupCallAnnouncement) {
	m.CallID = r.uint16(ieCallID)
	m.CallType = r.callType()
	m.RefreshIntervalMS = r.uint16(ieRefreshInterval)
	m.CallStartTime = r.timestamp(ieCallStartTime)
	m.LastTypeChangeTime = r.timestamp(ieLastTypeChangeTime)
	m.ConfirmMode, m.ProbeResponse = false, false
	if r.draft {
		m.LastTypeChangeUser = ""
		r.texts(text{ieGroup, &m.Group}, text{ieSDP, &m.SDP}, text{ieOriginatingUser, &m.OriginatingUser})
		r.optional(optional{confirmMode: &m.ConfirmMode})
		return
	}
	r.texts(
		text{ieGroup, &m.Group},
		text{ieSDP, &m.SDP},
		text{ieOriginatingUser, &m.OriginatingUser},
		text{ieLastTypeChangeUser, &m.LastTypeChangeUser},
	)
	r.optional(optional{confirmMode: &m.ConfirmMode, probeResponse: &m.ProbeResponse})
}

func (r *reader) typeEnd(m *GroupCallEmergencyEnd) {
	m.CallID = r.uint16(ieCallID)
	m.LastTypeChangeTime = r.timestamp(ieLastTypeChangeTime)
	if r.draft {
		m.LastTypeChangeUser = ""
		r.texts(text{ieGroup, &m.Group}, text{ieOriginatingUser, &m.OriginatingUser})
		return
	}
	r.texts(
		text{ieLastTypeChangeUser, &m.LastTypeChangeUser},
		text{ieGroup, &m.Group},
		text{ieOriginatingUser, &m.OriginatingUser},
	)
}

func (r *reader) private(m *PrivateCallRinging) {
	m.CallID = r.uint16(ieCallID)
	r.texts(text{ieCaller, &m.Caller}, text{ieCallee, &m.Callee})
}

func (r *reader) alert(m *GroupEmergencyAlert) {
	r.texts(text{ieGroup, &m.Group}, text{ieOriginatingUser, &m.OriginatingUser}, text{ieOrganization, &m.Organization})
	m.Location = nil
	if !r.draft {
		r.optional(optional{location: &m.Location})
	} else if r.more() {
		r.location(&m.Location, 0, r.at) // the draft gives it no identifier
	}
}

func (r *reader) alertAck(m *GroupEmergencyAlertAck) {
	r.texts(text{ieGroup, &m.Group}, text{ieOriginatingUser, &m.OriginatingUser}, text{ieSendingUser, &m.SendingUser})
}

func (r *reader) alertCancel(m *GroupEmergencyAlertCancel) {
	if r.draft {
		m.SendingUser = ""
		r.texts(text{ieGroup, &m.Group}, text{ieOriginatingUser, &m.OriginatingUser})
		return
	}
	r.alertAck((*GroupEmergencyAlertAck)(m))
}
