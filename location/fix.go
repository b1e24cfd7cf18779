package location

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"
)

// Fix is a position on WGS 84, with what is known about it. Leave out what is
// not known: an invented accuracy is worse than none. An altitude or accuracy that
// is impossible, such as the 9999999 of TAK, counts as not known.
type Fix struct {
	_ [0]func()
	// Lat and Lon are in degrees, north and east positive.
	Lat, Lon float64
	// Alt is in metres above the ellipsoid, not above sea level. Nil is unknown.
	Alt *float64
	// Accuracy is the radius, in metres, that the user is within. Nil is unknown.
	Accuracy *float64
	// Time is when the fix was made. The zero time is unknown.
	Time time.Time
}

// ErrNoFix is the error for 0, 0, which a receiver reports while it has no fix.
var ErrNoFix = errors.New("0, 0 means that the receiver has no fix")

const (
	// OldAfter is the age beyond which a fix must not pass for the present position.
	OldAfter = 10 * time.Minute
	// ExpiresAfter is the age beyond which a fix is not sent. It may be of the last incident.
	ExpiresAfter = 8 * time.Hour
)

// A quantity is one of the numbers of a fix, with its range.
type quantity struct {
	name     string
	min, max float64
}

var (
	latitude  = quantity{"latitude", -90, 90}
	longitude = quantity{"longitude", -180, 180}
	// From below the deepest mine to above any aircraft that carries a crew's radio.
	altitude = quantity{"altitude", -5000, 20_000}
	// Up to the largest uncertainty of TS 23.032.
	accuracy = quantity{"accuracy", 0, 1_806_628}
)

func (q quantity) holds(v float64) bool { return v >= q.min && v <= q.max }

// check refuses a value that is out of range, infinite or NaN.
func (q quantity) check(v float64) error {
	if q.holds(v) {
		return nil
	}
	return fmt.Errorf("%s %.10g is not from %.0f to %.0f", q.name, v, q.min, q.max)
}

// orUnknown returns nil for a value that check refuses.
func (q quantity) orUnknown(v *float64) *float64 {
	if v == nil || !q.holds(*v) {
		return nil
	}
	return v
}

// parse reads a number whose syntax the caller has checked.
func (q quantity) parse(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, q.notANumber(text)
	}
	return noMinusZero(v), nil
}

func (q quantity) notANumber(text string) error {
	return fmt.Errorf("%s %.40q is not a decimal number", q.name, text)
}

// possible returns the fix without an impossible altitude or accuracy.
func (f Fix) possible() Fix {
	f.Alt, f.Accuracy = altitude.orUnknown(f.Alt), accuracy.orUnknown(f.Accuracy)
	return f
}

// checked is the one gate for every fix that is read or sent. It refuses degrees that
// are no place, and leaves out what is impossible.
func (f Fix) checked() (Fix, error) {
	const roundsToZero = 0.5e-6 // at the six decimals of the XML
	if math.Abs(f.Lat) < roundsToZero && math.Abs(f.Lon) < roundsToZero {
		return f, ErrNoFix
	}
	return f.possible(), cmp.Or(latitude.check(f.Lat), longitude.check(f.Lon))
}

// isKnown reports whether t comes from a clock that was set, and has a year that RFC 3339
// can write. A clock that nobody set counts from 1970, or in a receiver from 1980.
func isKnown(t time.Time) bool { return t.Year() >= 1990 && t.Year() <= 9999 }

// decimal writes v rounded to so many places, and never as "-0".
func decimal(v float64, places int) string {
	scale := math.Pow10(places)
	return strconv.FormatFloat(noMinusZero(math.Round(v*scale)/scale), 'f', places, 64)
}

func noMinusZero(v float64) float64 {
	if v == 0 {
		return 0
	}
	return v
}
