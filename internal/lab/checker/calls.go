package checker

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	"github.com/talkaround/talkaround/monp"
)

const (
	// answerTime is how long a probe may wait. The standard's answer comes within 83 ms.
	answerTime = time.Second
	// probeRun is the longest gap between the probes of one attempt to call.
	probeRun    = 2 * time.Second
	maxVersions = 16
)

// group is what the rules remember of one.
type group struct {
	// latest is the call that was announced last, and said what that announcement said.
	latest *sighting
	said   digest
	// news counts the messages that may call for an announcement.
	news uint64
}

func (c *Checker) group(id string) *group {
	return c.groups.At(c.digest(subject{names: [3]string{id}}))
}

// call is a group call or a broadcast.
type call struct {
	row *Call
	// versions are the fixed values that it has had, oldest first.
	versions []fixed
	refresh  time.Duration
	// While probed, probe awaits an answer, and before is the last announcement before it.
	probe, before Origin
	probed        bool
	gone          bool
}

// fixed are the values that every announcement of a call repeats (clause 10.2.2.4.4.1).
type fixed struct {
	start     monp.Timestamp
	refreshMS uint16
	sdp       digest
}

// announcer is one sender in one group.
type announcer struct {
	// probedFrom and probedUntil span its last probes, until it announces.
	probedFrom, probedUntil time.Duration
	probing                 bool
	// all has every announcement, and plain those that neither answer nor ask.
	all, plain pace
}

func (c *Checker) announcer(group string, sender netip.AddrPort) *announcer {
	return c.announcers.At(c.digest(subject{names: [3]string{group}, sender: sender.Addr()}))
}

func (a *announcer) justProbed(now time.Duration) bool {
	return a.probing && now-a.probedUntil <= probeRun
}

func (c *Checker) probe(o Origin, m *monp.GroupCallProbe) {
	a := c.announcer(m.Group, o.Src)
	if !a.justProbed(o.T) {
		a.probedFrom = o.T
	}
	a.probing, a.probedUntil = true, o.T

	g := c.group(m.Group)
	g.news++
	// Nobody says that they leave a call, so it counts only until its next announcement is overdue.
	s := g.latest
	if s != nil && !s.call.gone && !s.call.probed && s.last.Src.Addr() != o.Src.Addr() && o.T-s.last.T < s.call.refresh*4/3 {
		s.call.probe, s.call.before, s.call.probed = o, s.last, true
		c.due.Set(&s.due, c.in(answerTime+c.roundTrip))
	}
}

func (c *Checker) probeUnanswered(s *sighting) {
	if call := s.call; call.probed {
		call.probed, call.refresh = false, 0 // Everybody may have left.
		c.report(Origin{call.probe.T, call.probe.Packet, call.before.Src}, ProbeUnanswered, Warning, "TS 24.379 10.2.2.4.2.3",
			"nobody answered the probe of %v for %.64q, though this sender had announced call %d %v before",
			call.probe.Src.Addr(), call.row.Group, call.row.CallID, (call.probe.T - call.before.T).Round(time.Millisecond))
	}
}

func (c *Checker) announcement(o Origin, s *sighting, m *monp.GroupCallAnnouncement, layout monp.Layout) {
	g, a, scope := c.group(m.Group), c.announcer(m.Group, o.Src), monp.ScopeOf(m)
	if l := g.latest; l != nil && l.call.probe.Src.Addr() != o.Src.Addr() {
		l.call.probed = false
	}
	values := fixed{m.CallStartTime, m.RefreshIntervalMS, c.digest(subject{names: [3]string{m.SDP}})}
	originates := a.justProbed(o.T) && !m.ProbeResponse
	if originates && s.call != nil && !slices.Contains(s.call.versions, values) {
		s.call = nil // A new call has drawn the identifier of the last one.
	}
	isNew := s.call == nil
	c.callHeard(o, s, &scope, m.CallType, values)
	if isNew && originates {
		s.call.row.Setup = new(Seconds(o.T - a.probedFrom))
	}
	s.call.refresh, a.probing = time.Duration(m.RefreshIntervalMS)*time.Millisecond, false

	said := c.digest(subject{names: [3]string{m.OriginatingUser, m.LastTypeChangeUser, fmt.Sprint(m.CallID, m.CallType, m.LastTypeChangeTime, values)}})
	if said != g.said {
		g.news++
	}
	g.latest, g.said = s, said
	// The flags say that it answers or asks somebody, whom the capture may lack. The
	// draft layout does not mark an answer.
	c.judgeRate(o, a, g, s.call, m.ProbeResponse || m.ConfirmMode || layout == monp.Draft)
}

// callHeard notes an announcement or a broadcast. Radios pass on what they were told, so
// a change of the fixed values is laid to whoever sends it first.
func (c *Checker) callHeard(o Origin, s *sighting, scope *monp.Scope, callType monp.CallType, values fixed) {
	kind, clause := "group", "TS 24.379 10.2.2.4.4.1"
	if scope.Service == monp.ServiceBroadcast {
		kind, clause = "broadcast", "TS 24.379 10.3.2.4.9"
	}
	if s.call == nil {
		s.call = &call{versions: []fixed{values}, row: c.listCall(o, kind, scope, callType)}
	}
	call := s.call
	s.last, call.row.Duration = o, Seconds(o.T)-call.row.T
	if calltype.Rank(callType) > calltype.Rank(monp.CallType(call.row.CallType)) {
		call.row.CallType = typeName(callType)
	}
	if slices.Contains(call.versions, values) {
		return
	}
	was, severity := call.versions[0], Error
	if len(call.versions) < maxVersions {
		call.versions = append(call.versions, values)
	} else {
		severity = Warning // It may be passing on one that was not kept.
	}
	what := "SDP"
	if values.start != was.start {
		what = fmt.Sprintf("start time from %d to %d", was.start, values.start)
	} else if values.refreshMS != was.refreshMS {
		what = fmt.Sprintf("refresh interval from %d to %d ms", was.refreshMS, values.refreshMS)
	}
	c.report(o, CallChanged, severity, clause, "call %d of %.64q in %.64q changed its %s", scope.CallID, scope.Originator, scope.Group, what)
}

func (c *Checker) listCall(o Origin, kind string, scope *monp.Scope, callType monp.CallType) *Call {
	return list(&c.summary.Calls, &c.summary.Unlisted.Calls, &Call{
		T: Seconds(o.T), Kind: kind, Group: monitor.Clip(scope.Group), CallID: scope.CallID, CallType: typeName(callType),
		Originator: monitor.Clip(scope.Originator + scope.Caller), Callee: monitor.Clip(scope.Callee), Src: addrText(o.Src),
	})
}
