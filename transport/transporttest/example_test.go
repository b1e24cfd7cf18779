package transporttest_test

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"log"
	"net"
	"net/netip"
	"sync"
	"testing"

	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/transporttest"
)

// modem is a transport over a serial line, which carries each frame as a line of
// base64. A stream does not show where a frame ends, and this finds the next after noise.
type modem struct {
	line    io.ReadWriteCloser
	queue   *transport.Queue // of the present Start
	reading sync.Once

	mu      sync.Mutex // never held while calling the handler
	handler transport.Handler
	joined  map[netip.AddrPort]bool
	dead    error
	closed  bool
}

func (m *modem) Start(h transport.Handler) error {
	queue, err := transport.NewQueue(transport.QueueConfig{
		Write:       m.write,
		SendFailed:  h.SendFailed,
		LinkChanged: h.LinkChanged,
	})
	if err != nil {
		return err
	}
	return m.locked(func() {
		m.handler, m.queue, m.joined = h, queue, map[netip.AddrPort]bool{}
		queue.SetDown(m.dead)
		m.reading.Do(func() { go m.read() }) // Start may come again
	})
}

func (m *modem) write(p transport.Packet) error {
	frame, err := transport.AppendFrame(nil, p)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(m.line, base64.StdEncoding.EncodeToString(frame))
	return err
}

func (m *modem) read() {
	for lines := bufio.NewReader(m.line); ; {
		line, err := lines.ReadSlice('\n')
		if err != nil {
			_ = m.locked(func() {
				m.dead = fmt.Errorf("modem: %w", err)
				m.queue.SetDown(m.dead)
			})
			return
		}
		frame, err := base64.StdEncoding.AppendDecode(nil, line) // ignores the newline
		if err != nil {
			continue // noise
		}
		p, err := transport.ParseFrame(frame)
		if err != nil {
			continue // noise, or a later version
		}
		var receive func(transport.Packet)
		var wanted bool
		_ = m.locked(func() { receive, wanted = m.handler.Receive, m.joined[p.Dst] })
		if wanted {
			receive(p)
		}
	}
}

// locked calls f under the lock, unless the modem is closed.
func (m *modem) locked(f func()) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return transport.ErrClosed
	}
	f()
	return nil
}

func (m *modem) Join(a netip.AddrPort) error   { return m.locked(func() { m.joined[a] = true }) }
func (m *modem) Leave(a netip.AddrPort) error  { return m.locked(func() { delete(m.joined, a) }) }
func (m *modem) Send(p transport.Packet) error { return m.queue.Send(p) }

func (m *modem) Close() error {
	_ = m.locked(func() { m.closed = true })
	defer m.line.Close()
	if m.queue == nil {
		return nil
	}
	return m.queue.Close()
}

// checkModem is the body of the modem's test.
func checkModem(t *testing.T) {
	transporttest.TestTransport(t, func(*testing.T) transporttest.Pair {
		a, b := net.Pipe()
		return transporttest.Pair{A: &modem{line: a}, B: &modem{line: b}, Break: func() { _ = b.Close() }}
	})
}

// A transport for a modem, its test, and what it says when its line goes dead.
func Example() {
	near, far := net.Pipe()
	link, causes := &modem{line: near}, make(chan error)
	err := link.Start(transport.Handler{
		Receive:     func(transport.Packet) {},
		LinkChanged: func(cause error) { causes <- cause },
	})
	if err != nil {
		log.Fatal(err)
	}
	defer link.Close()
	_ = far.Close()
	fmt.Println("down:", <-causes)
	// Output:
	// down: modem: EOF
}
