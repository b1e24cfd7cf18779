package checker

import (
	"slices"
	"time"

	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/monp"
)

// judgeAlone applies the rules that need only the one datagram.
func (c *Checker) judgeAlone(d Datagram) (Origin, monitor.Content) {
	o, content := Origin{time.Duration(c.now), d.Number, d.Src}, c.cfg.Link.Dissect(c.now, d.Packet)
	if content.Partial || content.Fragment.Count > 0 {
		c.summary.Fragments++
	}
	switch content.Kind {
	case monitor.Fragment:
		if content.Err != nil {
			c.report(o, Malformed, Error, "ours", "%v", content.Err)
		}
	case monitor.Signalling:
		c.summary.Messages++
		c.judgeMessage(o, d, &content)
	case monitor.Floor:
		c.summary.Floor++
		if content.Err != nil {
			c.report(o, Malformed, Error, "TS 24.380 8", "%v", content.Err)
		}
		for i := range content.Floor {
			if m := &content.Floor[i]; len(m.Tolerated) > 0 {
				c.report(o, Irregular, Warning, "TS 24.380 8.1.4", "%v: %v", m.Type, m.Tolerated[0])
			}
		}
	case monitor.SealedFloor:
		c.summary.Protected++
	case monitor.Speech:
		c.summary.Speech++
	}
	return o, content
}

func (c *Checker) judgeMessage(o Origin, d Datagram, content *monitor.Content) {
	m := content.Message
	scope := monp.ScopeOf(m)
	private := scope.Service == monp.ServicePrivateCall
	sending, describing := "TS 24.379 10.2.1.1.1", "TS 24.379 10.2.1.1.2"
	if private {
		sending, describing = "TS 24.379 11.2.1.1.1", "TS 24.379 11.2.1.1.2"
	}
	switch {
	case d.TTL == 0 || d.TTL == 255:
	case d.TTL > 128: // No system's default is so high.
		c.report(o, TTL, Warning, sending, "the TTL or hop limit is %d, not 255; a router may have lowered it", d.TTL)
	default:
		c.report(o, TTL, Error, sending, "the TTL or hop limit is %d, not 255", d.TTL)
	}
	if content.Err != nil {
		c.report(o, Malformed, Error, "TS 24.379 15", "%v%s", content.Err, monitor.LayoutHint(content.Data, content.Layout))
		return
	}
	if c.judgeSeal(o, content, &scope); len(content.Tolerated) > 0 {
		c.report(o, Irregular, Warning, "TS 24.379 15", "%v: %v", m.Type(), content.Tolerated[0])
	}
	if has, clause, suits := callTypeOf(m, content.Layout); !suits {
		c.report(o, CallType, Error, clause, "%v has the call type %v", m.Type(), has)
	}

	dst := d.Dst.Addr()
	groupAddr := dst
	if g := c.cfg.Link.Settings.Group(scope.Group); g != nil {
		groupAddr = g.Addr
	}
	switch {
	case !dst.IsValid() || scope.Service == monp.ServiceNone:
	case private && dst.IsMulticast():
		c.report(o, Destination, Error, sending, "%v went to the multicast address %v", m.Type(), dst)
	case !private && (!dst.IsMulticast() || dst != groupAddr):
		c.report(o, Destination, Error, sending, "%v for %.64q went to %v, which is not the group's address", m.Type(), scope.Group, dst)
	}

	switch addr := content.Media.Addr; {
	case content.SDP == "":
	case content.SDPErr != nil:
		c.report(o, SDPUnreadable, Error, describing, "%v: %.200s", m.Type(), content.SDPErr)
	case private && addr.IsMulticast():
		c.report(o, SDPAddress, Error, describing, "the SDP of %v has the multicast address %v", m.Type(), addr)
	case !private && (!addr.IsMulticast() || groupAddr.IsMulticast() && addr != groupAddr):
		c.report(o, SDPAddress, Error, describing, "the SDP of %v has %v, which is not the address of %.64q", m.Type(), addr, scope.Group)
	}
}

// callTypeOf returns the message's call type, the clause that chooses it, and whether
// it suits the message.
func callTypeOf(m monp.Message, layout monp.Layout) (t monp.CallType, clause string, suits bool) {
	switch m := m.(type) {
	case *monp.GroupCallBroadcast:
		return m.CallType, "TS 24.379 10.3.2.4.1", m.CallType == monp.BroadcastGroupCall
	case *monp.PrivateCallSetupRequest:
		return m.CallType, "TS 24.379 11.2.3.4.2", m.CallType == monp.PrivateCall || m.CallType == monp.EmergencyPrivateCall
	case *monp.GroupCallAnnouncement:
		t = m.CallType
	case *monp.GroupCallAccept:
		t = m.CallType
	case *monp.GroupCallProbe:
		if t = m.CallType; layout != monp.Draft {
			return t, "", true
		}
	default:
		return t, "", true
	}
	return t, "TS 24.379 10.2.3.4", slices.Contains([]monp.CallType{monp.BasicGroupCall, monp.EmergencyGroupCall, monp.ImminentPerilGroupCall}, t)
}
