package station

import (
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/voice/payload"
)

var (
	pcmu  = sdpgen.Codec{Name: "PCMU", Rate: 8000}
	amrWB = sdpgen.Codec{Name: "AMR-WB", Rate: 16000}
)

// recorded returns the file of a burst.
func recorded(tb testing.TB, c sdpgen.Codec, frames string) []byte {
	format, err := payload.For(c)
	require.NoError(tb, err)
	b := burstFile{folder: &folder{Recording: Recording{Dir: tb.TempDir()}}, format: format}
	b.write([]byte(frames))
	name, err := b.close()
	require.NoError(tb, err)
	file, err := os.ReadFile(name)
	require.NoError(tb, err)
	return file
}

func framesOf(file []byte, codec sdpgen.Codec) (string, error) {
	c, err := readClip("it's", file)
	if err != nil {
		return "", err
	}
	_, frames, err := c.framesFor(codec)
	return string(frames), err
}

func TestClips(t *testing.T) {
	wav := recorded(t, pcmu, "abc")
	patched := func(at int, b ...byte) []byte { return slices.Concat(wav[:at], b, wav[at+len(b):]) }
	for _, file := range [][]byte{
		wav, patched(40, 0), patched(40, 0xff, 0xff, 0xff, 0xff), slices.Concat(wav, []byte("\x00LIST\x00\x00\x00\x00")),
		slices.Concat(wav[:12], []byte("JUNK\x01\x00\x00\x00x\x00"), wav[12:]),
		// ffmpeg's has a longer format and a count of samples, and Windows' is extensible.
		slices.Concat(patched(16, 18)[:36], []byte("\x00\x00fact\x04\x00\x00\x00\x03\x00\x00\x00"), wav[36:]),
		slices.Concat(patched(16, 40, 0, 0, 0, 0xfe, 0xff)[:36], []byte("\x16\x00\x08\x00\x04\x00\x00\x00\x07\x00"), make([]byte, 14), wav[36:]),
	} {
		frames, err := framesOf(file, pcmu)
		require.NoError(t, err)
		assert.Equal(t, "abc", frames)
	}
	linear := slices.Concat(patched(20, 1)[:34], []byte("\x10\x00data\x02\x00\x00\x00\x00\x00"))
	frames, err := framesOf(linear, pcmu)
	require.NoError(t, err)
	assert.Equal(t, "\xff", frames)

	for want, file := range map[string][]byte{
		"44100 Hz": patched(24, 0x44, 0xac), "2 channel(s)": patched(22, 2), "cut short": wav[:30], "is empty": nil, "no speech": wav[:44],
		"before its samples": wav[:40], "no format": slices.Concat(wav[:12], wav[36:]),
		`ffmpeg -i 'it'\''s' -ar 8000`: []byte("ID3"), "is AMR-WB": []byte("#!AMR-WB\n\x7c"), "frame 2": []byte("#!AMR-WB\n\x7c\x04"),
	} {
		_, err := framesOf(file, pcmu)
		assert.ErrorContains(t, err, want)
	}
	narrow := amrWB
	narrow.Fmtp = "mode-set=1,2"
	_, err = framesOf(append([]byte("#!AMR-WB\n\x04"), make([]byte, 17)...), narrow)
	assert.ErrorContains(t, err, "mode 0 is not in the call's mode-set")
	assert.ErrorContains(t, err, "-b:a 12650")
}

func TestARecordedWAVFile(t *testing.T) {
	assert.Equal(t, "RIFF\x28\x00\x00\x00WAVEfmt \x10\x00\x00\x00\x07\x00\x01\x00\x40\x1f\x00\x00\x40\x1f\x00\x00\x01\x00\x08\x00data\x04\x00\x00\x00abcd",
		string(recorded(t, pcmu, "abcd")))
}

func TestARecordingThatWasNeverClosedPlays(t *testing.T) {
	format, err := payload.For(pcmu)
	require.NoError(t, err)
	b := burstFile{folder: &folder{Recording: Recording{Dir: t.TempDir()}}, format: format}
	speech := make([]byte, 160)
	b.write(speech)
	require.NoError(t, b.file.Close())
	c, err := openClip(b.name)
	require.NoError(t, err)
	assert.Equal(t, speech, c.data)
}

func TestARecordingOverwritesNothing(t *testing.T) {
	r := Recording{Dir: t.TempDir()}
	for _, want := range []string{"sip_bob_x-0001.awb", "sip_bob_x-0002.awb"} {
		d := newFolder(r, "sip:bob@x")
		name, f, err := d.create(".awb")
		require.NoError(t, err)
		require.NoError(t, f.Close())
		assert.Contains(t, name, want)
	}
}

func FuzzClip(f *testing.F) {
	f.Add(recorded(f, pcmu, "abc"))
	f.Add(recorded(f, amrWB, "\x7c\x70"))
	f.Fuzz(func(t *testing.T, file []byte) {
		for _, codec := range []sdpgen.Codec{pcmu, amrWB} {
			if frames, err := framesOf(file, codec); err == nil {
				assert.Less(t, len(frames), len(file))
			}
		}
	})
}
