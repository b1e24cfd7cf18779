package sim_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sim"
)

const speechDir = "../testdata/speech/"

// speak runs a scenario that lies beside the speech files, and returns the recordings by name.
func speak(t *testing.T, text string) map[string]string {
	t.Helper()
	s, err := sim.Parse(speechDir+"s.txt", strings.NewReader(text))
	require.NoError(t, err)
	dir := filepath.Join(t.TempDir(), "new")
	result, err := s.Run(t.Context(), sim.Options{Seed: 1, Record: dir})
	require.NoError(t, err)
	require.NotZero(t, result.Checked)
	for _, f := range result.Failures {
		t.Error(f.Report)
	}
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, e := range entries {
		files[e.Name()] = read(t, filepath.Join(dir, e.Name()))
	}
	return files
}

func TestAFileIsRecordedOctetForOctet(t *testing.T) {
	for extension, codec := range map[string]string{".awb": "AMR-WB/16000", ".amr": "AMR/8000"} {
		for _, keys := range []string{"", "fmtp=octet-align=1", "ptime=100ms", "fmtp=octet-align=1 ptime=60ms", "preconfigured=true"} {
			for name, start := range map[string]string{
				"a new call":     "at 1s alice say fire",
				"an originator":  "at 0s alice call fire\nat 1s alice say fire",
				"a broadcast":    "at 1s alice broadcast fire\nat 1s alice say fire",
				"a private call": "at 1s alice dial bob\nat 1s alice say bob",
				"jitter":         "at 0s net delay 5ms 40ms\nat 0s net duplicate 10%\nat 0s bob call fire\nat 500ms bob unpress fire\nat 1s alice say fire",
			} {
				t.Run(fmt.Sprint(extension, " ", keys, " ", name), func(t *testing.T) {
					files := speak(t, fmt.Sprintf(`group fire 239.1.1.1 voice=true codec=%s private-codec=%[1]s %s
						ue alice,bob
						%s engine%s
						at 4600ms alice expect 1 floor_released within 1s
						at 0s bob expect 1 heard user=alice frames=181 lost=0 within 6s`, codec, keys, start, extension))
					assert.Equal(t, map[string]string{"bob-0001" + extension: read(t, speechDir+"engine"+extension)}, files)
				})
			}
		}
	}
}

func TestLossIsMarkedAndNoUserChoosesAPath(t *testing.T) {
	files := speak(t, `group fire 239.1.1.1 voice=true
		ue ../alice,../bob
		at 0s ../alice say fire engine.awb
		at 500ms net loss 100%
		at 600ms net loss 0%
		at 0s ../bob expect 1 heard frames=181 lost=5 within 5s`)
	require.Len(t, files, 1)
	assert.Contains(t, files["_bob-0001.awb"], "\x70\x70\x70\x70\x70")
}

func TestSayLetsGoOrIsRefused(t *testing.T) {
	files := speak(t, `group fire 239.1.1.1 voice=true
		group old 239.1.1.2 voice=true codec=PCMU/8000
		ue alice,bob
		at 0s alice say old engine.awb
		at 0s alice say fire engine.amr
		at 0s alice say fire absent.awb
		at 0s alice say fire README.md
		at 0s alice say bob engine.awb
		at 0s alice expect 5 refused
		at 0s alice expect no sent within 900ms
		at 1s alice say fire engine.awb
		at 2s alice say fire engine.awb
		at 2s alice expect 1 refused
		at 2s bob say fire engine.awb
		at 2s bob expect 1 floor_denied within 1s
		at 3s alice unpress fire
		at 3100ms * expect no sent RTP within 1s
		at 5s bob say fire engine.awb
		at 5s bob expect no refused within 1s
		end 6s`)
	assert.Len(t, files, 2, "the end of the run ends Bob's burst")
}

func TestAUserInDangerSaysAllOfHerFile(t *testing.T) {
	files := speak(t, `group fire 239.1.1.1 voice=true
		ue alice,bob,carol
		at 0s bob say fire engine.awb
		at 1s alice emergency fire
		at 1s alice say fire engine.awb
		at 1s carol expect 2 heard within 5s`)
	assert.Equal(t, read(t, speechDir+"engine.awb"), files["carol-0002.awb"])
}

func TestAUserInDangerSaysAFileThatOutlastsHerTalkTime(t *testing.T) {
	files := speak(t, `group fire 239.1.1.1 voice=true T206=2s T207=1s
		ue alice,bob
		at 0s alice emergency fire
		at 2100ms alice say fire engine.awb
		at 1s alice expect 1 floor_revoked reason=time_limit within 6s
		at 1s bob expect 2 heard within 8s`)
	const magic = "#!AMR-WB\n"
	assert.Equal(t, read(t, speechDir+"engine.awb"), files["bob-0001.awb"]+strings.TrimPrefix(files["bob-0002.awb"], magic))
}

