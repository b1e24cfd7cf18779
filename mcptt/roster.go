package mcptt

import (
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/talkaround/talkaround/internal/lib/ranges"
)

// Roster is a list of users that never changes, so that any number of groups and
// radios can share one. Use it in place of [Group.Members] or a policy's Required, which
// each radio copies, where one program runs many radios with a long list.
type Roster struct {
	users []string // sorted, each once
	err   error
	// within is a roster that was found to have all these users, so that each radio need not look.
	within atomic.Pointer[Roster]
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

// isMember reports whether user is of the crew of a normalised group. Without a list everybody is.
func (r *radioSettings) isMember(g *Group, user string) bool {
	_, listed := slices.BinarySearch(g.Members, user)
	return listed || len(g.Members) == 0 || user == r.user
}

// counts returns what says whose ACCEPT counts in g's roll calls, or nil if everybody's does.
func (g *Group) counts() func(string) bool {
	if len(g.Members) == 0 {
		return nil
	}
	return (&Roster{users: g.Members}).Has
}

// checkMembers takes a normalised group.
func (g *Group) checkMembers() error {
	if g.Roster != nil {
		return g.Roster.err
	}
	return checkNames("Members", g.Members)
}

// membersField names the field from which a normalised group has its members.
func (g *Group) membersField() string {
	if g.Roster != nil {
		return "Roster"
	}
	return "Members"
}

// required returns what gives the users of g's RequiredRoster, or nil if that is not in use.
func (g *Group) required() func() []string {
	r := g.RequiredRoster
	if r == nil || len(r.users) == 0 || len(g.Policy.Required) > 0 {
		return nil
	}
	return func() []string { return r.users }
}

// checkRequiredRoster takes a normalised group.
func (r *radioSettings) checkRequiredRoster(g *Group) error {
	if g.required() == nil {
		return nil
	}
	required := g.RequiredRoster
	if required.err != nil {
		return ranges.Within("Required", required.err)
	}
	if len(g.Members) == 0 || g.Roster != nil && required.within.Load() == g.Roster {
		return nil
	}
	lacksLocalUser := false
	for _, user := range required.users {
		if _, listed := slices.BinarySearch(g.Members, user); listed {
			continue
		}
		if lacksLocalUser = user == r.user; !lacksLocalUser {
			return ranges.Clash("RequiredRoster", g.membersField(), strconv.Quote(user)+" is not one of the members")
		}
	}
	if !lacksLocalUser {
		required.within.Store(g.Roster)
	}
	return nil
}
