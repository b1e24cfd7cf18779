// Package eventlog writes a radio's events and trace to a [slog.Logger].
//
// A radio is silent unless it is given this observer. It is a package of its own
// so that firmware which does not log does not link log/slog.
package eventlog

import (
	"context"
	"fmt"
	"log/slog"
	"strings"

	"github.com/talkaround/talkaround/event"
)

// Observer returns a function for mcptt.Config.Observe. It logs failures at level
// Warn, other events at Info and the trace at Debug. It runs under the radio's lock,
// so the logger's handler must not block.
func Observer(logger *slog.Logger) func(event.Event) {
	return func(e event.Event) {
		if level := levelOf(e); logger.Enabled(context.Background(), level) {
			name := strings.TrimPrefix(fmt.Sprintf("%T", e), "event.")
			logger.LogAttrs(context.Background(), level, name, attrsOf(e)...)
		}
	}
}

func levelOf(e event.Event) slog.Level {
	switch e.(type) {
	case event.Step:
		return slog.LevelDebug
	case event.SendFailed, event.JoinFailed, event.ListFull:
		return slog.LevelWarn
	}
	return slog.LevelInfo
}

// attrsOf leaves out locations and SDP: logs travel further than events do.
func attrsOf(e event.Event) []slog.Attr {
	h := e.Head()
	attrs := []slog.Attr{slog.Uint64("seq", h.Seq)}
	add := func(key, value string) {
		if value != "" {
			attrs = append(attrs, slog.String(key, value))
		}
	}
	details := func(d event.Details) {
		add("call_type", d.CallType.String())
		add("originator", d.Originator)
		add("changed_by", d.ChangedBy)
	}
	add("group", h.Group)
	add("peer", h.Peer)
	if h.Call != 0 {
		attrs = append(attrs, slog.String("kind", h.Kind.String()), slog.Uint64("call", uint64(h.Call)))
	}
	if h.Source.IsValid() {
		add("source", h.Source.String())
	}
	switch e := e.(type) {
	case event.Incoming:
		details(e.Details)
	case event.Established:
		details(e.Details)
	case event.Merged:
		details(e.Details)
	case event.Missed:
		details(e.Details)
	case event.Renewed:
		details(e.Details)
	case event.TypeChanged:
		details(e.Details)
		add("cause", string(e.Cause))
	case event.Ended:
		add("reason", string(e.Reason))
	case event.Accepted:
		add("user", e.User)
	case event.Acks:
		add("missing", strings.Join(e.Missing, ","))
	case event.Alert:
		add("user", e.User)
	case event.AlertEnded:
		add("user", e.User)
		add("reason", string(e.Reason))
	case event.AlertAcked:
		add("user", e.User)
	case event.FloorTaken:
		add("user", e.User)
	case event.SendFailed:
		add("error", e.Err.Error())
	case event.JoinFailed:
		add("error", e.Err.Error())
	case event.ListFull:
		add("list", string(e.List))
	case event.Sent:
		if e.Message != nil {
			add("message", e.Message.Type().String())
		}
	case event.Received:
		if e.Message != nil {
			add("message", e.Message.Type().String())
		}
	case event.TimerExpired:
		add("timer", e.Timer)
	case event.Transition:
		add("transition", e.From+">"+e.To)
		add("clause", e.Clause)
	case event.Handled:
		add("state", e.State)
		add("clause", e.Clause)
	case event.Discarded:
		add("reason", e.Reason.String())
		add("detail", e.Detail)
	}
	return attrs
}
