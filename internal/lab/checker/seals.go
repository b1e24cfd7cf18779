package checker

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/monp"
)

// verification returns what a radio with the settings would make of a message, or 0 if it would need no seal.
func (c *Checker) verification(content *monitor.Content, scope *monp.Scope) event.Verification {
	switch {
	case !c.cfg.Link.Settings.Seals(scope):
		return 0
	case content.Seal.Verified():
		return event.Verified
	}
	return event.Unverified
}

// judgeSeal counts a seal, and reports one that is wrong or missing.
func (c *Checker) judgeSeal(o Origin, content *monitor.Content, scope *monp.Scope) {
	const clause = "ours"
	s, t := content.Seal, content.Message.Type()
	if s.Present {
		c.summary.Sealed++
	}
	switch {
	case s.Verified():
		c.summary.Verified++
	case s.Refused == event.DiscardForged:
		c.report(o, Seal, Error, clause, "the seal of %v is wrong: it was altered, or two keys have the ID %08x", t, s.KeyID)
	case c.verification(content, scope) == 0:
	case s.Present:
		c.report(o, Seal, Warning, clause, "%v is sealed with another key, %08x", t, s.KeyID)
	default:
		c.report(o, Seal, Warning, clause, "%v has no seal", t)
	}
}

// follows notes a message's stamp, and reports whether it is the latest of the call or alert, which may be nil.
// A recording must not end one, or move its user. Without a verified seal the stamp is 0, and all follows.
func (s *sighting) follows(stamp uint64) bool {
	if s == nil || stamp == 0 {
		return true
	}
	latest := stamp > s.stamp
	s.stamp = max(s.stamp, stamp)
	return latest
}
