package mcptt

import "github.com/talkaround/talkaround/monp"

// The format allows 65,535 octets in a field. A radio stores fields, so it takes
// far less, though still more than real use needs.
const (
	maxName = 1024 // an identity or an organization
	maxBody = 8192 // an SDP or a location
)

func tooLong(s *monp.Scope) bool {
	name := max(len(s.Group), len(s.Originator), len(s.Organization), len(s.Sender), len(s.Caller), len(s.Callee))
	return name > maxName || s.BodySize > maxBody
}

// peerOf returns the other user of a private call's message, and "" for any other.
func (r *radioSettings) peerOf(msg monp.Message) string {
	s := monp.ScopeOf(msg)
	if s.Caller == r.user {
		return s.Callee
	}
	return s.Caller
}
