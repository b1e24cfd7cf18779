package eventlog_test

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/eventlog"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

// call makes a call on a radio that has this observer.
func call(observe func(event.Event)) {
	clock := timers.NewFake()
	radio, err := mcptt.NewClient(mcptt.Config{
		User: "alice", Groups: []mcptt.Group{{ID: "fire", Addr: netip.MustParseAddr("239.1.1.1")}},
		Clock: clock, Rand: rand.NewPCG(1, 2), Observe: observe,
	}, loopback.New(clock, nil).Attach())
	if err == nil {
		_, err = radio.Call("fire", mcptt.CallOptions{})
	}
	if err != nil {
		panic(err)
	}
	clock.Advance(time.Second)
}

func ExampleObserver() {
	noTime := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}
	logger := slog.New(slog.NewTextHandler(os.Stdout, &slog.HandlerOptions{ReplaceAttr: noTime}))
	call(eventlog.Observer(logger))
	// Output:
	// level=INFO msg=Established seq=1 t=0.15 wall=2026-01-01T00:00:00.150Z event=established group=fire call=1 kind=group call_id=50093 call_type="BASIC GROUP CALL" originator=alice
	// level=INFO msg=MediaStarted seq=2 t=0.15 wall=2026-01-01T00:00:00.150Z event=media_started group=fire call=1 kind=group addr=239.1.1.1 audio_port=40000 floor_port=40002 originating=true codec=AMR-WB/16000
}

func ExampleName() {
	fmt.Println(eventlog.Name(event.FloorGranted{}), eventlog.Name(event.FloorIdle{}))
	// Output: floor_granted floor_idle
}

func ExampleText() {
	call(func(e event.Event) {
		if _, isStep := e.(event.Step); !isStep {
			fmt.Println(eventlog.Text("alice", e))
		}
	})
	// Output:
	// 0.150s  alice  fire  established    basic call 50093, started by alice
	// 0.150s  alice  fire  media_started  AMR-WB/16000 on 239.1.1.1, ports 40000 and 40002
}

func ExampleJSON() {
	alert := event.Alert{User: "bob", Organization: "Engine 7", Location: []byte{0x0a, 0x1b}}
	alert.Group = "fire"
	fmt.Printf("%s\n", eventlog.JSON("alice", alert))
	// Output: {"t":0,"ue":"alice","event":"alert","group":"fire","user":"bob","organization":"Engine 7","location_hex":"0a1b"}
}

func ExampleJSON_location() {
	moved := event.AlertMoved{User: "bob", Location: []byte{0, 0x40, 0, 0, 0x40, 0, 0}}
	fmt.Printf("%s\n", eventlog.JSON("", moved))
	// Output: {"t":0,"event":"alert_moved","user":"bob","location_hex":"00400000400000","location":{"lat":45,"lon":90}}
}

func TestTraceIsLoggedAtDebugWithoutItsOctets(t *testing.T) {
	var log bytes.Buffer
	call(eventlog.Observer(slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))))
	for _, part := range []string{"from=S2 to=S3 clause=10.2.2.4.3.1", "timer=TFG1", `message="GROUP CALL PROBE"`} {
		assert.Contains(t, log.String(), part)
	}
	assert.NotContains(t, log.String(), "hex=")
	assert.NotContains(t, log.String(), "m=audio")
}

func TestWhatIsLogged(t *testing.T) {
	from := event.Header{Source: netip.MustParseAddrPort("10.0.0.2:8809")}
	for want, e := range map[string]event.Event{
		`"level":"WARN","msg":"SendFailed".*"error":"no carrier".*"count":2`: event.SendFailed{Err: errors.New("no carrier"), Count: 2},
		`"location_hex":"00400000400000","location":"geo:45,90"`:             event.AlertMoved{Location: []byte{0, 0x40, 0, 0, 0x40, 0, 0}},
		`"organization":"E7","location_hex":"0a","src":"10.0.0.2:8809"`:      event.Alert{Header: from, Organization: "E7", Location: []byte{10}},
		`"floor_revoked","reason":"preempted"`:                               event.FloorRevoked{Reason: event.RevokePreempted},
		`"floor_denied","cause":"queue_full"`:                                event.FloorDenied{Cause: event.DenyQueueFull},
		`"upgrade_refused","reason":"busy"`:                                  event.UpgradeRefused{Reason: event.EndBusy},
		`"invite_unanswered","user":"7"`:                                     event.InviteUnanswered{User: "7"},
		`"alert_moved","user":"bob"`:                                         event.AlertMoved{User: "bob"},
		`"alert_cancel_acked","user":"bob"`:                                  event.AlertCancelAcked{User: "bob"},
		`"alert_cancel_asked","user":"bob"`:                                  event.AlertCancelAsked{User: "bob"},
		`"user_safe","user":"bob"`:                                           event.UserSafe{User: "bob"},
		`"complete":false,"missing":"a,b"`:                                   event.Acks{Missing: []string{"a", "b"}},
	} {
		var log bytes.Buffer
		eventlog.Observer(slog.New(slog.NewJSONHandler(&log, nil)))(e)
		assert.Regexp(t, want, log.String())
		assert.NotContains(t, log.String(), `"`+slog.SourceKey+`"`)
	}
}

func TestItLinksNoRadioAndNoSettings(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	require.Contains(t, string(out), "/record")
	for _, path := range strings.Fields(string(out)) {
		assert.NotRegexp(t, `/(mcptt|settings|voice)$|toml|^net$`, path)
	}
}
