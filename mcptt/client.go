package mcptt

import (
	"context"
	"fmt"
	"iter"
	"math/rand/v2"
	"sync"
	"sync/atomic"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Client is a radio on a clock and a transport. Its methods may be called from
// any goroutine, and never wait for the link. It has no goroutine of its own,
// and no timer while it is idle.
type Client struct {
	clock timers.Clock
	link  transport.Transport
	alarm timers.Alarm

	mu    sync.Mutex
	core  *Core
	armed timers.Instant
	// news is not nil while a reader waits, and is closed to wake it.
	news chan struct{}

	abandoned atomic.Bool
	closeOnce sync.Once
	closeErr  error
}

// NewClient starts a radio and joins its groups. If it succeeds the Client owns
// link, and closes it on Close. If it fails, it leaves link open with nothing joined,
// and both link and cfg can be tried again.
func NewClient(cfg Config, link transport.Transport) (*Client, error) {
	if link == nil {
		return nil, fmt.Errorf("mcptt: %w transport: nil", ErrInvalid)
	}
	if cfg.Clock == nil {
		cfg.Clock = timers.System()
	}
	if cfg.Rand == nil {
		cfg.Rand = rand.NewPCG(rand.Uint64(), rand.Uint64())
	}
	core, err := newCore(cfg, link)
	if err != nil {
		return nil, err
	}
	c := &Client{clock: cfg.Clock, link: link, core: core, armed: timers.Never}
	c.alarm = c.clock.NewAlarm(c.expire)

	defer c.unlock()
	now := c.lock() // An early datagram waits until all is joined.
	h := transport.Handler{Receive: c.receive, SendFailed: c.sendFailed, LinkChanged: c.linkChanged, Abandoned: c.abandoned.Load}
	if err := link.Start(h); err != nil {
		core.abandon(now)
		return nil, fmt.Errorf("mcptt: starting the transport: %w", err)
	}
	if err := core.start(now, cfg); err != nil {
		c.abandoned.Store(true)
		return nil, err
	}
	return c, nil
}

// lock takes the lock and reads the clock, in that order, so that the Core
// never sees time go back. Each call of the Core takes it as its first argument.
func (c *Client) lock() timers.Time {
	c.mu.Lock()
	return c.clock.Now()
}

// unlock first makes the alarm and the reader follow what the Core just did.
func (c *Client) unlock() {
	defer c.mu.Unlock()
	if at := c.core.Deadline(); at != c.armed {
		c.armed = at
		c.alarm.Set(at)
	}
	if c.news != nil && (c.core.events.waiting() || c.core.catchUp.again != nil || c.core.closed) {
		close(c.news)
		c.news = nil
	}
}

func (c *Client) receive(p transport.Packet) {
	defer c.unlock()
	c.core.Receive(c.lock(), p)
}

func (c *Client) sendFailed(p transport.Packet, err error) {
	defer c.unlock()
	c.core.SendFailed(c.lock(), p, err)
}

func (c *Client) linkChanged(cause error) {
	defer c.unlock()
	c.core.LinkChanged(c.lock(), cause)
}

func (c *Client) expire() {
	defer c.unlock()
	c.core.Expire(c.lock())
	// The call may have been early or stale, so set the alarm whatever it was.
	c.armed = c.core.Deadline()
	c.alarm.Set(c.armed)
}

// Next returns the oldest unread event, waiting for one if need be. A waiting
// event is returned even if ctx is done, so a done context polls. If events were
// dropped because nobody read them, [event.Lagged] comes in their place. After
// Close, once all is read, the error is [ErrClosed].
//
// Events are for one reader: each is returned once.
func (c *Client) Next(ctx context.Context) (event.Event, error) {
	for {
		ev, news, err := c.poll(ctx)
		if news == nil {
			return ev, err
		}
		select {
		case <-news:
		case <-ctx.Done():
		}
	}
}

// poll returns an event, or an error, or else a channel to wait on.
func (c *Client) poll(ctx context.Context) (event.Event, <-chan struct{}, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if ev, ok := c.core.NextEvent(); ok {
		return ev, nil, nil
	}
	if c.core.closed {
		return nil, nil, ErrClosed
	}
	if err := ctx.Err(); err != nil {
		return nil, nil, err
	}
	if c.news == nil {
		c.news = make(chan struct{})
	}
	return nil, c.news, nil
}

// Events yields what [Client.Next] returns, until that is an error. The loop's
// body may call any method of the Client, Close too.
func (c *Client) Events(ctx context.Context) iter.Seq[event.Event] {
	return func(yield func(event.Event) bool) {
		for {
			ev, err := c.Next(ctx)
			if err != nil || !yield(ev) {
				return
			}
		}
	}
}

// Status returns the whole present state, and the Seq that it reflects.
func (c *Client) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.core.now = c.clock.Now()
	return c.core.Status()
}

// GroupStatus returns the state of one group, at a cost that does not grow with the others.
func (c *Client) GroupStatus(id string) (GroupStatus, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.core.now = c.clock.Now()
	return c.core.GroupStatus(id)
}

// Group returns a copy of a group's settings, with the defaults filled in, to change
// and pass to UpdateGroup. It shares only the Roster, which never changes.
func (c *Client) Group(id string) (Group, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.core.Group(id)
}

// Profile returns a copy of the profile as it was set, to change and pass to SetProfile.
func (c *Client) Profile() Profile {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.core.Profile()
}

// Close ends every call with its events, and closes the transport. It sends the END of
// the local user's broadcast and a private call's RELEASE once. It never cancels an
// alert or ends an emergency for the others. It may be called again.
func (c *Client) Close() error {
	c.closeOnce.Do(func() {
		// Deferred, so that a panic in Observe leaves neither the lock nor the link held.
		defer func() { c.closeErr = c.link.Close() }()
		defer c.unlock()
		c.core.Close(c.lock())
	})
	return c.closeErr
}
