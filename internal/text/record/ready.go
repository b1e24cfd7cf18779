package record

import (
	"cmp"
	"net/netip"
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/textfile"
)

// Ready is the first record of a radio or a watch on a real link.
func Ready(t time.Duration, ue string, groups []string) Record {
	r := New(t, ue, "ready", event.Subject{})
	if len(groups) == 1 {
		r.Group = groups[0]
	}
	r.List("groups", groups)
	r.Words = "groups: " + cmp.Or(strings.Join(groups, ", "), "none")
	return r
}

// Addrs adds the radio's own addresses.
func (r *Record) Addrs(addrs []netip.Addr) {
	texts := textfile.Texts(addrs, netip.Addr.String)
	if r.List("addrs", texts); r.Words != "" {
		r.Words += "; "
	}
	r.Words += "own addresses: " + cmp.Or(strings.Join(texts, ", "), "none")
}
