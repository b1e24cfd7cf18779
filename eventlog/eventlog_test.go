package eventlog_test

import (
	"bytes"
	"errors"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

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
	// level=INFO msg=Established seq=1 group=fire kind=group call=1 call_type="BASIC GROUP CALL" originator=alice changed_by=alice
	// level=INFO msg=MediaStarted seq=2 group=fire kind=group call=1
}

func TestTraceIsLoggedAtDebug(t *testing.T) {
	var log bytes.Buffer
	call(eventlog.Observer(slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))))
	for _, part := range []string{"transition=S2>S3 clause=10.2.2.4.3.1", "timer=TFG1", `message="GROUP CALL PROBE"`} {
		assert.Contains(t, log.String(), part)
	}
}

func TestFailuresAreWarningsAndLocationsStayOut(t *testing.T) {
	var log bytes.Buffer
	observe := eventlog.Observer(slog.New(slog.NewJSONHandler(&log, nil)))
	observe(event.SendFailed{Err: errors.New("no carrier")})
	observe(event.Alert{User: "bob", Location: []byte("cellar")})
	assert.Contains(t, log.String(), `"level":"WARN","msg":"SendFailed","seq":0,"error":"no carrier"`)
	assert.Contains(t, log.String(), `"user":"bob"`)
	assert.NotContains(t, log.String(), "cellar")
}
