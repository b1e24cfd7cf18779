package live

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

func fire(t *testing.T) *settings.Radio {
	r, err := settings.Layers{Groups: []settings.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}}}.Resolve("alice")
	require.NoError(t, err)
	return r
}

// bench is a network in a bubble's time with one other radio, bob.
type bench struct {
	cfg Config
	bob *mcptt.Client
}

func newBench(t *testing.T) *bench {
	clock := timers.System()
	network := loopback.New(clock, nil)
	own, other := network.Attach(), network.Attach()
	b := &bench{cfg: Config{User: "alice", Settings: fire(t), Link: own, Clock: clock, LinkAddrs: own.Addrs, Err: io.Discard, JSON: true, StateFile: NoState}}
	var err error
	b.bob, err = mcptt.NewClient(mcptt.Config{User: "bob", Groups: b.cfg.Settings.Groups, Addrs: other.Addrs(), Clock: clock}, other)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, b.bob.Close()) })
	return b
}

// run runs the radio for d, with during beside it, and returns its events.
func (b *bench) run(t *testing.T, d time.Duration, during func()) (events []map[string]any) {
	var out strings.Builder
	if b.cfg.Out == nil {
		b.cfg.Out = &out
	}
	ctx, cancel := context.WithTimeout(t.Context(), d)
	defer cancel()
	time.AfterFunc(time.Millisecond, during)
	require.NoError(t, Radio(ctx, b.cfg))
	for line := range strings.Lines(out.String()) {
		var e map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &e), line)
		events = append(events, e)
	}
	return events
}

func names(events []map[string]any) string {
	var list []string
	for _, e := range events {
		list = append(list, e["event"].(string))
	}
	return strings.Join(list, " ")
}

func TestRadioOutlivesBadLinesAndTheEndOfInput(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.cfg.In = strings.NewReader("\ufeff# hello\r\n\r\ncal fire\r\n" + strings.Repeat("x", 2<<20) + "\ncall \"fire\ncall police\nCALL fire")
		events := b.run(t, time.Minute, func() {})
		assert.Equal(t, "ready refused refused refused refused established media_started media_stopped ended", names(events))
		assert.Contains(t, events[1]["error"], `did you mean "call"?`)
		assert.Equal(t, "police", events[4]["group"])
		assert.Equal(t, "closed", events[8]["reason"])
		assert.EqualValues(t, 60, events[8]["t"])
	})
}

func TestRadioWarnsWithoutWaitingForStandardError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		unread, stderr := io.Pipe()
		defer unread.Close()
		link := b.cfg.Link.(*loopback.Link)
		b.cfg.In, b.cfg.Err = strings.NewReader(""), stderr
		events := b.run(t, time.Minute, func() {
			link.SetDown(io.EOF)
			link.SetDown(nil)
			assert.NoError(t, b.bob.Alert("fire", mcptt.AlertOptions{}))
		})
		assert.Contains(t, names(events), "alert")
	})
}

func TestRadioReportsALineThatDoesNotEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		in, typed := io.Pipe()
		b.cfg.In = in
		events := b.run(t, time.Minute, func() {
			fmt.Fprint(typed, strings.Repeat("x", 2<<20))
			time.Sleep(10 * time.Second)
			fmt.Fprintln(typed, "xx\nemergency fire")
			assert.NoError(t, typed.Close())
		})
		assert.Contains(t, events[1]["error"], "longer than 1 MiB")
		assert.Less(t, events[1]["t"], 1.0)
		assert.Equal(t, 1, strings.Count(names(events), "refused"))
		assert.Len(t, b.bob.Status().Groups[0].Alerts, 1)
	})
}

func TestRadioLearnsAnAddressAndFollowsItsOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		in, typed := io.Pipe()
		var addr atomic.Value
		addr.Store("10.0.0.1")
		b.cfg.In, b.cfg.LinkAddrs = in, func() []netip.Addr { return []netip.Addr{netip.MustParseAddr(addr.Load().(string))} }
		events := b.run(t, time.Minute, func() {
			fmt.Fprintln(typed, "dial bob")
			assert.NoError(t, b.bob.Alert("fire", mcptt.AlertOptions{}))
			addr.Store("10.0.0.77")
			time.Sleep(2 * time.Second)
			fmt.Fprintln(typed, "dial bob")
			time.Sleep(time.Second)
			assert.Equal(t, "10.0.0.77", b.bob.Status().Private[0].Stream.Media.Addr.String())
			fmt.Fprintln(typed, "quit")
			assert.NoError(t, typed.Close())
		})
		assert.Contains(t, names(events), "ready refused alert addresses media_started established")
		assert.Contains(t, events[1]["error"], "--peer")
		assert.Less(t, events[len(events)-1]["t"], 4.0)
	})
}

func TestRadioWorksWhileNobodyReads(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		unread, out := io.Pipe()
		defer unread.Close()
		b.cfg.Out, b.cfg.Trace = out, true
		b.cfg.In = strings.NewReader(strings.Repeat("status\n", 40000) + "emergency fire\n")
		b.run(t, time.Second, func() {})
		assert.Len(t, b.bob.Status().Groups[0].Alerts, 1)
	})
}

func TestAnAlertThatWasDroppedComesAgainAfterLagged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		late, out := io.Pipe()
		in, typed := io.Pipe()
		defer typed.Close()
		b.cfg.Out, b.cfg.In = out, in
		printed := make(chan []byte)
		b.run(t, time.Second, func() {
			assert.NoError(t, b.bob.Alert("fire", mcptt.AlertOptions{}))
			time.Sleep(100 * time.Millisecond)
			fmt.Fprint(typed, strings.Repeat("status\n", 40000))
			all, _ := io.ReadAll(late)
			printed <- all
		})
		require.NoError(t, out.Close())
		before, after, _ := strings.Cut(string(<-printed), `"event":"lagged"`)
		assert.False(t, strings.Contains(before, `"event":"alert"`))
		assert.Contains(t, after, `"event":"alert"`)
	})
}

func TestSpoolDropsTheTraceFirstAndSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		s := spool{w: w, failed: func(err error) { t.Error(err) }, gap: func(n uint64) []byte { return fmt.Appendf(nil, "lost %d\n", n) }}.start()
		s.Put(ready([]byte("first\n")))
		synctest.Wait()
		step := []byte(strings.Repeat("t", 1023) + "\n")
		for range spoolSize/2/len(step) + 7 {
			s.Offer(ready(step))
		}
		s.Put(ready([]byte("alert\n")))
		s.Offer(ready(step))
		go func() {
			assert.NoError(t, s.close())
			assert.NoError(t, w.Close())
		}()
		var others []string
		for lines := bufio.NewScanner(r); lines.Scan(); {
			if !strings.HasPrefix(lines.Text(), "t") {
				others = append(others, lines.Text())
			}
		}
		assert.Equal(t, []string{"first", "lost 7", "alert", "lost 1"}, others)
	})
}
