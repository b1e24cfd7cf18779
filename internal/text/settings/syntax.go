package settings

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

// A syntax is how one type of value is written.
type syntax struct {
	goType reflect.Type
	// read returns the value, and how many user IDs it holds.
	read func(word string, ranges *words.Ranges) (reflect.Value, int, error)
}

func (s syntax) isNumber() bool {
	zero := reflect.Zero(s.goType)
	return zero.CanInt() || zero.CanUint()
}

func syntaxOf[T any](read func(string) (T, error)) syntax {
	return syntax{reflect.TypeFor[T](), func(word string, _ *words.Ranges) (reflect.Value, int, error) {
		value, err := read(word)
		return reflect.ValueOf(value), 0, err
	}}
}

const (
	maxCount = 1_000_000
	// maxFrame is what fits in one datagram after RTP's header.
	maxFrame = ipaddr.MaxPayload4 - 12
)

var (
	text               = syntaxOf(func(word string) (string, error) { return word, nil })
	flag               = syntaxOf(truth)
	inverseFlag        = syntaxOf(falsehood)
	count              = number[int](1, maxCount)
	port               = number[uint16](1, math.MaxUint16)
	rank               = number[uint8](1, math.MaxUint8)
	priority           = number[transport.Priority](1, 8)
	timer              = syntaxOf(positiveTime)
	date               = syntaxOf(readDate)
	layout             = syntaxOf(Layout)
	linkKind           = syntaxOf(oneOf("link", []string{"standard", "wifi"}, mcptt.LinkStandard, mcptt.LinkWiFi))
	locationFormat     = syntaxOf(oneOf("location format", []string{"xml", "gad"}, location.XML, location.GAD))
	codecs             = syntaxOf(readCodecs)
	parameters         = syntaxOf(readFmtp)
	bans               = syntaxOf(readBans)
	bansOfPrivateCalls = syntaxOf(readPrivateBans)
	roster             = userList(mcptt.NewRoster)
	users              = userList(slices.Clip[[]string])
)

func truth(word string) (bool, error) {
	switch strings.ToLower(word) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("want true or false, not %s", words.Quote(word))
}

func falsehood(word string) (bool, error) {
	b, err := truth(word)
	return !b, err
}

// either reads one of two words, the second as true.
func either(no, yes string) syntax { return syntaxOf(oneOf("value", []string{no, yes}, false, true)) }

// Layout reads "published" or "draft".
var Layout = oneOf("layout", []string{"published", "draft"}, monp.Published, monp.Draft)

// oneOf reads one of the names, as the value in the same place.
func oneOf[T any](what string, names []string, values ...T) func(string) (T, error) {
	return func(word string) (T, error) {
		i, err := words.Choose(what, word, names...)
		return values[i], err
	}
}

func number[T ~int | ~uint8 | ~uint16](least, most int) syntax {
	return syntaxOf(func(word string) (T, error) {
		n, err := words.Number(word, least, most)
		return T(n), err
	})
}

// positiveTime refuses 0, which the library would take for the default.
func positiveTime(word string) (time.Duration, error) {
	d, err := words.Duration(word)
	if err == nil && d == 0 {
		err = errors.New("must be more than 0; leave it out for the default")
	}
	return d, err
}

// orNone also reads "none" as zero, so that a radio can lift a limit of its group.
func orNone(s syntax) syntax {
	return syntax{s.goType, func(word string, ranges *words.Ranges) (reflect.Value, int, error) {
		if strings.EqualFold(word, "none") {
			return reflect.Zero(s.goType), 0, nil
		}
		v, n, err := s.read(word, ranges)
		if err != nil {
			err = fmt.Errorf("%w (none turns it off)", err)
		}
		return v, n, err
	}}
}

// userList reads a list of users, which keep turns into the field's type.
func userList[T any](keep func([]string) T) syntax {
	return syntax{reflect.TypeFor[T](), func(word string, ranges *words.Ranges) (reflect.Value, int, error) {
		list, err := ranges.Names(word)
		return reflect.ValueOf(keep(list)), len(list), err
	}}
}

func readDate(word string) (*time.Time, error) {
	t, err := words.Date(word)
	return &t, err
}
