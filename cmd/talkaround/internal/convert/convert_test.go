package convert

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/netip"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

const (
	probeJSON   = `{"type":"GROUP CALL PROBE","group":"g"}` + "\n"
	releaseHex  = "84cc0004000000014d4350540603613a62000000"
	releaseJSON = `{"type":"FloorRelease","ssrc":1,"user_id":"a:b"}`
)

func decoded(t *testing.T, in string, o Options, wantFailed int) string {
	t.Helper()
	var out strings.Builder
	failed, err := Decode(strings.NewReader(in), &out, o)
	require.NoError(t, err)
	require.Equal(t, wantFailed, failed, out.String())
	return out.String()
}

// encoded returns both outputs, as a terminal shows them.
func encoded(t *testing.T, in string, o Options, wantFailed int) string {
	t.Helper()
	var out strings.Builder
	failed, err := Encode(strings.NewReader(in), &out, &out, o)
	require.NoError(t, err)
	require.Equal(t, wantFailed, failed, out.String())
	return out.String()
}

func TestVectors(t *testing.T) {
	for file, o := range map[string]Options{
		"published": {}, "tolerated": {}, "malformed": {}, "draft": {Layout: monp.Draft}, "floor": {Floor: true},
	} {
		o.JSON = true
		b, err := os.ReadFile("../../../../testdata/vectors/" + file + ".jsonl")
		require.NoError(t, err)
		require.NotEmpty(t, b)
		for line := range bytes.Lines(b) {
			var v struct {
				Name, Hex string
				Message   json.RawMessage
			}
			require.NoError(t, json.Unmarshal(line, &v))
			if v.Message == nil {
				if v.Hex != "" {
					assert.Regexp(t, `^\{"error":"line 1: .* at offset \d+: .*\}\n$`, decoded(t, v.Hex, o, 1))
				}
				continue
			}
			assert.JSONEq(t, string(v.Message), decoded(t, v.Hex, o, 0), v.Name)
			if file != "tolerated" {
				assert.Equal(t, v.Hex+"\n", encoded(t, string(v.Message), o, 0), v.Name)
			}
		}
	}
}

func TestDecodeHex(t *testing.T) {
	in := "\ufeff# probes\r\n\r\n0x01 00:01 67 A5 # with a comment\r\nzz\n0101000167\n" + releaseHex + "\n" +
		strings.Repeat("0", textfile.MaxLine+1) + "\n0100011b"
	assert.Equal(t, `GROUP CALL PROBE group=g [tolerated: unknown element 0xa5 at offset 4]
in.hex:4: error: not hexadecimal: "z" at octet 0
in.hex:5: error: monp: GROUP CALL PROBE: MCPTT group ID at offset 1: cut short by the end of the datagram (it can be read with --layout draft)
in.hex:6: error: monp: Type(132): message type at offset 0: not defined in this layout (it can be read with --floor)
in.hex:7: error: line is longer than 1 MiB
GROUP CALL PROBE group="\x1b"
`, decoded(t, in, Options{Name: "in.hex"}, 4))
	assert.Equal(t, 6, strings.Count(decoded(t, in, Options{JSON: true}, 4), "\n"))
}

func TestEncode(t *testing.T) {
	in := "# messages\n" + probeJSON + `{"type":"GROUP CALL PROBE","group":""}` + "\n" + releaseJSON + "\n" +
		`{"type":"GROUP EMERGENCY ALERT","group":"g","originating_user":"a","organization":"","location_hex":"AA"}`
	assert.Equal(t, `01000167
line 3: monp: GROUP CALL PROBE: MCPTT group ID at offset 1: must not be empty
line 4: this is a floor control message: use --floor
1100016700016100004e0001aa
`, encoded(t, in, Options{DecimalIEI: true}, 2))
}

func TestEncodeLeavesOutWhatTheLayoutLacks(t *testing.T) {
	in := `{"type":"GROUP EMERGENCY ALERT CANCEL","group":"g","originating_user":"a","sending_user":"b"}`
	assert.Equal(t, "13000167000161\n", encoded(t, in, Options{Layout: monp.Draft}, 0))
}

