package message

import (
	"slices"

	"github.com/talkaround/talkaround/monp"
)

// AppendJSON appends m as one JSON object, with the keys that the layout has.
func AppendJSON(b []byte, m monp.Message, layout monp.Layout) []byte {
	t := m.Type()
	return appendObject(b, append([]field{typeField(&t)}, fieldsOf(m, layout)...))
}

// ParseJSON reads what [AppendJSON] writes. Keys and named values may be in any
// letter case. It refuses a missing, unknown or repeated key and a number out
// of range. A key that only the other layout has is read, and left for the
// encoder to drop.
func ParseJSON(line []byte, layout monp.Layout) (monp.Message, error) {
	var t monp.Type
	var m monp.Message
	if err := parseMessage(line, typeField(&t), func() []field {
		m = t.New()
		return append(fieldsOf(m, layout), typeField(&t))
	}); err != nil {
		return nil, err
	}
	return m, nil
}

// Text returns m on one line that is safe on a terminal: its type, then
// key=value for each field, with the long SDP last.
func Text(m monp.Message, layout monp.Layout) string {
	fields := fieldsOf(m, layout)
	if i := slices.IndexFunc(fields, func(f field) bool { return f.key == "sdp" }); i >= 0 {
		fields = slices.Concat(fields[:i], fields[i+1:], fields[i:i+1])
	}
	return string(appendPairs([]byte(m.Type().String()), fields))
}

func typeField(p *monp.Type) field {
	return field{key: "type", value: enum[monp.Type]{p, monp.TypeGroupCallProbe, monp.TypeMCVideoMessageCarrier}}
}

func callType(p *monp.CallType) field {
	return field{key: "call_type", value: enum[monp.CallType]{p, monp.BasicGroupCall, monp.EmergencyPrivateCall}}
}

func num[T unsigned](key string, p *T) field { return field{key: key, value: number[T]{p}} }
func str(key string, p *string) field        { return field{key: key, value: text{p}} }
func locationHex(p *[]byte) field            { return optional("location_hex", octets{p}, len(*p) > 0) }

func when(key string, p *monp.Timestamp) field {
	return field{key: key, value: timestamp{number[monp.Timestamp]{p}}}
}

// onlyIf marks a field that one of the layouts lacks. There it is never printed, and
// of no effect if given.
func (f field) onlyIf(inLayout bool) field {
	if !inLayout {
		return optional(f.key, f.value, false)
	}
	return f
}

// fieldsOf lists the fields of m in wire order.
func fieldsOf(m monp.Message, layout monp.Layout) []field {
	published := layout != monp.Draft
	switch m := m.(type) {
	case *monp.GroupCallProbe:
		return []field{callType(&m.CallType).onlyIf(!published), str("group", &m.Group)}
	case *monp.GroupCallAnnouncement:
		return []field{
			num("call_id", &m.CallID), callType(&m.CallType), num("refresh_interval_ms", &m.RefreshIntervalMS),
			when("call_start_time", &m.CallStartTime).onlyIf(published),
			when("last_type_change_time", &m.LastTypeChangeTime).onlyIf(published),
			str("group", &m.Group), str("sdp", &m.SDP), str("originating_user", &m.OriginatingUser),
			str("last_type_change_user", &m.LastTypeChangeUser).onlyIf(published),
			optional("confirm_mode", flag{&m.ConfirmMode}, m.ConfirmMode),
			optional("probe_response", flag{&m.ProbeResponse}, m.ProbeResponse).onlyIf(published),
		}
	case *monp.GroupCallAccept:
		return []field{num("call_id", &m.CallID), callType(&m.CallType), str("group", &m.Group), str("sending_user", &m.SendingUser)}
	case *monp.GroupCallEmergencyEnd:
		return typeEnd(m, published)
	case *monp.GroupCallImminentPerilEnd:
		return typeEnd((*monp.GroupCallEmergencyEnd)(m), published)
	case *monp.GroupCallBroadcast:
		return []field{
			num("call_id", &m.CallID), callType(&m.CallType),
			str("originating_user", &m.OriginatingUser), str("group", &m.Group), str("sdp", &m.SDP),
		}
	case *monp.GroupCallBroadcastEnd:
		return []field{num("call_id", &m.CallID), str("group", &m.Group), str("originating_user", &m.OriginatingUser)}

	case *monp.PrivateCallSetupRequest:
		mode := enum[monp.CommencementMode]{&m.CommencementMode, monp.AutomaticCommencement, monp.ManualCommencement}
		return []field{
			num("call_id", &m.CallID), {key: "commencement_mode", value: mode}, callType(&m.CallType),
			str("caller", &m.Caller), str("callee", &m.Callee), str("sdp", &m.SDP), locationHex(&m.Location), placeField(m.Location),
		}
	case *monp.PrivateCallRinging:
		return private(m)
	case *monp.PrivateCallAccept:
		return []field{num("call_id", &m.CallID), str("caller", &m.Caller), str("callee", &m.Callee), str("sdp", &m.SDP)}
	case *monp.PrivateCallReject:
		reason := enum[monp.Reason]{&m.Reason, monp.ReasonReject, monp.ReasonFailed}
		return []field{num("call_id", &m.CallID), {key: "reason", value: reason}, str("caller", &m.Caller), str("callee", &m.Callee)}
	case *monp.PrivateCallRelease:
		return private((*monp.PrivateCallRinging)(m))
	case *monp.PrivateCallReleaseAck:
		return private((*monp.PrivateCallRinging)(m))
	case *monp.PrivateCallAcceptAck:
		return private((*monp.PrivateCallRinging)(m))
	case *monp.PrivateEmergencyCallCancel:
		return private((*monp.PrivateCallRinging)(m))
	case *monp.PrivateEmergencyCallCancelAck:
		return private((*monp.PrivateCallRinging)(m))

	case *monp.GroupEmergencyAlert:
		return []field{
			str("group", &m.Group), str("originating_user", &m.OriginatingUser),
			str("organization", &m.Organization), locationHex(&m.Location), placeField(m.Location),
		}
	case *monp.GroupEmergencyAlertAck:
		return aboutAlert(m, true)
	case *monp.GroupEmergencyAlertCancel:
		return aboutAlert((*monp.GroupEmergencyAlertAck)(m), published)
	case *monp.GroupEmergencyAlertCancelAck:
		return aboutAlert((*monp.GroupEmergencyAlertAck)(m), published)

	case *monp.MCDataMessageCarrier:
		return []field{{key: "payload_hex", value: octets{&m.Payload}}}
	case *monp.MCVideoMessageCarrier:
		return []field{{key: "payload_hex", value: octets{&m.Payload}}}
	}
	return nil
}

func typeEnd(m *monp.GroupCallEmergencyEnd, published bool) []field {
	return []field{
		num("call_id", &m.CallID),
		when("last_type_change_time", &m.LastTypeChangeTime).onlyIf(published),
		str("last_type_change_user", &m.LastTypeChangeUser).onlyIf(published),
		str("group", &m.Group), str("originating_user", &m.OriginatingUser),
	}
}

func private(m *monp.PrivateCallRinging) []field {
	return []field{num("call_id", &m.CallID), str("caller", &m.Caller), str("callee", &m.Callee)}
}

func aboutAlert(m *monp.GroupEmergencyAlertAck, hasSender bool) []field {
	return []field{
		str("group", &m.Group), str("originating_user", &m.OriginatingUser),
		str("sending_user", &m.SendingUser).onlyIf(hasSender),
	}
}
