package sim_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sim"
)

const two = "group fire 239.1.1.1\nue alice,bob\n"

func parse(tb testing.TB, text string) *sim.Scenario {
	tb.Helper()
	s, err := sim.Parse("s.txt", strings.NewReader(text))
	require.NoError(tb, err)
	return s
}

func run(tb testing.TB, text string, o sim.Options) (string, sim.Result) {
	tb.Helper()
	var out strings.Builder
	o.Output = &out
	result, err := parse(tb, text).Run(tb.Context(), o)
	require.NoError(tb, err)
	return out.String(), result
}

// holds runs a scenario that has expectations, all of which must hold.
func holds(t *testing.T, text string) {
	t.Helper()
	_, result := run(t, text, sim.Options{Seed: 1, Quiet: true})
	for _, f := range result.Failures {
		t.Error(f.Report)
	}
	require.NotZero(t, result.Checked)
}

func objects(t *testing.T, out string) (all []map[string]any) {
	t.Helper()
	for line := range strings.Lines(out) {
		var object map[string]any
		require.NoError(t, json.Unmarshal([]byte(line), &object), line)
		all = append(all, object)
	}
	return all
}

const busy = "group fire 239.1.1.1 repair=true voice=true\nue u{1..6}\nat 0s net loss 30%\nat 0s net delay 1ms 9ms\n" +
	"at 0s u1 press fire\nat 1s u2 emergency fire\nat 1s u3 dial u4\nat 2s * status\nend 3s\n"

func TestTheSeedDecidesEveryByte(t *testing.T) {
	o := sim.Options{Seed: 5, Format: sim.JSON, Trace: true}
	first, _ := run(t, busy, o)
	again, _ := run(t, busy, o)
	assert.Equal(t, first, again)
	o.Seed++
	other, _ := run(t, busy, o)
	assert.NotEqual(t, first, other)
}

func TestWatchingDoesNotChangeTheRun(t *testing.T) {
	quiet, want := run(t, busy, sim.Options{Format: sim.JSON, Quiet: true})
	traced, got := run(t, busy, sim.Options{Format: sim.JSON, Trace: true})
	assert.Equal(t, want, got)
	assert.Equal(t, 1, strings.Count(quiet, "\n"))
	assert.True(t, strings.HasSuffix(traced, quiet))
}

func TestSummaryTraceAndCaptureAgree(t *testing.T) {
	var capture bytes.Buffer
	text := busy + "at 2s u1 send fire 01000466697265\nat 2s u1 send fire 01ff\nat 2s u1 send u2 0c0001000161000162"
	out, result := run(t, text, sim.Options{Format: sim.JSON, Trace: true, Pcap: &capture})
	sent, want := map[string]uint64{}, map[string]uint64{}
	var signalling, received uint64
	for _, object := range objects(t, out) {
		name := object["event"].(string)
		if name == "sent" {
			sent[object["message"].(map[string]any)["type"].(string)]++
		}
		if name == "sent" || name == "raw_sent" {
			signalling++
		}
		if strings.HasSuffix(name, "received") {
			received++
		}
	}
	for messageType, n := range result.Sent {
		want[messageType.String()] = n
	}
	assert.Equal(t, want, sent)
	assert.EqualValues(t, 1, sent["PRIVATE CALL RELEASE"])
	assert.Equal(t, result.Delivered, received)

	var captured uint64
	for r := pcap.NewReader(&capture, monp.Port); ; captured++ {
		d, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		require.NoError(t, err)
		assert.False(t, d.Src.Addr().IsUnspecified())
	}
	assert.Equal(t, signalling, captured)
}

func TestOrderOfLines(t *testing.T) {
	out, _ := run(t, "at 152ms * status\nat 0s zoe call fire\nend 152ms\nue zoe\nue adam\ngroup fire 239.1.1.1", sim.Options{Format: sim.JSON})
	all := objects(t, out)
	last := all[len(all)-3:]
	assert.Equal(t, "zoe", last[0]["ue"], "the order declared")
	assert.Equal(t, "S3", last[1]["state"], "after the delivery that is due then")
	assert.Equal(t, "summary", last[2]["event"])
	assert.NotContains(t, last[2], "ue")
	assert.NotContains(t, out, "ended")
}

func TestLineAfterTheEnd(t *testing.T) {
	text := two + "at 2s alice call fire\nend 1s"
	assert.Equal(t, []string{"s.txt:3: this line does not run: it comes after the end, 1s"}, parse(t, text).Warnings())
	_, result := run(t, text, sim.Options{})
	assert.Empty(t, result.Sent)
}

func TestCallbacks(t *testing.T) {
	var requests []sim.Request
	var states []string
	steps := 0
	run(t, two+"at 0s alice CALL fire Emergency\nat 1s bob accept fire\nat 2s * status", sim.Options{
		Quiet:     true,
		OnRequest: func(r sim.Request) { requests = append(requests, r) },
		OnStatus: func(at time.Duration, user string, s mcptt.Status) {
			states = append(states, at.String()+" "+user+" "+s.Groups[0].Call.State)
		},
		OnEvent: func(_ string, ev event.Event) {
			if _, ok := ev.(event.Step); ok {
				steps++
			}
		},
	})
	require.Len(t, requests, 4)
	assert.Equal(t, sim.Request{Line: 3, User: "alice", Text: "call fire emergency"}, requests[0])
	assert.ErrorIs(t, requests[1].Err, mcptt.ErrWrongState)
	assert.Equal(t, []string{"2s alice S3", "2s bob S3"}, states)
	assert.NotZero(t, steps)
}

