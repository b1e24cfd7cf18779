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
// not known: an invented accuracy is worse than none.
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

// A quantity is one of the numbers of a fix, with its range.
type quantity struct {
	name     string
	min, max float64
}

// maxMetres is about half way round the Earth.
const maxMetres = 20_000_000

var (
	latitude  = quantity{"latitude", -90, 90}
	longitude = quantity{"longitude", -180, 180}
	altitude  = quantity{"altitude", -maxMetres, maxMetres}
	accuracy  = quantity{"accuracy", 0, maxMetres}
)

// check refuses a value that is out of range, infinite or NaN. Nil is unknown, and passes.
func (q quantity) check(v *float64) error {
	if v == nil || *v >= q.min && *v <= q.max {
		return nil
	}
	return fmt.Errorf("%s %.10g is not from %.0f to %.0f", q.name, *v, q.min, q.max)
}

// parse reads a number whose syntax the caller has checked.
func (q quantity) parse(text string) (float64, error) {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, q.notANumber(text)
	}
	return noMinusZero(v), q.check(&v)
}

func (q quantity) notANumber(text string) error {
	return fmt.Errorf("%s %.40q is not a decimal number", q.name, text)
}

// check refuses a fix that must not be sent.
func (f Fix) check() error {
	if f.Lat == 0 && f.Lon == 0 && f.Alt == nil && f.Accuracy == nil && f.Time.IsZero() {
		return errors.New("the fix is empty")
	}
	return cmp.Or(latitude.check(&f.Lat), longitude.check(&f.Lon), altitude.check(f.Alt), accuracy.check(f.Accuracy))
}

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
