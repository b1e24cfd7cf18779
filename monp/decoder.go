package monp

// Decode reads one datagram. The message owns its data. The error, if any, is
// an [*Error].
func Decode(b []byte, o Options) (Message, error) {
	d := Decoder{once: true}
	return d.Decode(b, o)
}

// A Decoder reads datagrams and reuses its memory, so that messages like those
// it has seen before allocate nothing. It starts small and grows as needed;
// what it remembers of earlier messages is bounded by about 1 MiB.
//
// The zero value is ready to use. A Decoder is not safe for concurrent use.
type Decoder struct {
	messages  [TypeMCVideoMessageCarrier + 1]Message // one of each type seen
	texts     internTable
	octets    []byte // the last location or payload
	tolerated []Tolerance
	sealAt    int
	once      bool // used for one message only: remember nothing
}

// Decode reads one datagram, and keeps no reference to b. The error, if any,
// is an [*Error]. Fields that the layout lacks are zero.
//
// The message and its byte slices are valid until the next call. Its strings
// may be kept for ever; those of one message share one allocation.
func (d *Decoder) Decode(b []byte, o Options) (Message, error) {
	d.tolerated, d.sealAt = d.tolerated[:0], 0
	var r reader // set in place: copying a literal costs a quarter of the whole decode
	r.d, r.b, r.draft = d, b, o.Layout == Draft
	t := Type(r.octet(ieMessageType))
	switch {
	case o.Layout > Draft:
		r.fail(ieNone, 0, ErrLayout)
	case !t.in(o.Layout):
		r.fail(ieMessageType, 0, ErrUnknownType)
	default:
		m := d.messages[t]
		if m == nil {
			m = t.New()
			d.messages[t] = m
		}
		r.message(m)
		if r.cause == nil {
			return m, nil
		}
	}
	d.tolerated, d.sealAt = d.tolerated[:0], 0
	return nil, r.in(t)
}

// Tolerated lists, in wire order, the first 16 irregularities of the message
// that Decode last returned. The list is valid until the next Decode, and is
// empty after an error.
func (d *Decoder) Tolerated() []Tolerance { return d.tolerated }

// SealAt returns where the seal begins in the datagram that Decode last read, or 0 if that does
// not end with one. A seal is our own element, which docs/keys.md describes. It is not verified.
func (d *Decoder) SealAt() int { return d.sealAt }

func (d *Decoder) tolerate(kind ToleranceKind, iei uint8, ie element, offset int) {
	if !d.once && len(d.tolerated) < maxTolerances {
		d.tolerated = append(d.tolerated, Tolerance{Kind: kind, IEI: iei, Element: elementNames[ie], Offset: offset})
	}
}

func (d *Decoder) keepText(b []byte) string {
	if d.once {
		return string(b)
	}
	return d.texts.intern(b)
}

// keepOctets copies b. One buffer serves, as no message has two such fields.
func (d *Decoder) keepOctets(b []byte) []byte {
	d.octets = append(d.octets[:0], b...)
	return d.octets
}
