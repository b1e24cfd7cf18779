package udp

import (
	"slices"
	"time"
)

// pollInterval leaves time to join again within 2 s.
const pollInterval = time.Second

// A watcher says when to look at the interface again. Sockets never do: one
// whose interface has gone is merely silent.
type watcher interface {
	// wait returns when the interface, last seen as was, may have changed, and
	// with retry after pollInterval at the latest.
	wait(was state, retry bool) news
	close()
}

type news int

const (
	stopped news = iota // the watcher was closed
	changed             // perhaps, and memberships are intact unless the index is new
	remade              // memberships may be lost, whatever the index
	polled              // nothing is known
)

func (l *Link) watch(retry bool) {
	l.mu.RLock()
	was := l.state
	l.mu.RUnlock()
	for rejoin := false; ; {
		n := l.watcher.wait(was, retry)
		if n == stopped {
			return
		}
		rejoin = rejoin || n == remade
		now, err := l.device.state()
		if retry = err != nil; retry {
			continue
		}
		// Between two polls, an interface that was down may have been replaced.
		rejoin = rejoin || n == polled && now.up && !was.up
		l.mu.Lock()
		retry = !l.closed && !l.adopt(now, rejoin)
		l.mu.Unlock()
		was, rejoin = now, false
	}
}

// adopt brings the sockets in line with the interface. It reports false if a
// join failed and is worth another try.
func (l *Link) adopt(now state, rejoin bool) (done bool) {
	for _, addr := range l.state.addrs {
		if !slices.Contains(now.addrs, addr) {
			l.own.note(addr, true, time.Now())
		}
	}
	if rejoin || now.index != l.state.index {
		for _, s := range l.listeners {
			l.retire(s)
		}
		l.listeners = nil
		for addr := range l.joined {
			l.joined[addr] = nil
		}
	}
	l.state = now
	l.index.Store(int32(now.index))
	done = true
	for addr, s := range l.joined {
		if s == nil && now.index != 0 {
			s, err := l.listen(addr)
			l.joined[addr], done = s, done && err == nil
		}
	}
	return done
}

// poller is the watcher of systems that send no notice of a change.
type poller struct{ stop chan struct{} }

func newPoller() watcher { return poller{make(chan struct{})} }

func (p poller) wait(state, bool) news {
	select {
	case <-p.stop:
		return stopped
	case <-time.After(pollInterval):
		return polled
	}
}

func (p poller) close() { close(p.stop) }
