package handset

import (
	"slices"
	"strings"
)

// atRestart tells the user what a restart would do while the store has one state and
// the radio another. After Safe the danger is the opposite of that after Emergency.
func atRestart(stored, present *[]byte) string {
	was, is := alertGroups(stored), alertGroups(present)
	switch {
	case len(was) == 0, slices.ContainsFunc(is, func(group string) bool { return !slices.Contains(was, group) }):
		return "an emergency will not survive a restart"
	case len(is) < len(was):
		return "a restart will raise the emergency again, although it has ended"
	}
	return "a restart will resume the emergency as it was last stored"
}

// alertGroups returns the groups in which a state, as the radio writes it, has a button or an alert on.
func alertGroups(state *[]byte) (groups []string) {
	if state == nil {
		return nil
	}
	for line := range strings.Lines(string(*state)) {
		if key, group, _ := strings.Cut(line, " "); key == "on" || key == "alert" {
			groups = append(groups, group)
		}
	}
	return groups
}
