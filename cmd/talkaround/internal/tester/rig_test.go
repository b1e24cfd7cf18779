package tester

import (
	"bufio"
	"io"
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/lab/station"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/status"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/loopback"
)

// rig is the tester and one of our radios, on a network in memory and in the
// virtual time of package synctest.
type rig struct {
	device Device
	// addrs are the tester's and the radio's, if not the usual ones.
	addrs [2]string
	// set overrides the settings that the tester gives.
	set string
	// tamper returns what the radio sends in place of a datagram, or nil for nothing.
	tamper func([]byte) []byte
	// prints chooses the events that the adapter prints besides ready. nil is all.
	prints func(event string) bool
	// lag is how long the adapter takes for a request.
	lag time.Duration
	// person, if set, is how long a person takes for a request, in place of an adapter.
	person time.Duration

	env     map[string]string
	packets []transport.Packet
}

func textOf(name string) string {
	for _, c := range Cases() {
		if c.Name == name {
			return c.Text
		}
	}
	return name
}

// run plays a built-in case, or a scenario's text.
func (b *rig) run(t *testing.T, scenario string) (result Result) {
	plan, err := NewPlan("s.txt", strings.NewReader(textOf(scenario)), b.device)
	require.NoError(t, err)
	if b.addrs[0] == "" {
		b.addrs = [2]string{"192.168.7.1", "192.168.7.2"}
	}
	synctest.Test(t, func(t *testing.T) {
		network := loopback.New(timers.System(), nil)
		link := network.Attach(netip.MustParseAddr(b.addrs[0]))
		o := Options{
			Link: link, Addrs: link.Addrs(), Slack: 50 * time.Millisecond, Startup: time.Second,
			OnPacket: func(_ time.Time, p transport.Packet) { b.packets = append(b.packets, p) },
			Adapter:  func(env []string) (Adapter, error) { return b.start(t, network, env), nil },
		}
		if b.person > 0 {
			adapter := b.start(t, network, (&run{Plan: plan, own: link.Addrs()[0]}).environment())
			defer adapter.End()
			go func() { _, _ = io.Copy(io.Discard, adapter) }()
			keys, keyboard := io.Pipe()
			defer keyboard.Close()
			o.Adapter, o.Person = nil, NewPerson(keys, &hands{b.person, adapter, keyboard}, false)
		}
		result = plan.Run(t.Context(), o)
	})
	return result
}

// hands reads prompts, makes each request after a while, and presses Enter if told to.
type hands struct {
	slow             time.Duration
	device, keyboard io.Writer
}

func (h *hands) Write(prompt []byte) (int, error) {
	if text, ok := strings.CutPrefix(string(prompt), "On the device, now: "); ok {
		time.AfterFunc(h.slow, func() {
			request, then, _ := strings.Cut(text, "\n")
			_, _ = io.WriteString(h.device, request+"\n")
			if strings.Contains(then, "Then press Enter") {
				time.Sleep(h.slow / 2)
				_, _ = io.WriteString(h.keyboard, "\n")
			}
		})
	}
	return len(prompt), nil
}

// radio is an adapter with our radio behind it.
type radio struct {
	*io.PipeReader
	lines    chan []byte
	requests chan timedLine
	lag      time.Duration
	ended    chan struct{}
}

type timedLine struct {
	due  time.Time
	text string
}

func (r *radio) Write(line []byte) (int, error) {
	r.requests <- timedLine{time.Now().Add(r.lag), string(line)}
	return len(line), nil
}

func (r *radio) Wait() string { <-r.ended; return "ended" }

func (r *radio) End() string {
	r.requests <- timedLine{}
	<-r.ended
	return ""
}

type tampered struct {
	transport.Transport
	tamper func([]byte) []byte
}

func (l tampered) Send(p transport.Packet) error {
	if l.tamper != nil {
		p.Data = l.tamper(append([]byte{}, p.Data...))
	}
	if p.Data == nil {
		return nil
	}
	return l.Transport.Send(p)
}

func (b *rig) settings(t *testing.T) *settings.Radio {
	var layers settings.Layers
	for group := range strings.FieldsSeq(b.env["GROUPS"]) {
		id, addr, _ := strings.Cut(group, "=")
		layers.Groups = append(layers.Groups, settings.Group{ID: id, Addr: netip.MustParseAddr(addr)})
	}
	keys, err := words.Split("repair=false " + b.env["SET"] + " " + b.set) // as docs/adapter.sh has it
	require.NoError(t, err)
	for keys.Len() > 0 {
		s, err := settings.NewParser(false).ParseFlag("--set", keys.Next())
		require.NoError(t, err)
		layers.Own = append(layers.Own, s)
	}
	resolved, err := layers.Resolve(b.env["USER"])
	require.NoError(t, err)
	return resolved
}

func (b *rig) start(t *testing.T, network *loopback.Network, env []string) *radio {
	b.env = map[string]string{}
	for _, variable := range env {
		name, value, _ := strings.Cut(strings.TrimPrefix(variable, "TALKAROUND_"), "=")
		b.env[name] = value
	}
	out, in := io.Pipe()
	r := &radio{out, make(chan []byte, 4096), make(chan timedLine, 4096), b.lag, make(chan struct{})}
	form := record.Radio{User: b.env["USER"], Settings: b.settings(t)}
	show := func(rec record.Record) {
		if b.prints == nil || b.prints(rec.Event) {
			r.lines <- record.AppendJSON(nil, &rec)
		}
	}
	link, clock := network.Attach(netip.MustParseAddr(b.addrs[1])), timers.System()
	s, err := station.Start(station.Config{
		User: form.User, Settings: form.Settings.(*settings.Radio), Addrs: link.Addrs(), Clock: clock,
		Link: tampered{link, b.tamper}, Rand: rand.NewPCG(1, 2),
		Locate:  func(string) (netip.Addr, error) { return netip.ParseAddr(b.env["PEER"]) },
		Observe: func(ev event.Event) { show(form.Record(ev)) },
	})
	require.NoError(t, err)
	r.lines <- []byte(`{"event":"ready","addrs":["` + b.addrs[1] + `"]}` + "\n")
	go func() {
		defer in.Close()
		for w := bufio.NewWriter(in); ; _ = w.Flush() {
			select {
			case line := <-r.lines:
				_, _ = w.Write(line)
			case <-r.ended:
				return
			}
		}
	}()
	go func() {
		defer close(r.ended)
		defer s.Close()
		for in := <-r.requests; in.text != ""; in = <-r.requests {
			time.Sleep(time.Until(in.due))
			line, _ := words.Split(in.text)
			req, err := request.Parse(&line, false)
			assert.NoError(t, err)
			if now, err := s.Status(); req.Verb == request.Status && err == nil {
				for _, rec := range status.Records(time.Duration(clock.Now().Mono), form.User, now) {
					show(rec)
				}
			} else if err := s.Do(req); err != nil {
				show(record.Refused(0, form.User, s.Subject(req), in.text, err))
			}
		}
	}()
	return r
}

func report(r Result) string {
	var text strings.Builder
	_ = r.WriteText(&text)
	return text.String()
}
