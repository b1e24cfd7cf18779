// Package callctl starts, joins and ends the group calls of off-network push-to-talk.
// It is basic call control, states S1 to S7 in clause 10.2.2 of 3GPP TS 24.379,
// Mission Critical Push To Talk (MCPTT). One machine serves one group, and owns its
// call's [calltype.Machine].
//
// Apps use package mcptt. Drive this one alone to study or test the clause, or
// to build a radio that needs nothing else. It is pure: time and inputs go in,
// and all that it does comes out through an [event.Output].
package callctl

import (
	"cmp"
	"fmt"
	"math/rand/v2"

	"github.com/talkaround/talkaround/calltype"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/deadlines"
	"github.com/talkaround/talkaround/internal/lib/pacing"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// State is a state of clause 10.2.2.3.
type State uint8

// The states.
const (
	S1 State = iota // start-stop
	S2              // waiting for call announcement
	S3              // part of ongoing call
	S4              // pending user action without confirm indication
	S5              // pending user action with confirm indication
	S6              // ignoring incoming call announcements
	S7              // waiting for call announcement after call release
)

func (s State) String() string { return "S" + "1234567?"[min(s, 7):min(s, 7)+1] }

// live reports whether the user has a call in this state, which is owed an Ended.
func (s State) live() bool { return s >= S2 && s <= S5 }

type timer uint8

const (
	tfg1 timer = iota // wait for call announcement
	tfg6              // max duration; before TFG2, so that a call that is over is not announced
	tfg2              // call announcement
	tfg3              // call probe retransmission
	tfg4              // waiting for the user
	tfg5              // not present incoming call announcements
	// The rest are ours.
	acceptTimer   // delays an ACCEPT
	unheardTimer  // leaves a call that this radio does not announce, once nobody else does
	idleTimer     // leaves a call in which nobody talks
	listenTimer   // stops media that no call was announced for
	ackTimer      // takes a roll call to its next ask, or to its timeout
	reminderTimer // asks again while a policy stays unmet
	inviteTimer   // repeats an invitation
	repairTimer   // sends a round of repair
	paceTimer     // sends an announcement that had to wait
	searchTimer   // sends a probe that starts no call
	timerCount
)

const _ = uint(deadlines.SetSize - timerCount) // They must fit a Set.

// timerNames are those of the trace.
var timerNames = [timerCount]string{
	"TFG1", "TFG6", "TFG2", "TFG3", "TFG4", "TFG5",
	"accept", "unheard", "idle", "listen", "ack", "reminder", "invite", "repair", "pace", "search",
}

// call is the stored call values. Its originator is empty if none is stored.
type call struct {
	id         uint16
	refreshMS  uint16
	start      monp.Timestamp
	originator string
	sdp        string
	// ends is the deadline of TFG6, kept while that timer does not run.
	ends timers.Instant
	// heard is when another radio last announced it.
	heard timers.Instant
	media sdpgen.Media
}

// Machine is the basic call control of one group.
type Machine struct {
	// What a repeated announcement touches comes first, to share cache lines.
	state State
	// spreads is whether the link has a bitrate.
	spreads bool
	// probed is the probe response value: a probe awaits our answer.
	probed bool
	// unusable is whether, in S3, the radio's speech cannot run on the call's media.
	unusable bool
	rounds   pacing.Trickle
	callType *calltype.Machine
	rand     rand.Rand
	timers   deadlines.Set[timer]
	call     call

	ref event.CallRef
	// probesUntil is when S2 ends, and dangerProbesUntil the same if the user is in danger.
	probesUntil, dangerProbesUntil timers.Instant
	// offerAnswered is whether the announcement that rings answered a probe.
	offerAnswered bool
	session       *session
	pace          pace
	turn          turn
	aired         aired
	debt          pacing.Debt
	acks          acks
	invites       deadlines.Map[string, invitation]
	notices       notices
	// lastAsked is when the confirm mode indication last came, if wasAsked.
	lastAsked timers.Instant
	wasAsked  bool
	// rivalSDP is that of the call's last announcement, if its media was not ours.
	rivalSDP string
	// used is when media last flowed in the call, or the radio joined it.
	used timers.Instant
	// leftFor is why the radio left the call that it ignores.
	leftFor event.EndReason
	// probes is how many the search has left.
	probes  int
	raisers []raiser

	// announcement is reused, so that sending allocates nothing.
	announcement monp.GroupCallAnnouncement
	cfg          Config
}

// New returns a machine in S1.
func New(cfg Config) (*Machine, error) {
	m := &Machine{callType: new(calltype.Machine), cfg: Config{User: cfg.User, Group: cfg.Group, Limit: cfg.Limit}}
	if err := m.Reconfigure(cfg); err != nil {
		return nil, err
	}
	return m, nil
}

// Reconfigure replaces the settings, except User and Group, and drops no call. Running
// timers keep their deadlines; call Expire to apply a new Idle or ListenOnly to a running call.
func (m *Machine) Reconfigure(cfg Config) error {
	if err := cmp.Or(cfg.Validate(), ranges.Same("User", cfg.User, m.cfg.User), ranges.Same("Group", cfg.Group, m.cfg.Group)); err != nil {
		return err
	}
	cfg.Limit = m.cfg.Limit
	m.cfg, m.rand, m.spreads = cfg.WithDefaults(), *rand.New(cfg.Rand), cfg.Path.Bitrate > 0
	return m.callType.Reconfigure(cfg.callType())
}

// State returns the state.
func (m *Machine) State() State { return m.state }

// Ref returns the reference of the call that the user has, or whose media runs.
// It is 0 if there is none.
func (m *Machine) Ref() event.CallRef {
	if m.state.live() || m.session != nil {
		return m.ref
	}
	return 0
}

// Empty reports whether the machine stores nothing and has no timer running.
func (m *Machine) Empty() bool { return m.state == S1 && m.Deadline() == timers.Never }

// Status returns the present state of the group's call.
func (m *Machine) Status() event.CallStatus {
	s := event.CallStatus{Subject: m.subject(), Phase: m.phase(), State: m.state.String(), Known: m.known(), Details: m.details()}
	s.Call = m.Ref()
	if m.state != S1 {
		s.TypeState = m.callType.State().String()
	}
	if m.session != nil {
		s.Stream = new(m.stream())
	}
	s.Accepted = m.acks.accepted.list()
	return s
}

func (m *Machine) phase() event.Phase {
	switch {
	case m.state == S2:
		return event.PhaseConnecting
	case m.state == S3:
		return event.PhaseEstablished
	case m.state.live():
		return event.PhaseIncoming
	case m.known():
		return event.PhaseIgnored
	}
	return event.PhaseNone
}

// Receive handles a message of the machine's group, and discards another group's. The
// machine keeps nothing of msg but its strings.
func (m *Machine) Receive(now timers.Time, msg monp.Message, out *event.Output) {
	if s := monp.ScopeOf(msg); s.Service == monp.ServiceGroupCall && s.Group != m.cfg.Group {
		out.Discard(now, m.subject(), event.DiscardUnknownGroup, "names another group")
		return
	}
	switch msg := msg.(type) {
	case *monp.GroupCallAnnouncement:
		m.onAnnouncement(now, msg, out)
	case *monp.GroupCallProbe:
		m.countProbe(now)
		m.onProbe(now, out)
	case *monp.GroupCallAccept:
		m.onAccept(now, msg, out)
	case *monp.GroupCallEmergencyEnd, *monp.GroupCallImminentPerilEnd:
		m.follow(now, m.callType.Receive(now, msg, out), out)
	default:
		m.unexpected(now, out)
	}
	m.forgetRaisersOnceLowered()
}

func (m *Machine) onAnnouncement(now timers.Time, a *monp.GroupCallAnnouncement, out *event.Output) {
	media, ok := m.screen(now, a, out)
	if !ok {
		return
	}
	m.endSearch(a)
	m.countAnnouncement(now, a)
	if m.state == S3 {
		m.onAnnouncementInCall(now, a, media, out)
	} else {
		m.onAnnouncementOutside(now, a, media, out)
	}
	m.noteRaiser(now, a)
	m.noteAsked(now, a)
}

func (m *Machine) onAnnouncementOutside(now timers.Time, a *monp.GroupCallAnnouncement, media *sdpgen.Media, out *event.Output) {
	media = m.makeWay(now, a, media, out)
	m.callType.Note(a.LastTypeChangeTime)
	switch m.state {
	case S1:
		m.onNewCall(now, a, media, out)
	case S2:
		m.onProbeAnswered(now, a, media, out)
	case S4, S5:
		m.onAnnouncementWhileOffered(now, a, out)
	case S6:
		m.ignoreCall(now, a, media, S6, "10.2.2.4.5.2", out)
	case S7:
		m.timers.Stop(tfg1)
		m.ignoreCall(now, a, media, S6, "10.2.2.4.5.7", out)
	}
}

// Deadline returns when Expire is next due, or timers.Never.
func (m *Machine) Deadline() timers.Instant { return min(m.timers.Next(), m.callType.Deadline()) }

// Expire fires the timers that are due.
func (m *Machine) Expire(now timers.Time, out *event.Output) {
	m.followListenOnly(now)
	// The type goes first, so that an announcement due with it is up to date.
	m.follow(now, m.callType.Expire(now, out), out)
	for t, due := m.timers.Pop(now.Mono); due; t, due = m.timers.Pop(now.Mono) {
		out.TimerExpired(now, m.subject(), timerNames[t])
		m.fire(now, t, out)
	}
}

func (m *Machine) fire(now timers.Time, t timer, out *event.Output) {
	switch t {
	case tfg1:
		if m.state == S2 {
			m.originate(now, out)
		} else {
			m.forget(now, "10.2.2.4.5.8", out)
		}
	case tfg2:
		if m.remindersSuffice(now) {
			m.startTFG2(now)
		} else {
			m.announcePeriodically(now, "10.2.2.4.4.1", out)
		}
	case tfg3:
		m.repeatProbe(now, out)
	case tfg4:
		m.leave(now, event.EndUnanswered, "10.2.2.4.3.8", out)
	case tfg5:
		m.onCallGone(now, out)
	case tfg6:
		m.leave(now, event.EndMaxDuration, "10.2.2.4.5.9", out)
	case acceptTimer:
		m.sendAcceptNow(now, out)
	case unheardTimer:
		m.onUnheard(now, out)
	case idleTimer:
		m.leave(now, event.EndIdle, "idle", out)
	case listenTimer:
		m.stopMedia(now, out)
	case ackTimer:
		m.onAckTimer(now, out)
	case reminderTimer:
		m.remind(now, out)
	case inviteTimer:
		m.repeatInvitations(now, out)
	case repairTimer:
		m.announceRepairRound(now, out)
	case paceTimer:
		m.announce(now, 0, out)
	case searchTimer:
		m.sendSearchProbe(now, out)
	}
}

// follow does what call type control asks, and what depends on the type.
func (m *Machine) follow(now timers.Time, o calltype.Outcome, out *event.Output) {
	if m.state != S3 {
		return
	}
	if m.aired.callType != m.callType.Values().Type {
		m.aired = aired{} // An END may have come since.
	}
	if o.Announce && !m.canWait() {
		m.announce(now, 0, out)
	}
	if o.Replay.Type != 0 {
		m.replay(now, o.Replay, out)
	}
	if o.Spread {
		m.startRepair(now)
	}
	m.watchIdleness(now)
	m.unholdEmergency(now, out)
}

// stopAdditions drops what our additions keep about a call that the user has.
func (m *Machine) stopAdditions() {
	m.rounds.Stop()
	m.forgetTurn()
	m.unusable, m.pace.owed, m.acks, m.invites = false, 0, acks{}, deadlines.Map[string, invitation]{}
}

func (m *Machine) enter(now timers.Time, s State, clause string, out *event.Output) {
	if out.Tracing() {
		out.Transition(now, m.subject(), "callctl", m.state.String(), s.String(), clause)
	}
	if s != m.state {
		m.cfg.Limit.count(m.state, s)
		m.state = s
	}
}

// unexpected is clause 10.2.2.4.7.1.
func (m *Machine) unexpected(now timers.Time, out *event.Output) {
	out.Discard(now, m.subject(), event.DiscardUnexpected, "10.2.2.4.7.1")
}

// wrongState is clause 10.2.2.4.7.2.
func (m *Machine) wrongState(why string) error {
	return fmt.Errorf("%w (%v): %s", event.ErrWrongState, m.state, why)
}

func (m *Machine) known() bool { return m.call.originator != "" }

func (m *Machine) subject() event.Subject {
	return event.Subject{Group: m.cfg.Group, Kind: event.GroupCall, Call: m.ref}
}

func (m *Machine) details() event.Details {
	d := m.callType.Details()
	if m.session != nil && d.CallType == 0 {
		d.CallType = monp.BasicGroupCall // Listening, with no announcement yet.
	}
	return d
}

// typed names the stored call for call type control.
func (m *Machine) typed() calltype.Call {
	return calltype.Call{Subject: m.subject(), ID: m.call.id, Originator: m.call.originator}
}

func (m *Machine) send(msg monp.Message, out *event.Output) {
	if !m.cfg.ListenOnly {
		out.Send(event.Outgoing{Subject: m.subject(), Message: msg, Priority: m.callType.Priority()})
	}
}
