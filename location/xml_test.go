package location_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/location"
)

const (
	denverXML = "<LocationInfo><latitude>39.739200</latitude><longitude>-104.990300</longitude><altitude>1609</altitude>" +
		"<accuracy>25</accuracy><timestamp>2026-01-01T00:00:00Z</timestamp></LocationInfo>"
	oneTwo = "<latitude>1</latitude><longitude>2</longitude>"
)

func info(children string) string { return "<LocationInfo>" + children + "</LocationInfo>" }

func TestEncodeXML(t *testing.T) {
	const equator = "<latitude>0.000000</latitude><longitude>1.000000</longitude>"
	for want, fix := range map[string]location.Fix{
		denverXML: denver,
		info("<latitude>-90.000000</latitude><longitude>180.000000</longitude>"): {Lat: -90, Lon: 180},
		info(equator + "<altitude>0</altitude><accuracy>3</accuracy>"):           {Lat: -1e-9, Lon: 1, Alt: new(-0.4), Accuracy: new(2.01)},
		info(equator + "<timestamp>2026-01-01T00:00:00Z</timestamp>"):            {Lon: 1, Time: newYear.Add(time.Second - 1).In(time.FixedZone("", 3600))},
		info(equator): {Lon: 1, Time: newYear.AddDate(9000, 0, 0)},
	} {
		octets, err := fix.Encode(location.XML)
		require.NoError(t, err)
		assert.Equal(t, want, string(octets))
	}
}

var goodXML = map[string]location.Fix{
	denverXML: denver,
	"\ufeff\r\n<?xml version='1.0' encoding='ISO-8859-1'?>\r\n<!-- hi -->" + denverXML + "\r\n": denver,

	`<p:Info xmlns:p="urn:x"><p:LONGITUDE> +2.0E0 </p:LONGITUDE><speed>3</speed><Latitude>
		<![CDATA[1]]><!-- c -->.&#53;</Latitude></p:Info>`: {Lat: 1.5, Lon: 2},

	info(oneTwo + "<latitude>3</latitude><longitude>4</longitude>"):             {Lat: 1, Lon: 2},
	info(oneTwo + "<altitude>high</altitude><accuracy>0</accuracy>"):            {Lat: 1, Lon: 2, Accuracy: new(0.0)},
	info(oneTwo + "<altitude>-3.5</altitude><accuracy>-1</accuracy>"):           {Lat: 1, Lon: 2, Alt: new(-3.5)},
	info(oneTwo + "<timestamp>2026-01-01t02:00:00+02:00</timestamp>"):           {Lat: 1, Lon: 2, Time: newYear},
	info(oneTwo + "<timestamp>2026-01-01T00:00:00</timestamp>"):                 {Lat: 1, Lon: 2},
	info(oneTwo + "<timestamp>9999-12-31T23:59:59-01:00</timestamp>"):           {Lat: 1, Lon: 2},
	info(oneTwo + "<timestamp>1970-01-01T00:05:00Z</timestamp>"):                {Lat: 1, Lon: 2},
	info(oneTwo + "<altitude>9999999.0</altitude><accuracy>9999999</accuracy>"): {Lat: 1, Lon: 2},
	info(oneTwo + "<altitude>1e999</altitude><accuracy>NaN</accuracy><x></x>"):  {Lat: 1, Lon: 2},
}

var badXML = map[string]string{
	"<!DOCTYPE LocationInfo>" + denverXML:                                 "DOCTYPE",
	`<!DOCTYPE a [<!ENTITY e SYSTEM "absent.txt">]>` + info(oneTwo+"&e;"): "DOCTYPE",
	denverXML + "<!doctype a>":                                            "DOCTYPE",
	info(oneTwo + "&e;"):                                                  "not well formed",
	denverXML[:len(denverXML)-3]:                                          "not well formed",
	"<a><latitude>1</latitude><longitude>10":                              "not well formed",
	"<a\u009b2J>":                                                         "not well formed",
	"<Location-Info>" + oneTwo + "</Location-Info>":                       "F.3",
	"<a><n:location-info>" + oneTwo + "</n:location-info></a>":            "F.3",
	info("<latitude>0.0</latitude><longitude>-0</longitude>"):             "has no fix",
	info("<latitude>1</latitude>"):                                        "no longitude",
	info("<latitude>91</latitude>" + oneTwo):                              "latitude 91 is not from -90 to 90",
	info("<latitude/>" + oneTwo):                                          `latitude "" is not a decimal number`,
	info("<latitude>4<threebytes>5</threebytes>6</latitude>" + oneTwo):    `latitude "" is not`,
	info("<latitude>48,5</latitude>" + oneTwo):                            `latitude "48,5" is not`,
	info("<latitude>0x1p2</latitude>" + oneTwo):                           `latitude "0x1p2" is not`,
	info("<longitude>NaN</longitude>" + oneTwo):                           `longitude "NaN" is not`,
	info("<longitude>1.2.3</longitude>" + oneTwo):                         `longitude "1.2.3" is not`,
}

func TestDecodeXML(t *testing.T) {
	for text, want := range goodXML {
		fix, err := location.Decode([]byte(text))
		assert.NoError(t, err, text)
		assert.Equal(t, want, fix, text)
	}
	for text, cause := range badXML {
		_, err := location.Decode([]byte(text))
		assert.ErrorContains(t, err, cause, text)
	}
}

func TestXMLBeyondTheLimitIsNotParsed(t *testing.T) {
	full := strings.Repeat(" ", 4096-len(denverXML)) + denverXML
	_, err := location.Decode([]byte(full))
	require.NoError(t, err)
	_, err = location.Decode([]byte(" " + full))
	assert.ErrorContains(t, err, "it has 4097 octets, and the limit is 4096")
}

func FuzzXML(f *testing.F) {
	for text := range goodXML {
		f.Add([]byte(text))
	}
	for text := range badXML {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, octets []byte) {
		fix, err := location.Decode(octets)
		checkRead(t, fix, err)
	})
}

func BenchmarkDecodeXML(b *testing.B) {
	for name, text := range map[string]string{"usual": denverXML, "deepest": strings.Repeat("<a>", 4096/3)} {
		b.Run(name, func(b *testing.B) {
			for octets := []byte(text); b.Loop(); {
				_, _ = location.Decode(octets)
			}
		})
	}
}
