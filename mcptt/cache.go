package mcptt

import (
	"slices"

	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

// Cache remembers the text of the messages and SDP that radios have read, and the lists
// of users that their groups require. It changes no result. Many radios that hear the same
// datagrams are faster and smaller with one between them. The zero value is ready to use.
// It is not safe for concurrent use.
type Cache struct {
	decoder monp.Decoder
	parser  sdpgen.Parser
	lists   [][]string
}

const maxCachedLists = 64

// copyOf returns a copy of users, which may be shared and must not be changed.
// A nil Cache returns users itself, for a caller that keeps nothing.
func (c *Cache) copyOf(users []string) []string {
	if len(users) == 0 {
		return nil
	}
	if c == nil {
		return users
	}
	for _, list := range c.lists {
		if slices.Equal(list, users) {
			return list
		}
	}
	users = slices.Clone(users)
	c.lists = append(c.lists[max(0, len(c.lists)+1-maxCachedLists):], users)
	return users
}
