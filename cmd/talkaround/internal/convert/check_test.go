package convert

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"net/netip"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

func linked(t testing.TB, o Options) Options {
	radio, err := settings.Layers{}.Resolve("lab")
	require.NoError(t, err)
	o.Link = &monitor.Dissector{Settings: radio}
	return o
}

// announcements returns a capture with one announcement at each of these seconds.
func announcements(t testing.TB, seconds ...int64) []byte {
	var file bytes.Buffer
	w, err := pcap.NewWriter(&file)
	require.NoError(t, err)
	data, err := monp.Append(nil, &monp.GroupCallAnnouncement{
		CallType: monp.BasicGroupCall, RefreshIntervalMS: 10000, Group: "g", OriginatingUser: "al", LastTypeChangeUser: "al",
		SDP: "c=IN IP4 239.1.1.1\nm=audio 5000 RTP/AVP 0\n",
	}, monp.Options{})
	require.NoError(t, err)
	for _, s := range seconds {
		require.NoError(t, w.Write(time.Unix(s, 0), transport.Packet{Data: data, Dst: netip.MustParseAddrPort("239.1.1.1:8809")}))
	}
	return file.Bytes()
}

func TestTimeRunsOnAfterAClockIsSetBack(t *testing.T) {
	var out strings.Builder
	_, err := Check(bytes.NewReader(announcements(t, 100, 110, 5, 15)), &out, linked(t, Options{JSON: true}))
	require.NoError(t, err)
	assert.Contains(t, out.String(), `"event":"summary","t":20,`)
}

func TestACutCaptureIsJudgedAsFarAsItGoes(t *testing.T) {
	file := announcements(t, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)
	var out strings.Builder
	faults, err := Check(bytes.NewReader(file[:len(file)-1]), &out, linked(t, Options{}))
	require.ErrorIs(t, err, pcap.ErrCut)
	assert.Equal(t, 1, faults)
	assert.Contains(t, out.String(), "error announcement_rate")
}

func TestADumpOfAWholeFrame(t *testing.T) {
	packet := announcements(t, 0)[24+16:]
	packet[8] = 1 // the TTL
	dump := hex.Dump(slices.Concat([]byte("\x01\x00\x5e\x01\x01\x01\x02\x00\x00\x00\x00\x01\x08\x00"), packet))
	assert.Regexp(t, `^0.0.0.0:8809 > 239.1.1.1:8809 GROUP CALL ANNOUNCEMENT .*\n$`, decoded(t, dump, Options{}, 0))
	var out strings.Builder
	faults, err := Check(strings.NewReader(dump), &out, linked(t, Options{}))
	require.NoError(t, err)
	assert.Equal(t, 1, faults)
	assert.Contains(t, out.String(), "error ttl")
}

func TestAPackedFileIsNotHeldInMemory(t *testing.T) {
	var file bytes.Buffer
	z := gzip.NewWriter(&file)
	_, errHeader := z.Write(announcements(t))
	_, errPackets := z.Write(make([]byte, 16<<20)) // A million packets of no length.
	require.NoError(t, errors.Join(errHeader, errPackets, z.Close()))
	var before, after runtime.MemStats
	var notes strings.Builder
	runtime.ReadMemStats(&before)
	_, err := Check(&file, io.Discard, linked(t, Options{Notes: &notes}))
	runtime.ReadMemStats(&after)
	require.NoError(t, err)
	assert.Contains(t, notes.String(), "among 1048576 packets")
	assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(4<<20))
}

// Every vector is cut at every length. What was read must be what the whole one has.
func TestABrokenMessageShowsWhatWasRead(t *testing.T) {
	for file, layout := range map[string]monp.Layout{"published": monp.Published, "draft": monp.Draft} {
		b, err := os.ReadFile("../../../../testdata/vectors/" + file + ".jsonl")
		require.NoError(t, err)
		for line := range bytes.Lines(b) {
			var v struct {
				Hex     string
				Message map[string]any
			}
			require.NoError(t, json.Unmarshal(line, &v))
			whole, err := hex.DecodeString(v.Hex)
			require.NoError(t, err)
			for n := 1; n < min(len(whole), 300); n++ {
				if _, err := monp.Decode(whole[:n], monp.Options{Layout: layout}); err != nil {
					object, _ := readSoFar(whole[:n], layout, err)
					var read map[string]any
					require.NoError(t, json.Unmarshal(object, &read), "%x", whole[:n])
					require.Subset(t, v.Message, read)
				}
			}
		}
	}
	assert.Contains(t, decoded(t, "07 1234 000167 0009", Options{}, 1), `read so far: call_id=4660 group="g"`)
}

func FuzzCheck(f *testing.F) {
	f.Add(announcements(f, 1, 2))
	for _, name := range []string{"batman.pcap", "compound.hex", "hex-dump.txt", "plain.pcap.gz", "radiotap.pcap", "vxlan.pcap"} {
		file, err := os.ReadFile("../../../../testdata/captures/" + name)
		require.NoError(f, err)
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		var out bytes.Buffer
		_, _ = Check(bytes.NewReader(file), &out, linked(t, Options{JSON: true}))
		_, _ = Decode(bytes.NewReader(file), &out, linked(t, Options{JSON: true, All: true}))
		for line := range bytes.Lines(out.Bytes()) {
			require.True(t, json.Valid(line), "%s", line)
		}
	})
}
