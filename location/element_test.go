package location_test

import (
	"encoding/hex"
	"math"
	"os/exec"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/location"
)

var (
	newYear = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	denver  = location.Fix{Lat: 39.7392, Lon: -104.9903, Alt: new(1609.0), Accuracy: new(25.0), Time: newYear}
	formats = []location.Format{location.XML, location.GAD}
)

func unhex(t testing.TB, text string) []byte {
	octets, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	require.NoError(t, err)
	return octets
}

func TestEncodeRefusesWhatIsNoPlace(t *testing.T) {
	for cause, fix := range map[string]location.Fix{
		"has no fix":                            {Accuracy: new(5.0), Time: newYear},
		"latitude 90.001 is not from -90 to 90": {Lat: 90.001},
		"latitude NaN":                          {Lat: math.NaN()},
		"longitude -180.5":                      {Lon: -180.5},
		"longitude +Inf":                        {Lon: math.Inf(1)},
	} {
		for _, format := range formats {
			octets, err := fix.Encode(format)
			assert.ErrorContains(t, err, cause)
			assert.Nil(t, octets)
		}
	}
	_, err := denver.Encode(2)
	assert.EqualError(t, err, "location: Format(2) is neither xml nor gad")
}

func TestWhatIsImpossibleIsUnknown(t *testing.T) {
	bare := location.Fix{Lat: 46.55, Lon: 8.56}
	for _, v := range []float64{9999999, -9999, 1e300, math.NaN(), math.Inf(-1)} {
		fix := location.Fix{Lat: bare.Lat, Lon: bare.Lon, Alt: &v, Accuracy: &v}
		assert.Equal(t, bare.URI(), fix.URI())
		assert.Equal(t, bare.String(), fix.String())
		for _, format := range formats {
			want, _ := bare.Encode(format)
			octets, err := fix.Encode(format)
			require.NoError(t, err)
			assert.Equal(t, want, octets, "%v in %v", v, format)
		}
	}
}

func TestOpaqueOctetsAreNotGuessedAt(t *testing.T) {
	for name, octets := range map[string][]byte{
		"nothing":               nil,
		"three octets":          unhex(t, "0a1b2c"),
		"two octets":            unhex(t, "0102"),
		"a circle at 0, 0":      unhex(t, "10 000000 000000 05"),
		"one zero":              {0},
		"bare coordinates":      unhex(t, "457cc3 01a1b3"),
		"three doubles":         unhex(t, "0000000000002440 0000000000003440 000000000000f83f"),
		"a point cut short":     unhex(t, "00 457cc3 01a1"),
		"a point and one more":  unhex(t, "00 457cc3 01a1b3 0e"),
		"spare bits in a shape": unhex(t, "01 457cc3 01a1b3"),
		"a polygon":             unhex(t, "53 457cc3 01a1b3 457cc4 01a1b3 457cc4 01a1b4"),
		"text like an ellipse":  []byte("02 stairs B"),
		"degrees as text":       []byte("48.8583,2.2945"),
		"a geo URI":             []byte("geo:48.8583,2.2945"),
		"white space":           []byte(" \r\n"),
		"a shape after a space": unhex(t, "20 00 457cc3 01a1b3"),
	} {
		fix, err := location.Decode(octets)
		assert.ErrorContains(t, err, "not understood", name)
		assert.Zero(t, fix, name)
	}
}

func TestFormatAsText(t *testing.T) {
	var format location.Format
	for want, text := range map[location.Format]string{location.XML: "xml", location.GAD: " GAD\r"} {
		require.NoError(t, format.UnmarshalText([]byte(text)))
		assert.Equal(t, want, format)
		back, err := format.MarshalText()
		require.NoError(t, err)
		assert.Equal(t, strings.ToLower(strings.TrimSpace(text)), string(back))
	}
	assert.EqualError(t, format.UnmarshalText([]byte("gps")), `location: format "gps" is neither xml nor gad`)
}

// With no net or os/exec among its imports, nothing in a document can be fetched.
func TestItIsALeafThatCanFetchNothing(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "-f", "{{if or (not .Standard) (eq .Name `net` `exec`)}}{{.Name}}{{end}}").Output()
	require.NoError(t, err)
	assert.Equal(t, []string{"location"}, strings.Fields(string(out)))
}

// checkRead holds for whatever a reader returns. An error is short and safe on a
// terminal, and a fix can be sent on in both formats as the same place.
func checkRead(t *testing.T, fix location.Fix, err error) {
	if err != nil {
		require.Zero(t, fix)
		require.Less(t, len(err.Error()), 1400)
		require.False(t, strings.ContainsFunc(err.Error(), unicode.IsControl), "%q", err)
		return
	}
	_, err = fix.Time.MarshalJSON()
	require.NoError(t, err)
	require.NotContains(t, fix.Describe(newYear, &denver), "distance unknown")
	if fix.DistanceTo(location.Fix{}) < 3 {
		return // A shape may round it to 0, 0.
	}
	fix.Time = newYear
	for _, format := range formats {
		octets, err := fix.Encode(format)
		require.NoError(t, err)
		back, err := location.Decode(octets)
		require.NoError(t, err)
		require.Less(t, fix.DistanceTo(back), 2.7)
		require.Equal(t, fix.Alt == nil, back.Alt == nil)
		if fix.Accuracy != nil && *fix.Accuracy < 1.8e6 {
			require.GreaterOrEqual(t, *back.Accuracy, *fix.Accuracy)
		}
	}
}