func TestNoTimerOutlivesTheCalls(t *testing.T) {
	text := "group fire 239.1.1.1 voice=true\nue alice,bob\nat 0s alice press fire\nat 1s * release fire\n"
	_, result := run(t, text+"end 2s", sim.Options{})
	assert.Equal(t, []string{"alice", "bob"}, result.Busy)
	_, result = run(t, text+"end 5m", sim.Options{})
	assert.Empty(t, result.Busy)
}

func TestRestart(t *testing.T) {
	holds(t, two+`ue carol
		at 0s alice broadcast fire
		at 0s alice alert fire
		at 0s net cut alice carol
		at 1s alice restart
		at 1s alice expect ended reason=closed
		at 1s alice expect restarted
		at 1s alice expect state fire S1 B1 E1
		at 1s bob expect no received within 5s
		at 7s alice call fire
		at 7s bob expect established kind=group within 1s
		at 7s carol expect no received PROBE within 1s
		at 9s bob quit
		at 9s bob status
		at 9s bob expect refused error~=closed
		at 9s bob expect no received within 20s
		at 30s bob restart
		at 30s bob expect established within 14s`)
}

func TestWallClocks(t *testing.T) {
	holds(t, `group a 239.1.1.1
		group b 239.1.1.2
		ue alice wall=1970-01-01T00:01:00Z
		ue bob groups=
		at 1s alice call a
		at 1s alice expect sent ANNOUNCEMENT call_start_time=61 within 1s
		at 3s alice wall 1970-01-01T01:00:00Z
		at 4s alice call b
		at 4s alice expect sent ANNOUNCEMENT group=b call_start_time=3601 within 1s`)
}

func TestNetwork(t *testing.T) {
	holds(t, two+`ue carol
		at 0s net delay 7ms
		at 0s net duplicate 100%
		at 0s alice alert fire
		at 7ms bob expect 2 received ALERT
		at 1s net duplicate 0
		at 1s net cut alice bob
		at 5s bob expect no received ALERT within 1s
		at 5s carol expect 1 received ALERT within 1s
		at 7s net heal
		at 7s net split carol *
		at 10s bob expect 1 received ALERT within 1s
		at 10s carol expect no received within 1s
		at 12s net loss 100 %
		at 12s * expect no received ALERT within 10s
		at 13s net inject bob fire 01000466697265
		at 13s bob expect received PROBE src=192.0.2.1:8809
		at 14s net inject bob alice {"type":"PRIVATE CALL RELEASE","call_id":1,"caller":"alice","callee":"bob"}
		at 14s bob expect received RELEASE src=10.0.0.1:8809 dst=10.0.0.2:8809`)
}

func TestFramesEvery20ms(t *testing.T) {
	holds(t, `group fire ff15::1 voice=true
		ue alice,bob
		at 0s alice press fire
		at 1001ms alice expect 50 sent RTP within 999ms
		at 1001ms bob expect 50 received RTP within 999ms
		at 3s alice unpress fire
		at 3001ms alice expect no sent RTP within 2s
		at 6s net inject bob fire {"type":"FloorRequest","ssrc":7,"priority":1,"user_id":"eve"}
		at 6s bob expect received Floor Request user_id=eve`)
}

type brokenWriter struct{}

func (brokenWriter) Write([]byte) (int, error) { return 0, io.ErrClosedPipe }

func TestRunStopsEarly(t *testing.T) {
	endless := parse(t, two+"at 0s alice alert fire\nend 87600h")
	_, err := endless.Run(t.Context(), sim.Options{Output: brokenWriter{}, Trace: true})
	assert.ErrorIs(t, err, io.ErrClosedPipe)
	_, err = endless.Run(t.Context(), sim.Options{Pcap: brokenWriter{}})
	assert.ErrorIs(t, err, io.ErrClosedPipe)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err = endless.Run(ctx, sim.Options{OnProgress: func(now, _ time.Duration) {
		if now > time.Hour {
			cancel()
		}
	}})
	assert.ErrorIs(t, err, context.Canceled)
}

func TestTextFromTheNetworkStaysText(t *testing.T) {
	text := two + `at 0s net inject bob fire {"type":"GROUP EMERGENCY ALERT","group":"fire",` +
		`"originating_user":"e\u001b[2J\nve","organization":"<b>;%%{x}\u202e"}` + "\nat 1s bob status"
	for _, format := range []sim.Format{sim.Text, sim.JSON, sim.Mermaid} {
		out, _ := run(t, text, sim.Options{Format: format, Trace: true})
		assert.Contains(t, out, "2J")
		assert.NotContains(t, out, "\x1b")
		assert.NotContains(t, out, "\u202e")
		assert.NotContains(t, out, "\nve")
		if format == sim.Mermaid {
			assert.NotContains(t, out, "<b>")
			assert.NotContains(t, out, "%%{")
		}
	}
}

func TestColor(t *testing.T) {
	out, _ := run(t, two+"at 0s alice alert fire\nend 1s", sim.Options{Color: true})
	assert.Regexp(t, "\x1b\\[1;31m.*IN EMERGENCY\x1b\\[0m\n", out)
}
