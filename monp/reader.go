package monp

import "encoding/binary"

// reader takes information elements off a datagram (annex I.2). After a
// failure it stays within bounds, but its results mean nothing.
type reader struct {
	fault
	d     *Decoder
	b     []byte
	at    int
	draft bool
	// sawDecimal is whether a decimal identifier was read, and hexOnly whether those count as unknown.
	sawDecimal, hexOnly bool
}

// has reports whether n more octets are there, and fails if not.
func (r *reader) has(ie element, n int) bool {
	if len(r.b)-r.at < n {
		r.fail(ie, r.at, ErrTruncated)
		return false
	}
	return true
}

func (r *reader) octet(ie element) uint8 {
	if !r.has(ie, 1) {
		return 0
	}
	r.at++
	return r.b[r.at-1]
}

func (r *reader) uint16(ie element) uint16 {
	if !r.has(ie, 2) {
		return 0
	}
	r.at += 2
	return binary.BigEndian.Uint16(r.b[r.at-2:])
}

// timestamp reads five octets. The draft layout has no times.
func (r *reader) timestamp(ie element) Timestamp {
	if r.draft || !r.has(ie, 5) {
		return 0
	}
	v := r.b[r.at : r.at+5]
	r.at += 5
	return Timestamp(v[0])<<32 | Timestamp(binary.BigEndian.Uint32(v[1:]))
}

func (r *reader) callType() CallType {
	v := CallType(r.octet(ieCallType))
	if !v.defined() {
		r.fail(ieCallType, r.at-1, ErrReserved)
	}
	return v
}

func (r *reader) commencementMode() CommencementMode {
	v := CommencementMode(r.octet(ieCommencementMode))
	if !v.defined() {
		r.fail(ieCommencementMode, r.at-1, ErrReserved)
	}
	return v
}

func (r *reader) reason() Reason {
	v := Reason(r.octet(ieReason))
	if !v.defined() {
		r.fail(ieReason, r.at-1, ErrReserved)
	}
	return v
}

// text is an LV-E element and the field that takes it.
type text struct {
	ie    element
	field *string
}

// texts reads up to four LV-E elements. In every message all identities, names
// and SDP stand side by side, so they become one string, at the cost of one
// look-up, and the fields are parts of it.
func (r *reader) texts(texts ...text) {
	if r.cause != nil {
		return
	}
	var ends [4]int
	b, at := r.b[r.at:], 0
	for i := range texts {
		end := at + 2
		if end <= len(b) {
			end += int(binary.BigEndian.Uint16(b[at:end]))
		}
		switch ie := texts[i].ie; {
		case end > len(b):
			r.fail(ie, r.at+at, ErrTruncated)
			return
		case end > at+2:
		case ie == ieOrganization: // empty, which is no reason to lose an alert
			r.d.tolerate(EmptyElement, 0, ie, r.at+at)
		default:
			r.fail(ie, r.at+at, ErrEmpty)
			return
		}
		ends[i], at = end, end
	}
	r.at += at
	all, start := r.d.keepText(b[:at]), 0
	for i := range texts {
		*texts[i].field, start = all[start+2:ends[i]], ends[i]
	}
}

// value reads a length of lengthSize octets and the value after it, for the
// element that begins at start.
func (r *reader) value(ie element, start, lengthSize int) []byte {
	if rest := r.b[r.at:]; len(rest) >= lengthSize {
		n := int(rest[0])
		if lengthSize == 2 {
			n = n<<8 | int(rest[1])
		}
		if n <= len(rest)-lengthSize {
			r.at += lengthSize + n
			return rest[lengthSize : lengthSize+n]
		}
	}
	r.fail(ie, start, ErrTruncated)
	return nil
}

// payload reads all that remains.
func (r *reader) payload() []byte {
	if r.at == len(r.b) {
		r.fail(iePayload, r.at, ErrEmpty)
	}
	v := r.b[r.at:]
	r.at = len(r.b)
	return r.d.keepOctets(v)
}

func (r *reader) more() bool { return r.at < len(r.b) && r.cause == nil }

// optional points to the fields of the optional elements that a message can have.
type optional struct {
	confirmMode, probeResponse *bool
	location                   *[]byte
}

// optional reads the non-imperative part, to the end of the datagram. A decimal identifier
// is to other makers an unknown element of another size, so if one reading fails we try the other.
func (r *reader) optional(o optional) {
	if !r.more() {
		return
	}
	start, tolerated := r.at, len(r.d.tolerated)
	if r.elements(o); r.cause == nil || !r.sawDecimal {
		return
	}
	first := r.fault
	r.fault, r.at, r.hexOnly, r.d.tolerated = fault{}, start, true, r.d.tolerated[:tolerated]
	o.clear()
	if r.elements(o); r.cause != nil {
		r.fault = first
	}
}

func (o optional) clear() {
	for _, flag := range [...]*bool{o.confirmMode, o.probeResponse} {
		if flag != nil {
			*flag = false
		}
	}
	if o.location != nil {
		*o.location = nil
	}
}

// elements reads optional elements. The size of an unknown one follows from its identifier, as in TS 24.007.
func (r *reader) elements(o optional) {
	for r.more() {
		start, iei := r.at, r.b[r.at]
		r.at++
		switch {
		case o.confirmMode != nil && r.is(iei, ieiConfirmMode, decimalConfirmMode, ieConfirmMode):
			r.flag(o.confirmMode, iei, ieConfirmMode)
		case o.probeResponse != nil && r.is(iei, ieiProbeResponse, decimalProbeResponse, ieProbeResponse):
			r.flag(o.probeResponse, iei, ieProbeResponse)
		case o.location != nil && r.is(iei, ieiLocation, decimalLocation, ieLocation):
			r.location(o.location, iei, start)
		case iei == ieiSeal && r.isSeal():
			r.d.sealAt, r.at = start, len(r.b)
		default:
			r.d.tolerate(UnknownElement, iei, ieNone, start)
			if iei < 0x78 {
				r.value(ieUnknown, start, 1) // TLV
			} else if iei < 0x80 {
				r.value(ieUnknown, start, 2) // TLV-E
			}
		}
	}
}

// isSeal reports whether the element whose identifier was just read is the last, and is long enough for a seal.
func (r *reader) isSeal() bool {
	const shortest = 18
	n := len(r.b) - r.at - 2
	return n >= shortest && n == int(binary.BigEndian.Uint16(r.b[r.at:]))
}

// is reports whether iei, just read, names the element in either form.
func (r *reader) is(iei, hex, decimal uint8, ie element) bool {
	if iei != decimal || r.hexOnly {
		return iei == hex
	}
	r.sawDecimal = true
	r.d.tolerate(DecimalIdentifier, iei, ie, r.at-1)
	return true
}

func (r *reader) flag(field *bool, iei uint8, ie element) {
	if *field {
		r.d.tolerate(RepeatedElement, iei, ie, r.at-1)
	}
	*field = true
}

func (r *reader) location(field *[]byte, iei uint8, start int) {
	switch v := r.value(ieLocation, start, 2); {
	case len(v) == 0 && r.draft && r.more() && r.b[r.at] == ieiSeal: // It keeps the seal from being read as a location.
	case len(v) == 0:
		r.d.tolerate(EmptyElement, iei, ieLocation, start)
	case *field != nil:
		r.d.tolerate(RepeatedElement, iei, ieLocation, start)
	default:
		*field = r.d.keepOctets(v)
	}
}
