package ranges

import (
	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/monp"
)

// smallLocation is the longest that package mcptt takes. Up to that size a
// message is not encoded twice.
const smallLocation = 8192

// LocationFits reports whether msg, with its location, can be encoded and sent in one
// datagram. If not, a machine leaves the location out, so that the emergency is heard.
func LocationFits(msg monp.Message, location []byte) bool {
	if len(location) <= smallLocation {
		return true
	}
	data, err := monp.Append(nil, msg, monp.Options{})
	return err == nil && len(data) <= ipaddr.MaxPayload4
}
