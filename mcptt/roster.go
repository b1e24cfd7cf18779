package mcptt

import (
	"slices"
	"sync/atomic"
)

// Roster is a list of users that never changes, so that any number of groups and
// radios can share one.
type Roster struct {
	users []string // sorted, each once
	err   error
	// covered is the last list that was found to have only these users. It spares each
	// radio that shares the roster the same search.
	covered atomic.Pointer[[]string]
}

// NewRoster returns a roster of these users. [Config.Validate] reports a wrong ID.
func NewRoster(users []string) *Roster {
	return &Roster{users: slices.Compact(slices.Sorted(slices.Values(users))), err: checkNames("Roster", users)}
}

// Has reports whether user is listed. A nil Roster lists nobody.
func (r *Roster) Has(user string) bool {
	if r == nil {
		return false
	}
	_, listed := slices.BinarySearch(r.users, user)
	return listed
}

func (r *Roster) empty() bool { return r == nil || len(r.users) == 0 }

// admits reports whether user is of the crew. Without a list everybody is.
func (r *Roster) admits(user string) bool { return r.empty() || r.Has(user) }

// strangers returns those of users who are not listed.
func (r *Roster) strangers(users []string) []string {
	if len(users) == 0 {
		return nil
	}
	if covered := r.covered.Load(); covered != nil && slices.Equal(*covered, users) {
		return nil
	}
	users = slices.Clone(users)
	if slices.ContainsFunc(users, func(user string) bool { return !r.Has(user) }) {
		return slices.DeleteFunc(users, r.Has)
	}
	r.covered.Store(&users)
	return nil
}
