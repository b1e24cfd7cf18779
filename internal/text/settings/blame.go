package settings

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/words"
)

func groupPath(i int) string { return "Groups[" + strconv.Itoa(i) + "]." }

// fieldPath splits the path in a ConfigError into the group's index, if any, and the
// field, without the index of a list's element.
var fieldPath = regexp.MustCompile(`^(?:Groups\[(\d+)\]\.)?([^[]*)`)

// blame restates an error of the library with the user's key and line.
func (l Layers) blame(err error) error {
	wrong, ok := errors.AsType[*event.ConfigError](err)
	if !ok {
		return l.Place.Wrap(err)
	}
	s, group := l.setter(wrong.Field)
	other, _ := l.setter(wrong.Other)
	_, timer, isTimer := strings.Cut(wrong.Field, "Timers.")
	switch {
	case s == nil && other != nil && isTimer:
		return other.place.Wrap(fmt.Errorf("%s: the default %s of %s; set %[2]s too", other.key.name, timer, wrong.Problem))
	case s != nil || other != nil:
		s = cmp.Or(s, other)
		return s.place.Wrap(fmt.Errorf("%s: %s", s.key.name, wrong.Problem))
	case group != nil:
		return group.Place.Wrap(fmt.Errorf("group %s: %s", words.Quote(group.ID), wrong.Problem))
	case wrong.Field == "User":
		return l.Place.Wrap(fmt.Errorf("the user ID: %s", wrong.Problem))
	}
	return l.Place.Wrap(err)
}

// setter returns the setting that gave a ConfigError's field its value, and the group
// that the field belongs to. Either may be nil.
func (l Layers) setter(path string) (found *Setting, group *Group) {
	if path == "" {
		return nil, nil
	}
	parts, settings := fieldPath.FindStringSubmatch(path), l.ofRadio()
	field, root := parts[2], "Config."
	if i, err := strconv.Atoi(parts[1]); err == nil {
		group, settings, root = &l.Groups[i], l.ofGroup(i), "Group."
	}
	within := func(own string) bool { return strings.HasPrefix(strings.TrimPrefix(own, root)+".", field+".") }
	for _, s := range slices.Backward(settings) {
		if (within(s.key.field) || within(s.key.second)) && (found == nil || s.key.is(winsAlways) && !found.key.is(winsAlways)) {
			found = &s
		}
	}
	return found, group
}
