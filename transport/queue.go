package transport

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// ErrQueueFull is what a send returns when the link is not keeping up.
var ErrQueueFull = errors.New("send queue is full")

// QueueConfig describes a [Queue]. Only Write is needed.
type QueueConfig struct {
	_ [0]func()
	// Write puts one packet on the link, and may block. The queue calls it from
	// its own goroutine, for one packet at a time.
	Write func(Packet) error
	// SendFailed gets each packet that Write refused: pass the [Handler]'s.
	SendFailed func(Packet, error)
	// LinkChanged hears of a Write that blocks, and of what [Queue.SetDown] is
	// told: pass the [Handler]'s.
	LinkChanged func(cause error)
	// BlockedAfter is how long one Write may take before the link is down with
	// [ErrBlocked]: 1.5 s by default. It is up again when a Write succeeds. On
	// a very slow link, allow for the longest packet.
	BlockedAfter time.Duration
	// Interrupt, if set, makes a blocked Write return, for instance by closing
	// the device. Close calls it when FlushTimeout has passed, and then waits
	// for Write. Without it, Close leaves a blocked Write behind.
	Interrupt func()
	// Limit is how many packets may wait, counting the one being written: 64 by
	// default. Packets of priority 1 have a quarter as many places more, so that
	// ordinary voice cannot keep out an emergency.
	Limit int
	// FlushTimeout is how long Close lets the queue drain: 1 s by default.
	FlushTimeout time.Duration
}

// Queue gives a link that can block the Send that a [Transport] needs: one that
// copies the packet and returns at once. Packets are written in the order sent,
// whatever their priority. An empty queue has no goroutine. Its methods may be
// called from any goroutine. Its timers are package time's, so a test can run it
// in a testing/synctest bubble.
type Queue struct {
	cfg       QueueConfig
	run       func() // drain, bound once so that starting it allocates nothing
	closeOnce func() error

	mu        sync.Mutex
	waiting   []Packet // the first is being written
	spare     [][]byte // the buffers of packets that were written
	closed    bool
	abandoned bool
	drained   chan struct{} // made by Close, closed by drain
	link      linkState
}

// NewQueue returns an empty queue.
func NewQueue(cfg QueueConfig) (*Queue, error) {
	switch {
	case cfg.Write == nil:
		return nil, errors.New("transport: QueueConfig.Write is nil")
	case cfg.Limit < 0:
		return nil, errors.New("transport: QueueConfig.Limit is negative")
	case cfg.FlushTimeout < 0:
		return nil, errors.New("transport: QueueConfig.FlushTimeout is negative")
	case cfg.BlockedAfter < 0:
		return nil, errors.New("transport: QueueConfig.BlockedAfter is negative")
	}
	cfg.BlockedAfter = cmp.Or(cfg.BlockedAfter, 1500*time.Millisecond)
	cfg.Limit = cmp.Or(cfg.Limit, 64)
	cfg.FlushTimeout = cmp.Or(cfg.FlushTimeout, time.Second)
	q := &Queue{cfg: cfg}
	q.run, q.closeOnce = q.drain, sync.OnceValue(q.flush)
	return q, nil
}

// Send queues a copy of p, or returns [ErrQueueFull] or [ErrClosed].
func (q *Queue) Send(p Packet) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.closed {
		return ErrClosed
	}
	if over := len(q.waiting) - q.cfg.Limit; over >= 0 && (p.Priority != 1 || over >= max(q.cfg.Limit/4, 1)) {
		return ErrQueueFull
	}
	var buf []byte
	if last := len(q.spare) - 1; last >= 0 {
		buf, q.spare = q.spare[last], q.spare[:last]
	}
	p.Data = append(buf[:0], p.Data...)
	if q.waiting = append(q.waiting, p); len(q.waiting) == 1 {
		go q.run()
	}
	return nil
}

// Idle reports whether nothing waits or is being written. A link with one
// sender at a time may then try a write that cannot block, and keep the order.
func (q *Queue) Idle() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting) == 0
}

func (q *Queue) drain() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.waiting) > 0 && !q.abandoned {
		p := q.waiting[0]
		q.beginWrite()
		q.mu.Unlock()
		err := q.cfg.Write(p)
		q.mu.Lock()
		q.endWrite(err)
		if err != nil && q.cfg.SendFailed != nil && !q.abandoned {
			q.mu.Unlock()
			q.cfg.SendFailed(p, err)
			q.mu.Lock()
		}
		q.waiting, q.spare = slices.Delete(q.waiting, 0, 1), append(q.spare, p.Data)
	}
	q.waiting = q.waiting[:0] // Close has counted any that are left.
	if q.drained != nil {
		close(q.drained)
	}
}

// Close refuses further packets, and waits up to FlushTimeout for the rest to
// be written. Those that were not are counted in its error, and do not go to
// SendFailed. It may be called again, but not from a function of the
// [QueueConfig].
func (q *Queue) Close() error {
	defer q.link.teller.Wait()
	return q.closeOnce()
}

func (q *Queue) flush() error {
	drained := make(chan struct{})
	q.mu.Lock()
	q.closed, q.drained = true, drained
	idle := len(q.waiting) == 0
	q.mu.Unlock()
	if idle {
		return nil
	}
	limit := time.NewTimer(q.cfg.FlushTimeout)
	defer limit.Stop()
	select {
	case <-drained:
		return nil
	case <-limit.C:
	}
	q.mu.Lock()
	q.abandoned = true
	left := len(q.waiting)
	q.mu.Unlock()
	if left == 0 {
		return nil
	}
	if q.cfg.Interrupt != nil {
		q.cfg.Interrupt()
		<-drained
	}
	return fmt.Errorf("transport: the link was still blocked after %v; packets not sent: %d", q.cfg.FlushTimeout, left)
}
