package location_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/location"
)

// shapes has a geo URI, if we write that shape, its octets, and how they read.
var shapes = []struct{ uri, octets, reads string }{
	{"geo:48.8583,2.2945", "00 457cc3 01a1b3", "48.85829, 2.29449, accuracy unknown"},
	{"geo:-33.8568,151.2153;u=25", "10 b026e2 6b87e7 0e", "-33.85679, 151.21528 ±28 m"},
	{"", "30 a0a488 e145c4 13 0c 2d 44", "-22.95190, -43.21052 ±52 m"},
	{"", "30 a0a488 e145c4 8c 13 2d 44", "-22.95190, -43.21052 ±52 m"},
	{"geo:39.7392,-104.9903,1609", "80 388499 b55719 0649", "39.73919, -104.99031, accuracy unknown, altitude 1609 m"},
	{"", "90 388499 b55719 0649 0e 0e 00 0c 44", "39.73919, -104.99031 ±28 m, altitude 1609 m"},
	{"geo:39.7392,-104.9903,1609;u=25", "90 388499 b55719 0649 0e 0e 00 7f 00", "39.73919, -104.99031 ±28 m, altitude 1609 m"},
	{"geo:31.5590,35.4732,-430", "80 2ce247 1939b2 81ae", "31.55899, 35.47318, accuracy unknown, altitude -430 m"},
	{"geo:90,180", "00 7fffff 800000", "89.99999, -180.00000, accuracy unknown"},
	{"geo:-0.000001,-0.000001", "00 800000 ffffff", "0.00000, -0.00002, accuracy unknown"},
	{"geo:-90,-180,20000", "80 ffffff 800000 4e20", "-89.99999, -180.00000, accuracy unknown, altitude 20000 m"},
	{"", "80 400000 400000 7fff", "45.00000, 90.00000, accuracy unknown"},
	{"geo:45,90;u=0", "10 400000 400000 00", "45.00000, 90.00000 ±0 m"},
	{"geo:45,90;u=1800000", "10 400000 400000 7f", "45.00000, 90.00000 ±1806628 m"},
	{"geo:45,90;u=1900000", "00 400000 400000", "45.00000, 90.00000, accuracy unknown"},
}

func TestShapes(t *testing.T) {
	for _, shape := range shapes {
		fix, err := location.Decode(unhex(t, shape.octets))
		require.NoError(t, err)
		assert.Equal(t, shape.reads+", age unknown", fix.String())
		if shape.uri != "" {
			fix, err = location.ParseURI(shape.uri)
			require.NoError(t, err)
			octets, err := fix.Encode(location.GAD)
			require.NoError(t, err)
			assert.Equal(t, unhex(t, shape.octets), octets, shape.uri)
		}
	}
}

// tshark has no MONP dissector, so each shape travels as the Location Estimate of
// a BSSMAP PERFORM LOCATION RESPONSE.
func TestTsharkReadsOurShapes(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("tshark is not installed")
	}
	var file bytes.Buffer
	capture := pcapgo.NewWriter(&file)
	require.NoError(t, capture.WriteFileHeader(256, 147))
	random := rand.New(rand.NewPCG(23, 32))
	fixes := make([]location.Fix, 400)
	for i := range fixes {
		fix := location.Fix{Lat: random.Float64()*180 - 90, Lon: random.Float64()*360 - 180}
		if i&1 != 0 {
			fix.Alt = new(float64(random.IntN(9000) - 500))
		}
		if i&2 != 0 {
			fix.Accuracy = new(math.Pow(10, random.Float64()*5))
		}
		shape, err := fix.Encode(location.GAD)
		require.NoError(t, err)
		packet := append([]byte{0, byte(len(shape) + 3), 0x2d, 0x45, byte(len(shape))}, shape...)
		require.NoError(t, capture.WritePacket(gopacket.CaptureInfo{Timestamp: newYear, CaptureLength: len(packet), Length: len(packet)}, packet))
		fixes[i] = fix
	}
	cmd := exec.CommandContext(t.Context(), "tshark", "-n", "-V", "-r", "-", "-o", `uat:user_dlts:"User 0 (DLT=147)","bssap","0","","0",""`)
	cmd.Stdin = &file
	out, err := cmd.Output()
	require.NoError(t, err)
	assert.NotContains(t, string(out), "Expert Info")
	packets := strings.Split(string(out), "Location estimate:")[1:]
	require.Len(t, packets, len(fixes))

	for i, fix := range fixes {
		number := func(pattern string) float64 {
			match := regexp.MustCompile(fmt.Sprintf(pattern, `(-?[\d.]+)`)).FindStringSubmatch(packets[i])
			require.NotNil(t, match, "%s in %s", pattern, packets[i])
			v, err := strconv.ParseFloat(match[1], 64)
			require.NoError(t, err)
			return v
		}
		// The margins are one step of the coding and tshark's own rounding.
		assert.InDelta(t, fix.Lat, number(`of latitude: \d+ \(%s deg`), 3e-5)
		assert.InDelta(t, fix.Lon, number(`of longitude: -?\d+ \(%s deg`), 5e-5)
		if fix.Alt != nil {
			// tshark 4.0 shows a depth as a height, so only the magnitude is compared.
			assert.Equal(t, math.Abs(*fix.Alt), number(`Altitude in meters: %s`))
		}
		if fix.Accuracy != nil {
			metres := number(`Uncertainty (?:code|semi-major): \d+ \(%s m`)
			assert.GreaterOrEqual(t, metres+0.1, *fix.Accuracy)
			assert.LessOrEqual(t, metres-0.1, *fix.Accuracy*1.1+1)
		}
	}
}

func FuzzShape(f *testing.F) {
	for _, shape := range shapes {
		f.Add(unhex(f, shape.octets))
	}
	f.Fuzz(func(t *testing.T, octets []byte) {
		fix, err := location.Decode(octets)
		checkRead(t, fix, err)
	})
}
