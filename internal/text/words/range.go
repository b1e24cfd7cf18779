package words

import (
	"fmt"
	"strconv"
	"strings"
)

// MaxNames is the most names that one list may stand for.
const MaxNames = 100_000

// Ranges expands the lists of one file or command line. It bounds the octets of all the
// names that their ranges stand for, since a few octets of text can ask for gigabytes.
type Ranges struct {
	// MiB is the bound.
	MiB    int64
	octets int64
}

// Names expands a list with commas, in which u{1..3} stands for u1,u2,u3 and
// u{08..10} for u08,u09,u10.
func (r *Ranges) Names(word string) ([]string, error) {
	if err := RefuseKey(word); err != nil {
		return nil, err
	}
	var names []string
	for _, item := range List(word) {
		var err error
		if names, err = r.appendRange(names, item); err != nil {
			return nil, err
		}
	}
	return names, nil
}

func (r *Ranges) appendRange(names []string, item string) ([]string, error) {
	const longest = 1024 // a radio's limit on an ID
	if len(item) > longest+len("{000000..000000}") {
		return nil, fmt.Errorf("the name %s is beyond the limit of %d octets", Quote(item), longest)
	}
	if !strings.ContainsAny(item, "{}") {
		return append(names, item), nil
	}
	prefix, rest, _ := strings.Cut(item, "{")
	inside, suffix, closed := strings.Cut(rest, "}")
	from, to, _ := strings.Cut(inside, "..")
	first, errFirst := strconv.ParseUint(from, 10, 63)
	last, errLast := strconv.ParseUint(to, 10, 63)
	switch {
	case !closed || errFirst != nil || errLast != nil || strings.ContainsAny(prefix+suffix, "{}"):
		return nil, fmt.Errorf("%s is not a name with one range, such as u{1..18}", Quote(item))
	case last < first:
		return nil, fmt.Errorf("the range in %s runs backwards", Quote(item))
	case last-first+uint64(len(names)) >= MaxNames:
		return nil, fmt.Errorf("%s is beyond the limit of %d radios", Quote(item), MaxNames)
	}
	width := 0
	if from[0] == '0' {
		width = len(from)
	}
	each := len(prefix) + max(width, len(strconv.FormatUint(last, 10))) + len(suffix)
	if r.octets += int64(last-first+1) * int64(each); r.octets > r.MiB<<20 {
		return nil, fmt.Errorf("%s is beyond the limit of %d MiB for the names in all ranges", Quote(item), r.MiB)
	}
	for n := first; n <= last; n++ {
		names = append(names, fmt.Sprintf("%s%0*d%s", prefix, width, n, suffix))
	}
	return names, nil
}