func TestSeveralFloorPacketsAreOneLine(t *testing.T) {
	o := Options{Floor: true, JSON: true}
	line := decoded(t, releaseHex+releaseHex, o, 0)
	assert.Equal(t, strings.TrimSuffix(releaseJSON, "}")+`,"more":[`+releaseJSON+"]}\n", line)
	assert.Equal(t, releaseHex+releaseHex+"\n", encoded(t, line, o, 0))
	assert.Contains(t, decoded(t, releaseHex+"84", o, 1), "also has FloorRelease ssrc=1")
}

func TestDecodeCapture(t *testing.T) {
	var file strings.Builder
	w, err := pcap.NewWriter(&file)
	require.NoError(t, err)
	for _, p := range [][2]string{{"8809", "01000167"}, {"40002", releaseHex}, {"8809", "01"}, {"8809", "01000167"}} {
		data, err := textfile.ParseHex(p[1])
		require.NoError(t, err)
		require.NoError(t, w.Write(time.Unix(1767225600, 5000), transport.Packet{
			Src: netip.MustParseAddrPort("192.0.2.1:5"), Dst: netip.MustParseAddrPort("239.1.1.1:" + p[0]), Data: data,
		}))
	}
	const (
		lead = " 2026-01-01T00:00:00.000005Z 192.0.2.1:5 > 239.1.1.1:8809"
		why  = "monp: GROUP CALL PROBE: MCPTT group ID at offset 1: cut short by the end of the datagram"
	)
	whole, cut := file.String(), file.String()[:file.Len()-1]
	assert.Equal(t, "    1"+lead+" GROUP CALL PROBE group=g\n    3"+lead+": error: "+why+
		"\nx.pcap: error: after packet 3: the capture file is cut short\n", decoded(t, cut, Options{Name: "x.pcap"}, 2))
	const where = `,"t":0,"src":"192.0.2.1:5","dst":"239.1.1.1:8809"}` + "\n"
	probe := strings.TrimSuffix(probeJSON, "}\n") + where
	assert.Equal(t, probe+`{"error":"input: packet 3: `+why+`","read":{"type":"GROUP CALL PROBE"}`+where+probe, decoded(t, whole, Options{JSON: true}, 1))
	assert.Equal(t, "01000167\n", encoded(t, probe, Options{}, 0))
	assert.Equal(t, releaseHex+"\n", encoded(t, decoded(t, whole, Options{JSON: true, Floor: true}, 0), Options{Floor: true}, 0))

	var notes strings.Builder
	assert.Empty(t, decoded(t, whole, Options{Port: 9, JSON: true, Notes: &notes}, 0))
	assert.Contains(t, notes.String(), "no datagram to UDP port 9 among 4 packets")
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

func TestOutputComesBeforeWaitingForInput(t *testing.T) {
	var out strings.Builder
	var seen string
	stall := readFunc(func([]byte) (int, error) { seen = out.String(); return 0, io.EOF })

	_, err := Decode(io.MultiReader(strings.NewReader("01\n"), stall), &out, Options{})
	require.NoError(t, err)
	assert.Contains(t, seen, "line 1: error")

	out.Reset()
	_, err = Encode(io.MultiReader(strings.NewReader(probeJSON), stall), &out, io.Discard, Options{})
	require.NoError(t, err)
	assert.Equal(t, "01000167\n", seen)
}

func TestFailedReadOrWriteStops(t *testing.T) {
	broken := errors.New("broken")
	_, err := Decode(iotest.ErrReader(broken), io.Discard, Options{})
	require.ErrorIs(t, err, broken)

	r, w := io.Pipe()
	require.NoError(t, r.CloseWithError(broken))
	endless := readFunc(func(p []byte) (int, error) { return copy(p, "01000167\n"), nil })
	_, err = Decode(endless, w, Options{})
	require.ErrorIs(t, err, broken)
	_, err = Encode(endless, io.Discard, w, Options{})
	require.ErrorIs(t, err, broken)
}
