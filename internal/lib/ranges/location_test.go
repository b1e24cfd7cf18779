package ranges_test

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/location"
)

func TestWithFixAgreesWithTheDecoder(t *testing.T) {
	const zeros = "\x00\x00\x00\x00\x00\x00"
	for octets, noFix := range map[string]bool{
		"\x00" + zeros:                                  true,
		"\x10\x80" + zeros[1:] + "\x05":                 true,
		"\x90" + zeros + "\x00\x01\x02\x02\x00\x7f\x00": true,
		"\x00" + zeros[1:] + "\x01":                     false,
		"\x00" + zeros + "\x00":                         false,
		"<a><latitude>0.000000</latitude><longitude>0.000000</longitude></a>":  true,
		"<a><p:Longitude> -0 </p:Longitude><p:Latitude>0.0E0</p:Latitude></a>": true,
		"<a><latitude>0.000000</latitude><longitude>0.010000</longitude></a>":  false,
		"<a><latitude>10</latitude><longitude>0</longitude></a>":               false,
		"<a><latitude></latitude><longitude></longitude></a>":                  false,
		"third floor": false,
	} {
		_, err := location.Decode([]byte(octets))
		assert.Equal(t, noFix, errors.Is(err, location.ErrNoFix), "%q", octets)
		assert.Equal(t, noFix, ranges.WithFix([]byte(octets)) == nil, "%q", octets)
	}
}
