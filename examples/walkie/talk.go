package main

import (
	"context"
	"errors"
	"io"
	"log"
	"time"

	"github.com/zaf/g711"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

const (
	// voxHang is how many quiet frames end a burst.
	voxHang = 30
	retry   = 500 * time.Millisecond
	// patience outlasts a request that nobody answers, and ends a wait in a queue.
	patience = 5 * time.Second
)

// talker works the button and sends the input at the pace of speech.
type talker struct {
	radio   *mcptt.Client
	target  mcptt.Target
	vox     int
	answers chan bool // whether a press got the floor

	call event.CallRef // 0 while the button is up
	next time.Time     // when the next frame is due
}

func (t *talker) answer(granted bool) {
	select {
	case t.answers <- granted:
	default:
	}
}

func (t *talker) send(ctx context.Context, in io.Reader) error {
	defer t.letGo()
	raw := make([]byte, 2*frameSamples)
	quiet, refused := voxHang, false
	for ctx.Err() == nil {
		n, err := io.ReadFull(in, raw)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			return err
		}
		if n < 2 {
			break
		}
		if quiet = min(quiet+1, voxHang); t.vox == 0 || peak(raw[:n]) > t.vox {
			quiet = 0
		}
		switch {
		case quiet == voxHang:
			t.letGo()
			refused = false
		case !refused:
			sent, err := t.sendFrame(ctx, g711.EncodeUlaw(raw[:n&^1]))
			if err != nil && ctx.Err() == nil {
				return err
			}
			refused = !sent
		}
	}
	return nil
}

// sendFrame gets the floor if need be. A recording waits for it; live speech
// that is refused is dropped, as on any radio.
func (t *talker) sendFrame(ctx context.Context, payload []byte) (sent bool, err error) {
	d := time.Duration(len(payload)) * time.Second / rate
	for ctx.Err() == nil {
		if t.call != 0 {
			sleep(ctx, time.Until(t.next))
			t.next = t.next.Add(d)
			err := t.radio.WriteFrame(t.call, payload, d)
			if !errors.Is(err, event.ErrNoFloor) && !errors.Is(err, event.ErrUnknownCall) {
				return err == nil, err
			}
			t.letGo()
		}
		granted, err := t.press(ctx)
		if err != nil {
			return false, err
		}
		if !granted {
			log.Print("the floor is busy")
			if t.letGo(); t.vox > 0 {
				break
			}
			sleep(ctx, retry)
		}
	}
	return false, nil
}

func (t *talker) press(ctx context.Context) (granted bool, err error) {
	select {
	case <-t.answers: // an old one
	default:
	}
	if t.call, err = t.radio.Press(t.target, mcptt.PressOptions{}); err != nil {
		return false, err
	}
	select {
	case granted = <-t.answers:
	case <-time.After(patience):
		_ = t.radio.LeaveQueue(t.call) // It fails if the call has no queue.
	case <-ctx.Done():
	}
	t.next = time.Now()
	return granted, nil
}

func (t *talker) letGo() {
	if t.call != 0 {
		_ = t.radio.Unpress(t.target) // It fails only if the call has ended.
		t.call = 0
	}
}

func peak(raw []byte) (level int) {
	for i := range len(raw) / 2 {
		level = max(level, sample(raw, i), -sample(raw, i))
	}
	return level
}
