package script

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/transport/loopback"
)

// A netReader reads the arguments of a net line. It returns what the line does, and the
// arguments in their plainest spelling.
type netReader func(*line) (a Action, args string, err error)

type faults = loopback.Faults

func (p *parser) netLine(l *line, step *Step) error {
	requests := []struct {
		name, usage string
		read        netReader
	}{
		{"loss", "20%", loss},
		{"duplicate", "10%", duplicate},
		{"delay", "5ms [JITTER]", delay},
		{"beacon", "102ms|off", orOff(beacon, func(f *faults) { f.Beacon = 0 })},
		{"fade", "UP DOWN|off", orOff(fade, func(f *faults) { f.FadeUp, f.FadeDown = 0, 0 })},
		{"bitrate", "BITS_A_SECOND|off", orOff(bitrate, func(f *faults) { f.Bitrate = 0 })},
		{"air", "BITS_A_SECOND|off", orOff(air, func(f *faults) { f.Air = 0 })},
		{"mtu", "OCTETS|off", orOff(mtu, func(f *faults) { f.MTU = 0 })},
		{"split", "A,B C,D ...", p.split},
		{"cut", "A B", p.cut},
		{"heal", "", heal},
		{"inject", "A G|U HEX|JSON", p.inject},
	}
	names := make([]string, len(requests))
	for i, r := range requests {
		names[i] = r.name
	}
	i, err := words.Choose("net request", l.Next(), names...)
	if err != nil {
		return err
	}
	action, args, err := requests[i].read(l)
	if err == nil {
		err = l.End()
	}
	if err != nil {
		return fmt.Errorf("%w (usage: net %s)", err, strings.TrimSpace(names[i]+" "+requests[i].usage))
	}
	step.Who, step.Text, step.Action = "net", strings.TrimSpace(names[i]+" "+args), action
	return nil
}

func loss(l *line) (Action, string, error) {
	chance, text, err := percent(l)
	return Impair(func(f *faults) { f.Loss = chance }), text, err
}

func duplicate(l *line) (Action, string, error) {
	chance, text, err := percent(l)
	return Impair(func(f *faults) { f.Duplicate = chance }), text, err
}

// percent wants its sign, since 0.5 could mean two things.
func percent(l *line) (chance float64, text string, err error) {
	text = l.Next()
	if l.Take("%") {
		text += "%"
	}
	number, signed := strings.CutSuffix(text, "%")
	n, err := strconv.ParseFloat(number, 64)
	if inRange := n >= 0 && n <= 100; err != nil || !inRange || !signed && n != 0 {
		return 0, "", fmt.Errorf("want a chance from 0%% to 100%%, not %s", words.Quote(text))
	}
	return n / 100, text, nil
}

func delay(l *line) (Action, string, error) {
	var jitter time.Duration
	d, err := words.Duration(l.Next())
	text := d.String()
	if err == nil && l.Len() > 0 {
		jitter, err = words.Duration(l.Next())
		text += " " + jitter.String()
	}
	return Impair(func(f *faults) { f.Delay, f.Jitter = d, jitter }), text, err
}

// orOff also reads "off", which stands for the given action.
func orOff(read netReader, off Impair) netReader {
	return func(l *line) (Action, string, error) {
		if l.Take("off") {
			return off, "off", nil
		}
		return read(l)
	}
}

func positiveTime(l *line) (time.Duration, error) {
	d, err := words.Duration(l.Next())
	if err == nil && d == 0 {
		err = errors.New("the time must be more than 0")
	}
	return d, err
}

func beacon(l *line) (Action, string, error) {
	d, err := positiveTime(l)
	return Impair(func(f *faults) { f.Beacon = d }), d.String(), err
}

func fade(l *line) (Action, string, error) {
	up, errUp := positiveTime(l)
	down, errDown := positiveTime(l)
	return Impair(func(f *faults) { f.FadeUp, f.FadeDown = up, down }), up.String() + " " + down.String(), cmp.Or(errUp, errDown)
}

func bitrate(l *line) (Action, string, error) {
	n, err := words.Number(l.Next(), 1, math.MaxInt32)
	return Impair(func(f *faults) { f.Bitrate = n }), strconv.Itoa(n), err
}

func air(l *line) (Action, string, error) {
	n, err := words.Number(l.Next(), 1, math.MaxInt32)
	return Impair(func(f *faults) { f.Air = n }), strconv.Itoa(n), err
}

func mtu(l *line) (Action, string, error) {
	n, err := words.Number(l.Next(), 1, math.MaxUint16)
	return Impair(func(f *faults) { f.MTU = n }), strconv.Itoa(n), err
}

func (p *parser) split(l *line) (Action, string, error) {
	if l.Len() == 0 {
		return nil, "", errors.New("the parts are missing")
	}
	var parts Split
	var texts []string
	if p.splitLine == nil {
		p.splitLine = make([]int, len(p.Radios))
	}
	for l.Len() > 0 {
		if texts = append(texts, l.Peek()); l.Take("*") {
			continue // Those that are not named are a part anyway.
		}
		part, err := p.list(l.Next())
		if err != nil {
			return nil, "", err
		}
		for _, i := range part {
			if p.splitLine[i] == l.place.Line {
				return nil, "", fmt.Errorf("the radio %s is in two parts", words.Quote(p.Radios[i].User))
			}
			p.splitLine[i] = l.place.Line
		}
		parts = append(parts, part)
	}
	return parts, strings.Join(texts, " "), nil
}

func (p *parser) cut(l *line) (Action, string, error) {
	a, b := l.Next(), l.Next()
	from, errFrom := p.list(a)
	to, errTo := p.list(b)
	if err := cmp.Or(errFrom, errTo); err != nil {
		return nil, "", err
	}
	if int64(len(from))*int64(len(to)) > maxCuts {
		return nil, "", fmt.Errorf("beyond the limit of %d links in one cut", maxCuts)
	}
	return Cut{from, to}, a + " " + b, nil
}

func heal(*line) (Action, string, error) { return Heal{}, "", nil }

func (p *parser) inject(l *line) (Action, string, error) {
	who, target := l.Next(), l.Next()
	radios, err := p.list(who)
	if err != nil {
		return nil, "", err
	}
	var groupAddr netip.Addr
	if g, isGroup := p.byGroup[target]; isGroup {
		groupAddr = p.Groups[g].Addr
	} else if _, isUser := p.ByUser[target]; !isUser {
		return nil, "", words.Unknown("group or radio", target, append(p.GroupIDs(), p.Users()...))
	}
	payload, err := request.ParsePayload(&l.Line)
	if err == nil {
		err = p.checkPayload(payload, target, radios)
	}
	text := who + " " + target + " " + payload.String()
	return Inject{radios, target, groupAddr, payload}, text, err
}
