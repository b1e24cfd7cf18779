package location_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/location"
)

var goodURIs = map[string]location.Fix{
	"geo:48.8583,2.2945,35;u=25":                   {Lat: 48.8583, Lon: 2.2945, Alt: new(35.0), Accuracy: new(25.0)},
	"\ufeff GEO : 1 , -2 ; CRS = WGS84 ;U=0.5\r\n": {Lat: 1, Lon: -2, Accuracy: new(0.5)},
	"geo:-90,180,-430.5":                           {Lat: -90, Lon: 180, Alt: new(-430.5)},
	"geo:-0,1,0;u=0":                               {Lon: 1, Alt: new(0.0), Accuracy: new(0.0)},
	"geo:01,002;floor=3%20b;indoors;u=4":           {Lat: 1, Lon: 2, Accuracy: new(4.0)},

	"geo:46.55,8.56?z=17":                          {Lat: 46.55, Lon: 8.56},
	"geo:46.55,8.56;u=5?q=Hut; north side, 2":      {Lat: 46.55, Lon: 8.56, Accuracy: new(5.0)},
	"geo:0,0?q=46.55,8.56":                         {Lat: 46.55, Lon: 8.56},
	"geo:0.0,0.0?z=3&q=-46.55%2C+8.56%20(5% & up)": {Lat: -46.55, Lon: 8.56},
	"geo:1,2,9999999.0;u=9999999.0":                {Lat: 1, Lon: 2},
	"geo:1,2,NaN;u=-1":                             {Lat: 1, Lon: 2},
}

var badURIs = map[string]string{
	"":                      `does not begin with "geo:"`,
	"48.8,2.2":              `does not begin with "geo:"`,
	"gps:48.8,2.2":          `does not begin with "geo:"`,
	"geo:48.8":              `"48.8" is neither LAT,LON nor LAT,LON,ALT`,
	"geo:48,8583,2,2945":    "neither LAT,LON nor",
	"geo:48.8 2.2":          "neither LAT,LON nor",
	"geo:90.0001,0":         "latitude 90.0001 is not from -90 to 90",
	"geo:0,-181":            "longitude -181 is not from -180 to 180",
	"geo:1,2,":              `altitude "" is not a number`,
	"geo:48.8n,2.2e":        `latitude "48.8n" is not a number`,
	"geo:48. 8,2":           `latitude "48. 8" is not a number`,
	"geo:+1,2":              `latitude "+1" is not a number written like 12 or -12.5`,
	"geo:.5,2":              `latitude ".5" is not`,
	"geo:1,2.":              `longitude "2." is not`,
	"geo:1,1e1":             `longitude "1e1" is not`,
	"geo:nan,2":             "latitude NaN is not from",
	"geo:1,\x1b[2J":         `longitude "\x1b[2j" is not`,
	"geo:1,2;u=25m":         `accuracy "25m" is not`,
	"geo:1,2;u":             `accuracy "" is not`,
	"geo:1,2;u=1;u=2":       "u is given twice",
	"geo:1,2;u:25":          `parameter "u:25" is neither`,
	"geo:1,2;":              `parameter "" is neither`,
	"geo:1,2;a=":            `parameter "a=" is neither`,
	"geo:500,900;crs=nad27": `crs "nad27" is not wgs84`,
	"geo:-0,0.0,12;u=5":     "has no fix",
	"geo:0,0?z=17":          "has no fix",
	"geo:0,0?q=0,0(Here)":   "has no fix",
	"geo:0,0?q=91,2":        "latitude 91 is not from",
	"geo:0,0?q=1+Main+St":   "an address cannot be looked up",
	"geo:0,0?q=12,14 Elm":   "an address cannot be looked up",

	"geo:1," + strings.Repeat("9", 400):    "longitude +Inf is not from",
	"geo:1,2." + strings.Repeat("0", 4089): "it has 4097 octets",
}

func TestParseURI(t *testing.T) {
	for uri, want := range goodURIs {
		fix, err := location.ParseURI(uri)
		assert.NoError(t, err, uri)
		assert.Equal(t, want, fix, uri)
	}
	for uri, cause := range badURIs {
		_, err := location.ParseURI(uri)
		assert.ErrorContains(t, err, cause, uri)
	}
}

func FuzzURI(f *testing.F) {
	for uri := range goodURIs {
		f.Add(uri)
	}
	for uri := range badURIs {
		f.Add(uri)
	}
	f.Fuzz(func(t *testing.T, uri string) {
		fix, err := location.ParseURI(uri)
		checkRead(t, fix, err)
	})
}

func TestURIIsReadBack(t *testing.T) {
	for _, uri := range []string{"geo:0,1", "geo:-0.0000001,180;u=0.5", "geo:48.8583,2.2945,-35;u=25"} {
		fix, err := location.ParseURI(uri)
		require.NoError(t, err)
		assert.Equal(t, uri, fix.URI())
	}
}
