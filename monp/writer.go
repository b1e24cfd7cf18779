package monp

// writer appends information elements (annex I.2). The buffer is passed along
// rather than held, so that a caller's buffer can stay on the stack.
type writer struct {
	fault
	typ            Type
	start          int // of the message in the buffer
	draft, decimal bool
}

func (w *writer) refuse(b []byte, ie element, cause error) {
	w.fail(ie, len(b)-w.start, cause)
}

func (w *writer) messageType(b []byte, t Type) []byte {
	w.typ = t
	return append(b, byte(t))
}

func appendUint16(b []byte, v uint16) []byte { return append(b, byte(v>>8), byte(v)) }

// coded appends an element of one octet, some of whose values are reserved.
func (w *writer) coded(b []byte, ie element, v uint8, defined bool) []byte {
	if !defined {
		w.refuse(b, ie, ErrReserved)
	}
	return append(b, v)
}

func (w *writer) callType(b []byte, v CallType) []byte {
	return w.coded(b, ieCallType, uint8(v), v.defined())
}

// timestamp appends five octets. The draft layout has no times.
func (w *writer) timestamp(b []byte, ie element, v Timestamp) []byte {
	if w.draft {
		return b
	}
	if v > MaxTimestamp {
		w.refuse(b, ie, ErrTooLarge)
	}
	return append(b, byte(v>>32), byte(v>>24), byte(v>>16), byte(v>>8), byte(v))
}

// text appends an LV-E element.
func (w *writer) text(b []byte, ie element, v string) []byte {
	switch {
	case len(v) > maxLength:
		w.refuse(b, ie, ErrTooLarge)
		return b
	case v == "" && ie != ieOrganization:
		w.refuse(b, ie, ErrEmpty)
	}
	return append(appendUint16(b, uint16(len(v))), v...)
}

func (w *writer) iei(b []byte, hex, decimal uint8) []byte {
	if w.decimal {
		return append(b, decimal)
	}
	return append(b, hex)
}

// location appends the user location, if there is one, as TLV-E or as LV-E.
func (w *writer) location(b, v []byte, withIEI bool) []byte {
	switch {
	case len(v) == 0:
		return b
	case len(v) > maxLength:
		w.refuse(b, ieLocation, ErrTooLarge)
		return b
	case withIEI:
		b = w.iei(b, ieiLocation, decimalLocation)
	}
	return append(appendUint16(b, uint16(len(v))), v...)
}
