package eventlog

import (
	"context"
	"log/slog"
	"reflect"
	"slices"
	"strconv"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
)

// Observer returns a function for mcptt.Config.Observe. It logs failures at level
// Warn, other events at Info and the trace at Debug. It runs under the radio's lock,
// so the logger's handler must not block.
//
// The message is the name of the event's Go type. The attributes are seq, call, the
// radio's wall clock as wall, and the fields of [JSON], users' locations among them.
// Of a datagram only the addresses and the message's type are logged, since its
// octets can hold speech and keys.
func Observer(logger *slog.Logger) func(event.Event) {
	ctx := context.Background()
	return func(e event.Event) {
		level := slog.LevelInfo
		if _, isStep := e.(event.Step); isStep {
			// Steps are many, so one that nobody wants must cost little.
			if level = slog.LevelDebug; !logger.Enabled(ctx, level) {
				return
			}
		}
		r := record.Radio{}.Record(e)
		if r.Tone == record.Warning {
			level = slog.LevelWarn
		}
		logger.LogAttrs(ctx, level, reflect.TypeOf(e).Name(), attrs(e.Head(), &r)...)
	}
}

func attrs(h event.Header, r *record.Record) []slog.Attr {
	list := []slog.Attr{
		slog.Uint64("seq", h.Seq), slog.Float64("t", r.T.Seconds()), slog.Time("wall", h.At.Wall.Time()), slog.String("event", r.Event),
	}
	subject := []record.Field{{Key: "group", Text: r.Group}, {Key: "peer", Text: r.Peer}}
	if h.Call != 0 {
		call := strconv.FormatUint(uint64(h.Call), 10)
		subject = append(subject, record.Field{Key: "call", Text: call, JSON: call})
	}
	if _, has := r.Field("src"); !has && h.Source.IsValid() {
		r.String("src", h.Source.String())
	}
	for _, f := range slices.Concat(subject, r.Fields) {
		if f.Text != "" && f.Key != "hex" {
			list = append(list, slog.Attr{Key: f.Key, Value: value(f)})
		}
	}
	return list
}

// value keeps numbers and flags what they are. A list is its items with commas.
func value(f record.Field) slog.Value {
	if n, err := strconv.ParseUint(f.JSON, 10, 64); err == nil {
		return slog.Uint64Value(n)
	}
	if b, err := strconv.ParseBool(f.JSON); err == nil {
		return slog.BoolValue(b)
	}
	return slog.StringValue(f.Text)
}
