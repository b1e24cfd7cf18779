package station

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/internal/text/record"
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
