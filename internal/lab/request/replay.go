package request

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/monp"
)

// Recording says which earlier message is played again, and how.
type Recording struct {
	// Type is 0 for a message of any type.
	Type monp.Type
	// Number counts from 1, or back from the latest at -1.
	Number int
	// Bare cuts off its seal. Otherwise Altered, unless it is 0, counts to an octet that is changed.
	Bare    bool
	Altered int
}

func recording(r *Request, l *words.Line) error {
	names := []string{"any"}
	types := []monp.Type{0}
	for t := range monp.TypeMCVideoMessageCarrier + 1 {
		if t.New() != nil {
			names, types = append(names, t.String()), append(types, t)
		}
	}
	i, err := words.Choose("type of message", l.Next(), names...)
	if err != nil {
		return err
	}
	rec := &r.Recording
	word := l.Next()
	if rec.Number, err = strconv.Atoi(word); err != nil || rec.Number == 0 {
		return fmt.Errorf("%s is not the number of a message, such as 1 for the first or -1 for the latest", words.Quote(word))
	}
	if rec.Type, rec.Bare = types[i], l.Take("bare"); !rec.Bare && l.Len() > 0 {
		rec.Altered, err = words.Number(l.Next(), 1, math.MaxUint16)
	}
	return err
}

// String returns the arguments of replay, or "" for the zero value.
func (r Recording) String() string {
	parts := []string{"any", strconv.Itoa(r.Number)}
	switch {
	case r.Number == 0:
		return ""
	case r.Bare:
		parts = append(parts, "bare")
	case r.Altered > 0:
		parts = append(parts, strconv.Itoa(r.Altered))
	}
	if r.Type != 0 {
		parts[0] = strconv.Quote(r.Type.String())
	}
	return strings.Join(parts, " ")
}
