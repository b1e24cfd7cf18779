package location

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

// The first octets of the shapes that we read (TS 23.032 clause 7.2).
const (
	point             = 0x00
	circle            = 0x10
	ellipse           = 0x30
	pointWithAltitude = 0x80
	ellipsoid         = 0x90
)

const (
	south       = 1 << 23 // the latitude's sign, before a magnitude (clause 7.3.1)
	depth       = 1 << 15 // the altitude's sign, before a magnitude (clause 7.3.5)
	largestCode = 127     // of an uncertainty; the eighth bit is spare
)

// shapeSize has the length of each shape by its first octet, and else 0.
var shapeSize = [256]uint8{point: 7, circle: 8, ellipse: 11, pointWithAltitude: 9, ellipsoid: 14}

// encodeShape writes the smallest shape that holds what is known.
func encodeShape(f Fix) []byte {
	lat := min(uint32(math.Abs(f.Lat)*(1<<23)/90), south-1)
	if f.Lat < 0 {
		lat |= south
	}
	// The longitude is in two's complement (clause 6.1), so +180 wraps to -180.
	lon := int32(math.Floor(f.Lon * (1 << 24) / 360))
	b := append(make([]byte, 0, shapeSize[ellipsoid]), point,
		byte(lat>>16), byte(lat>>8), byte(lat), byte(lon>>16), byte(lon>>8), byte(lon))
	if f.Alt != nil {
		b[0] = pointWithAltitude
		metres := math.Round(*f.Alt)
		alt := uint16(math.Abs(metres))
		if metres < 0 {
			alt |= depth
		}
		b = binary.BigEndian.AppendUint16(b, alt)
	}
	k, known := uncertaintyCode(f.Accuracy)
	switch {
	case known && f.Alt != nil:
		// Both axes, no orientation, the least sure altitude, and no confidence.
		b[0] = ellipsoid
		b = append(b, k, k, 0, largestCode, 0)
	case known:
		b[0] = circle
		b = append(b, k)
	}
	return b
}

// uncertainty returns the metres that a code stands for. It rounds to millimetres,
// or the 1 m of code 1 would be a hair more, and be shown as 2 m.
func uncertainty(k byte) float64 { return math.Round(10_000*(math.Pow(1.1, float64(k))-1)) / 1000 }

// uncertaintyCode returns the smallest code that covers an accuracy, so that it
// is never understated. None covers more than about 1,800 km.
func uncertaintyCode(metres *float64) (k byte, ok bool) {
	for ; metres != nil && k <= largestCode; k++ {
		if uncertainty(k) >= *metres {
			return k, true
		}
	}
	return 0, false
}

// decodeShape reads a shape that has exactly the size that its first octet gives.
func decodeShape(b []byte) (f Fix, err error) {
	switch {
	case len(b) == 0:
		return f, errors.New("it is empty")
	case len(b) != int(shapeSize[b[0]]):
		return f, fmt.Errorf("it is neither XML nor a known TS 23.032 shape (first octet %02x, length %d)", b[0], len(b))
	case !slices.ContainsFunc(b, func(c byte) bool { return c < ' ' || c > '~' }):
		// An ellipse begins with the digit 0, and so may an app's free text.
		return f, errors.New("it is plain text")
	}
	lat := binary.BigEndian.Uint32(b)
	f.Lat = float64(lat&(south-1)) * 90 / (1 << 23)
	if lat&south != 0 {
		f.Lat = noMinusZero(-f.Lat)
	}
	// Shifting up and back drops the octet before the longitude and extends its sign.
	f.Lon = float64(int32(binary.BigEndian.Uint32(b[3:])<<8)>>8) * 360 / (1 << 24)

	shape, rest := b[0], b[7:]
	if shape == pointWithAltitude || shape == ellipsoid {
		alt := binary.BigEndian.Uint16(rest)
		metres := float64(alt &^ depth)
		if alt&depth != 0 {
			metres = noMinusZero(-metres)
		}
		f.Alt, rest = &metres, rest[2:]
	}
	switch shape {
	case circle:
		f.Accuracy = new(uncertainty(rest[0] & largestCode))
	case ellipse, ellipsoid:
		f.Accuracy = new(uncertainty(max(rest[0]&largestCode, rest[1]&largestCode)))
	}
	return f, nil
}
