package script

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/text/message"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

// pattern describes records.
type pattern struct {
	event string
	// types are the message types that will do, or nil for any.
	types      []string
	conditions []condition
	// every is the gap between the records that match, or 0 for any.
	every time.Duration
}

// condition is KEY=VALUE, KEY!=VALUE or KEY~=TEXT.
type condition struct {
	key string
	// values are the alternatives.
	values         []string
	not, substring bool
	// shelf is where [tallies] may keep its pattern, or "" if it is not exact.
	shelf string
}

func (p *pattern) read(l *words.Line) error {
	names := []string{"state"} // for the hint
	for _, k := range kinds() {
		names = append(names, k.Name)
	}
	p.event = strings.ReplaceAll(strings.ToLower(l.Peek()), "-", "_")
	if word := l.Next(); !slices.Contains(names[1:], p.event) {
		return words.Unknown("event", word, names)
	}
	more := func() bool {
		return l.Len() > 0 && !strings.EqualFold(l.Peek(), "within") && !strings.EqualFold(l.Peek(), "every")
	}
	if slices.Contains(fieldsOf(p.event), "message") {
		var name []string
		for more() && !l.AtPair() {
			name = append(name, l.Next())
		}
		if err := p.readType(strings.Join(name, " ")); err != nil {
			return err
		}
	}
	for more() && l.AtPair() {
		if err := p.readCondition(l, fieldsOf(p.event)); err != nil {
			return err
		}
	}
	return nil
}

var kinds = sync.OnceValue(record.Kinds)

func fieldsOf(event string) []string {
	i := slices.IndexFunc(kinds(), func(k record.Kind) bool { return k.Name == event })
	fields := slices.Clip(kinds()[i].Fields)
	switch event {
	case "sent", "received":
		return append(fields, message.Keys()...)
	case "floor_sent", "floor_received":
		return append(fields, message.FloorKeys()...)
	}
	return fields
}

// OnWire reports whether p is about datagrams, which the link shows to anybody.
func (p *pattern) OnWire() bool {
	return strings.HasSuffix(p.event, "sent") || strings.HasSuffix(p.event, "received")
}

// OnSteps reports whether p is about a radio's inner steps, which only its trace shows.
func (p *pattern) OnSteps() bool { return IsStep(p.event) }

// IsStep reports whether an event is one of a radio's inner steps.
func IsStep(event string) bool {
	return slices.Contains([]string{"transition", "handled", "timer_expired", "discarded"}, event)
}

// readType takes a MONP type's name or its last words, a floor message's name, or
// RTP.
func (p *pattern) readType(name string) error {
	if name == "" {
		return nil
	}
	direction := strings.TrimPrefix(p.event, "floor_")
	if fold(name) == "rtp" {
		p.event = "rtp_" + direction
		return nil
	}
	var known []string
	for _, t := range []floor.Type{
		floor.Request, floor.Granted, floor.Taken, floor.Deny, floor.Release, floor.QueuePositionRequest, floor.QueuePositionInfo,
	} {
		if known = append(known, t.String()); fold(t.String()) == fold(name) {
			p.event, p.types = "floor_"+direction, []string{t.String()}
			return nil
		}
	}
	for t := monp.TypeGroupCallProbe; t <= monp.TypeMCVideoMessageCarrier && p.event == direction; t++ {
		for ending, ok := t.String(), true; ok; _, ending, ok = strings.Cut(ending, " ") {
			if known = append(known, ending); fold(ending) == fold(name) {
				p.types = append(p.types, t.String())
			}
		}
	}
	if p.types == nil {
		return words.Unknown("message", name, known)
	}
	return nil
}

// fold drops what differs between the spellings of a name that is not an ID.
func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == ' ' || r == '_' || r == '-' {
			return -1
		}
		return r
	}, strings.ToLower(name))
}

func (p *pattern) readCondition(l *words.Line, fields []string) error {
	var c condition
	key, value, _ := l.Pair()
	key, c.not = strings.CutSuffix(key, "!")
	key, c.substring = strings.CutSuffix(key, "~")
	i, err := words.Choose("field of "+p.event, strings.ReplaceAll(key, "-", "_"), fields...)
	if err != nil {
		return err
	}
	c.key, c.values = fields[i], strings.Split(value, "|")
	for _, v := range c.values {
		if c.key == "call_type" && !c.substring && v != "*" {
			if err := checkCallType(v); err != nil {
				return err
			}
		}
	}
	if c.exact() {
		c.shelf = shelfOf(p.event, c.key, value)
	}
	p.conditions = append(p.conditions, c)
	return nil
}

func checkCallType(value string) error {
	for t := monp.BasicGroupCall; t <= monp.EmergencyPrivateCall; t++ {
		if equal("call_type", t.String(), value) {
			return nil
		}
	}
	return words.Unknown("call type", value, []string{"basic", "peril", "emergency", "broadcast"})
}