func TestAUserWhoLosesTheFloorForGoodCanSayAgain(t *testing.T) {
	for name, story := range map[string]string{
		"the talk time runs out": `at 0s alice say fire engine.awb
			at 0s alice expect floor_revoked reason=time_limit within 4s`,
		"she is safe after her talk time": `at 0s alice emergency fire
			at 0s alice say fire engine.awb
			at 3500ms alice safe fire`,
		"she is safe before her turn": `at 0s bob emergency fire
			at 0s bob press fire
			at 500ms alice emergency fire
			at 1s alice say fire engine.awb
			at 1s alice expect floor_queued within 200ms
			at 1300ms alice safe fire
			at 2s bob unpress fire`,
	} {
		t.Run(name, func(t *testing.T) {
			speak(t, `group fire 239.1.1.1 voice=true T206=2s T207=1s
				ue alice,bob
				`+story+`
				at 5s alice say fire engine.awb
				at 5s alice expect no refused
				at 5s alice expect floor_granted within 1s`)
		})
	}
}

func TestAFailureToRecordStopsNothingElse(t *testing.T) {
	s, err := sim.Parse(speechDir+"s.txt", strings.NewReader(`group fire 239.1.1.1 voice=true
		ue alice,bob
		at 0s alice say fire engine.awb
		at 1s bob expect 1 record_failed within 4s
		at 1s bob expect 1 heard frames=181 within 4s`))
	require.NoError(t, err)
	result, err := s.Run(t.Context(), sim.Options{Record: speechDir + "engine.awb/below"})
	assert.ErrorContains(t, err, "recording: mkdir")
	assert.Equal(t, 2, result.Checked)
	assert.Empty(t, result.Failures)
}

func TestScanning(t *testing.T) {
	holds(t, `group fire 239.1.1.1 voice=true
		group rescue 239.1.1.2 voice=true
		ue alice,carol
		ue bob scan=true
		at 0s alice press fire
		at 0s bob expect 1 speaker group=fire within 1s
		at 1s carol press rescue
		at 1s bob expect no speaker within 900ms
		at 2s bob select rescue
		at 2s bob expect 1 speaker group=rescue
		at 3s alice emergency fire
		at 3s bob expect 1 speaker group=fire within 1s
		at 4s carol unpress rescue
		at 4s alice unpress fire
		at 4s bob expect no speaker within 1900ms
		at 6s bob expect 1 speaker within 100ms
		at 7s alice select fire
		at 7s alice expect 1 refused`)
}

func TestCodecsThatMatchNobodyLoadWithAWarning(t *testing.T) {
	assert.Equal(t, []string{"s.txt:1: codec: opus/48000 matches no proper peer: write opus/48000/2, even for mono (RFC 7587 section 7)"},
		parse(t, "group fire 239.1.1.1 codec=opus/48000\nue alice,bob").Warnings())
}

// Mode 8 is one of AMR-WB's, and none of AMR's.
func TestAModeSetIsJudgedWithItsCodec(t *testing.T) {
	const problem = ": AMR/8000 matches no proper peer: its mode-set has none of the codec's modes; write a list such as mode-set=0,1,2"
	for _, c := range []struct{ group, radio, want string }{
		{"codec=AMR/8000 fmtp=mode-set=8", "", "s.txt:1: fmtp" + problem},
		{"fmtp=mode-set=8", "codec=AMR/8000", "s.txt:1: fmtp" + problem},
		{"codec=AMR/8000 fmtp=mode-set=7", "fmtp=mode-set=8", "s.txt:2: fmtp" + problem},
		{"", "private-codec=AMR/8000 private-fmtp=mode-set=8", "s.txt:2: private-fmtp" + problem},
		{"fmtp=mode-set=9", "", "s.txt:1: fmtp" + strings.Replace(problem, "AMR/8000", "AMR-WB/16000", 1)},
		{"fmtp=mode-set=8", "", ""},
		{"codec=AMR/8000 fmtp=mode-set=8", "fmtp=mode-set=7", ""},
	} {
		warnings := parse(t, "group fire 239.1.1.1 "+c.group+"\nue alice "+c.radio).Warnings()
		assert.Equal(t, c.want, strings.Join(warnings, "\n"), "%s, and %s", c.group, c.radio)
	}
}

func BenchmarkTalk(b *testing.B) {
	s := parse(b, "group fire 239.1.1.1 voice=true\nue u{1..400}\nat 0s u1 press fire\nend 25s")
	var delivered uint64
	for b.Loop() {
		result, err := s.Run(b.Context(), sim.Options{Seed: 1})
		require.NoError(b, err)
		delivered += result.Delivered
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(delivered), "ns/datagram")
}
