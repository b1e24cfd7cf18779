package main

import (
	"context"
	"io"
	"slices"
	"time"

	"github.com/zaf/g711"

	"github.com/talkaround/talkaround/voice"
)

const (
	// playoutDelay is how long a frame waits for those that it overtook.
	playoutDelay = 60 * time.Millisecond
	maxWaiting   = 500
	// maxGap is the longest loss, in samples, that silence stands in for.
	maxGap = rate
)

type frame struct {
	ssrc, timestamp uint32
	marker          bool
	payload         []byte
	due             time.Time
}

// offer copies a frame to the player, or drops it if the player is stuck.
func offer(heard chan<- frame, f voice.Frame) {
	if f.PayloadType != pcmu {
		return
	}
	select {
	case heard <- frame{f.SSRC, f.Timestamp, f.Marker, slices.Clone(f.Payload), time.Now().Add(playoutDelay)}:
	default:
	}
}

// playout is a jitter buffer with a fixed delay. It puts frames in order, drops
// duplicates and late ones, and fills losses with silence. It writes nothing
// between bursts, and does not mix: two calls at once take turns.
type playout struct {
	waiting []frame
	// The stream being played is ssrc, and next follows its last sample.
	playing    bool
	ssrc, next uint32
}

func (p *playout) add(f frame) {
	i := len(p.waiting)
	for i > 0 && p.waiting[i-1].ssrc == f.ssrc && int32(p.waiting[i-1].timestamp-f.timestamp) > 0 {
		i--
	}
	p.waiting = slices.Insert(p.waiting, i, f)
}

// take returns the samples of the frames that are due, and of all before them.
func (p *playout) take(now time.Time) (raw []byte) {
	n := max(0, len(p.waiting)-maxWaiting)
	for i, f := range p.waiting {
		if !f.due.After(now) {
			n = max(n, i+1)
		}
	}
	for _, f := range p.waiting[:n] {
		if gap := int32(f.timestamp - p.next); p.playing && f.ssrc == p.ssrc {
			if gap < 0 && gap >= -maxGap {
				continue
			}
			if gap > 0 && gap <= maxGap && !f.marker {
				raw = append(raw, make([]byte, 2*gap)...)
			}
		}
		raw = append(raw, g711.DecodeUlaw(f.payload)...)
		p.playing, p.ssrc, p.next = true, f.ssrc, f.timestamp+uint32(len(f.payload))
	}
	p.waiting = slices.Delete(p.waiting, 0, n)
	return raw
}

// play writes what is heard until ctx ends, and then what still waits.
func play(ctx context.Context, heard <-chan frame, out io.Writer) error {
	var p playout
	tick := time.NewTicker(frameTime)
	defer tick.Stop()
	for done := false; !done; {
		var early time.Duration
		select {
		case <-tick.C:
		case <-ctx.Done():
			done, early = true, playoutDelay
		}
		for range len(heard) {
			p.add(<-heard)
		}
		if raw := p.take(time.Now().Add(early)); len(raw) > 0 {
			if _, err := out.Write(raw); err != nil {
				return err
			}
		}
	}
	return nil
}
