package callctl

import "slices"

// userSet is a set of user IDs that sorts itself only when it is asked something.
// In a large group every radio hears every ACCEPT and hardly any reads the list,
// so adding must cost next to nothing.
type userSet struct {
	users []string
	// untidy is whether users may be out of order, or have a user twice.
	untidy bool
}

// addIfRoom adds user if the set surely has fewer than most.
func (s *userSet) addIfRoom(user string, most int) bool {
	// Near the cap, repeats of one user would make each call sort.
	if len(s.users) >= most/2 {
		return false
	}
	s.users, s.untidy = append(s.users, user), true
	return true
}

func (s *userSet) add(user string) {
	if i, has := slices.BinarySearch(s.tidy(), user); !has {
		s.users = slices.Insert(s.users, i, user)
	}
}

func (s *userSet) has(user string) bool {
	_, has := slices.BinarySearch(s.tidy(), user)
	return has
}

func (s *userSet) len() int { return len(s.tidy()) }

// list returns a sorted copy.
func (s *userSet) list() []string { return slices.Clone(s.tidy()) }

func (s *userSet) tidy() []string {
	if s.untidy {
		slices.Sort(s.users)
		s.users, s.untidy = slices.Compact(s.users), false
	}
	return s.users
}
