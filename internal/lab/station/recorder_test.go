package station

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/voice"
)

func TestAStuckDiskHoldsUpNoFrameAndIsReported(t *testing.T) {
	clock, events := timers.NewFake(), make(chan string, 10)
	r := newRecorder(&Config{
		User: "bob", Clock: clock, Record: Recording{Dir: t.TempDir(), Background: true},
		Report: func(rec record.Record) { events <- rec.Event + " " + rec.Words },
	})
	stuck := make(chan struct{})
	r.run(func() { <-stuck })
	for n := range 3 * maxJobs {
		r.push(voice.Frame{Codec: pcmu, SequenceNumber: uint16(n), Timestamp: uint32(n * chunkSize), Payload: make([]byte, chunkSize)})
		clock.Advance(time.Second)
	}
	close(stuck)
	r.close()
	assert.Equal(t, "record_failed the disk does not keep up", <-events)
	assert.Equal(t, "heard somebody: 76800 frames, 0 lost", <-events)
}

// A radio that is killed closes nothing, so the files are read while the burst goes on.
func TestARecordingIsNeverMoreThanASecondBehind(t *testing.T) {
	const frame = 20 * time.Millisecond
	for _, c := range []struct {
		codec  sdpgen.Codec
		packet []byte
		// These are octets of the file.
		header, perFrame int
	}{
		{pcmu, make([]byte, 160), 44, 160},
		{sdpgen.Codec{Name: "PCMA", Rate: 8000}, make([]byte, 160), 44, 160},
		{sdpgen.Codec{Name: "AMR-WB", Rate: 16000, Fmtp: "octet-align=1"}, append([]byte{0xf0, 0x04}, make([]byte, 17)...), 9, 18},
		{sdpgen.Codec{Name: "AMR", Rate: 8000, Fmtp: "octet-align=1"}, append([]byte{0xf0, 0x04}, make([]byte, 12)...), 6, 13},
	} {
		clock, dir := timers.NewFake(), t.TempDir()
		r := newRecorder(&Config{User: "bob", Clock: clock, Record: Recording{Dir: dir}, Report: func(record.Record) {}})
		// She talks for 1.5 s. Then nothing more comes, and no event says that she has stopped.
		const spoken, second = 75, 50
		for n := range spoken + second {
			if n < spoken {
				r.push(voice.Frame{Codec: c.codec, SequenceNumber: uint16(n), Timestamp: uint32(n) * uint32(c.codec.Rate) / second, Payload: c.packet})
			}
			if clock.Advance(frame); n+1 < second {
				continue
			}
			file, err := os.ReadFile(filepath.Join(dir, "bob-0001"+extensions[c.codec.Name]))
			require.NoError(t, err)
			size := len(file) - c.header
			if extensions[c.codec.Name] == ".wav" { // A player believes the header.
				size = int(binary.LittleEndian.Uint32(file[c.header-4:]))
			}
			require.GreaterOrEqual(t, size/c.perFrame, min(n+2-second, spoken), "%s after %d frames", c.codec.Name, n+1)
		}
		r.close()
	}
}

func TestOnlyItsOwnerCanReadARecording(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a file's mode does not say who can read it")
	}
	d := newFolder(Recording{Dir: filepath.Join(t.TempDir(), "heard", "today")}, "bob")
	name, f, err := d.create(".awb")
	require.NoError(t, err)
	require.NoError(t, f.Close())
	for name, want := range map[string]os.FileMode{name: 0o600, d.Dir: 0o700, filepath.Dir(d.Dir): 0o700} {
		info, err := os.Stat(name)
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode().Perm(), name)
	}
}
