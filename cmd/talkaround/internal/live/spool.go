package live

import (
	"bufio"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/text/backlog"
)

const (
	// spoolSize is how much may wait. The trace gets half, so that it cannot crowd
	// out an alert.
	spoolSize = 4 << 20
	chunkSize = 32 << 10
	// patience is how long close waits for a reader that takes nothing.
	patience = time.Second
)

var errUnread = errors.New("nobody reads it")

// A line is made only when it is written, since that can be too slow for the radio's lock.
type line func() []byte

func ready(text []byte) (line, int) { return func() []byte { return text }, len(text) }

// spool writes lines from a goroutine of its own, so that whoever adds them never waits.
type spool struct {
	*backlog.Queue[line]
	w io.Writer
	// gap returns the notice that stands in place of dropped lines.
	gap func(dropped uint64) []byte
	// caughtUp returns what follows the lines that waited behind a gap. It may be nil.
	caughtUp func() []byte
	// failed is called once, if a write fails.
	failed func(error)

	wrote, done chan struct{}
	// err may be read once done is closed.
	err error
}

func (s spool) start() *spool {
	s.Queue, s.wrote, s.done = backlog.New[line](spoolSize), make(chan struct{}, 1), make(chan struct{})
	go s.run()
	return &s
}

func (s *spool) run() {
	defer close(s.done)
	defer s.Close()
	out := bufio.NewWriterSize(s.w, chunkSize)
	write := func(text []byte) {
		for chunk := range slices.Chunk(text, chunkSize) {
			_, _ = out.Write(chunk) // Flush has the error.
			select {
			case s.wrote <- struct{}{}:
			default:
			}
		}
	}
	for s.err == nil {
		entries, err := s.Take(context.Background())
		if err != nil {
			return
		}
		lagged := false
		for _, entry := range entries {
			if entry.Dropped == 0 {
				write(entry.Value())
			} else {
				lagged = true
				write(s.gap(entry.Dropped))
			}
		}
		if lagged && s.caughtUp != nil {
			write(s.caughtUp())
		}
		s.err = out.Flush()
	}
	s.failed(s.err)
}

// close writes what waits, for as long as the reader keeps taking it.
func (s *spool) close() error {
	for s.Close(); ; {
		select {
		case <-s.done:
			return s.err
		case <-s.wrote:
		case <-time.After(patience):
			return errUnread
		}
	}
}
