package location

import (
	"math"
	"strconv"
	"time"
)

// String describes the fix with its time in place of its age.
func (f Fix) String() string { return f.Describe(time.Time{}, nil) }

// Describe returns a line for people: degrees, accuracy, altitude, and the age at
// the wall time now. If from is not nil, the distance and bearing from there follow:
//
//	48.85830, 2.29450 ±25 m, altitude 35 m, 12 s old, 711 m away, bearing 315° (NW)
//
// If from is older than [OldAfter], the line says so. With a zero now it gives the time
// of the fix. The wording may change, so programs should read the fields.
func (f Fix) Describe(now time.Time, from *Fix) string {
	f = f.possible()
	line := decimal(f.Lat, 5) + ", " + decimal(f.Lon, 5)
	if f.Accuracy != nil {
		line += " ±" + decimal(math.Ceil(*f.Accuracy), 0) + " m"
	} else {
		line += ", accuracy unknown"
	}
	if f.Alt != nil {
		line += ", altitude " + decimal(*f.Alt, 0) + " m"
	}
	line += ", " + describeAge(f.Time, now)
	if from != nil {
		line += ", " + describeWay(*from, f) + describeOrigin(from.Time, now)
	}
	return line
}

// describeOrigin warns of a distance from a fix that may no longer be where the reader is.
func describeOrigin(made, now time.Time) string {
	switch age := now.Sub(made); {
	case made.IsZero() || now.IsZero() || age.Abs() <= OldAfter:
		return ""
	case age < 0:
		return ", from own position of unknown age"
	default:
		return ", from own position " + describeSeconds(now.Unix()-made.Unix()) + " old"
	}
}

// clockSlack is the seconds by which a fix may lie in the future and pass as new.
const clockSlack = 2

func describeAge(made, now time.Time) string {
	switch age := now.Unix() - made.Unix(); {
	case made.IsZero():
		return "age unknown"
	case now.IsZero():
		return "at " + made.UTC().Format(time.RFC3339)
	case age < -clockSlack:
		// One of the two clocks is wrong, so the fix may be of any age.
		return "age unknown (dated " + describeSeconds(-age) + " ahead)"
	default:
		return describeSeconds(max(age, 0)) + " old"
	}
}

// describeSeconds uses the largest unit of which there are at least two.
func describeSeconds(n int64) string {
	const minute, hour, day = 60, 3600, 86400
	unit, name := int64(1), " s"
	switch {
	case n >= 2*day:
		unit, name = day, " days"
	case n >= 2*hour:
		unit, name = hour, " h"
	case n >= 2*minute:
		unit, name = minute, " min"
	}
	return strconv.FormatInt(n/unit, 10) + name
}

func describeWay(from, to Fix) string {
	metres := from.DistanceTo(to)
	if _, err := from.checked(); err != nil || math.IsNaN(metres) {
		return "distance unknown"
	}
	if metres < 0.5 {
		return "0 m away"
	}
	distance := decimal(metres, 0) + " m"
	if math.Round(metres) >= 1000 {
		distance = decimal(metres/1000, 1) + " km"
	}
	bearing := int(math.Round(from.BearingTo(to))) % 360
	compass := [...]string{"N", "NE", "E", "SE", "S", "SW", "W", "NW"}[(bearing+22)/45%8]
	return distance + " away, bearing " + strconv.Itoa(bearing) + "° (" + compass + ")"
}
