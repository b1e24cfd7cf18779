package location_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/location"
)

func TestDistanceAndBearing(t *testing.T) {
	const degree = 111195.08 // metres of a great circle
	for _, c := range []struct{ fromLat, fromLon, toLat, toLon, metres, bearing float64 }{
		{0, 0, 1, 0, degree, 0},
		{0, 0, 0, -1, degree, 270},
		{0, 179.5, 0, -179.5, degree, 90},
		{89.5, 0, 89.5, 180, degree, 0},
		{0, 0, 45, 90, 90 * degree, 45},
		{1e-5, 7, 0, 7, degree * 1e-5, 180},
		// These are from the S2 library, github.com/golang/geo.
		{48.8538, 2.3014, 48.8583, 2.2945, 710.7834, 314.7499},
		{39.7392, -104.9903, -33.8568, 151.2153, 13405550.1866, 249.4821},
		{-22.9519, -43.2105, 31.559, 35.4732, 10327058.5700, 56.7815},
		{10, 179.999, 10, -179.999, 219.0116, 89.9998},
	} {
		from, to := location.Fix{Lat: c.fromLat, Lon: c.fromLon}, location.Fix{Lat: c.toLat, Lon: c.toLon}
		assert.InEpsilon(t, c.metres, from.DistanceTo(to), 1e-6, "%v", c)
		assert.InDelta(t, c.bearing, from.BearingTo(to), 1e-3, "%v", c)
	}
	assert.Zero(t, denver.DistanceTo(denver))
	assert.InEpsilon(t, 180*degree, denver.DistanceTo(location.Fix{Lat: -denver.Lat, Lon: denver.Lon + 180}), 1e-6)
}

func TestDescribeAge(t *testing.T) {
	const place = "39.73920, -104.99030 ±25 m, altitude 1609 m, "
	for age, want := range map[time.Duration]string{
		-time.Hour:        "age unknown (dated 60 min ahead)",
		-3 * time.Second:  "age unknown (dated 3 s ahead)",
		-2 * time.Second:  "0 s old",
		119 * time.Second: "119 s old",
		2 * time.Minute:   "2 min old",
		47 * time.Hour:    "47 h old",
		72 * time.Hour:    "3 days old",
	} {
		assert.Equal(t, place+want, denver.Describe(newYear.Add(age), nil))
	}
	assert.Equal(t, place+"at 2026-01-01T00:00:00Z", denver.String())
}

func TestDescribeWay(t *testing.T) {
	for want, from := range map[string]location.Fix{
		"0 m away":                        {Lat: 1e-6},
		"111 m away, bearing 180° (S)":    {Lat: 0.001},
		"1.0 km away, bearing 270° (W)":   {Lon: 0.00899},
		"111.2 km away, bearing 0° (N)":   {Lat: -1, Lon: 0.001},
		"157.2 km away, bearing 45° (NE)": {Lat: -1, Lon: -1},
		"distance unknown":                {Lat: math.NaN()},
	} {
		assert.Equal(t, "0.00000, 0.00000, accuracy unknown, age unknown, "+want, location.Fix{}.Describe(newYear, &from))
	}
}

func TestADistanceFromAnOldFixSaysSo(t *testing.T) {
	for age, want := range map[time.Duration]string{
		10 * time.Minute: "",
		11 * time.Minute: ", from own position 11 min old",
		72 * time.Hour:   ", from own position 3 days old",
		-time.Hour:       ", from own position of unknown age",
	} {
		from := location.Fix{Lat: denver.Lat, Lon: denver.Lon, Time: newYear.Add(-age)}
		assert.Equal(t, denver.Describe(newYear, nil)+", 0 m away"+want, denver.Describe(newYear, &from))
	}
	assert.Contains(t, denver.Describe(newYear, &location.Fix{}), "distance unknown")
}
