package hunt

import (
	"fmt"
	"net/netip"
	"strings"
	"time"
)

const (
	ms     = time.Millisecond
	second = time.Second
	tfe1   = 30 * second

	// backlogTime is how long one radio's waiting datagrams take at 9,600 bits a second.
	backlogTime = 20 * second
)

// story is a scenario in four parts. In the storm anything happens. From mended the
// network is perfect, and a user may try to reach another. From heal nobody does
// anything. At part each radio is cut off, and its user lets go of everything.
//
// The judges read the story. Its text is only for the simulator, and for whoever replays it.
type story struct {
	seed uint64
	group
	users []string
	ue    map[string]ue
	// strangers is whether the storm has any, and standardVisitor whether the visitor lacks our guards.
	strangers, standardVisitor bool
	// besieged is whether it has the outsider instead, which needs a sealed group.
	besieged           bool
	steps              []step
	tries              tries
	mended, heal, part time.Duration

	// crowd is nil unless the story is that of a crowd.
	crowd *crowd

	// The rest follows from what was drawn.

	// mixed is whether any radio is standard, and rings whether any must accept a call.
	mixed, rings bool
	// wrongClocks and broadcasts are whether the storm can have any.
	wrongClocks, broadcasts bool
	// linkWaits is how much longer than on the sidelink a probe and its answer may take.
	linkWaits time.Duration
	// pacerDelay is how long a message may wait in a radio with a bitrate, at rest.
	pacerDelay time.Duration
	// refuses is whether the storm has a link that can refuse a datagram.
	refuses bool
	// oddRefresh is the longest refresh interval that the oddity announces.
	oddRefresh time.Duration
	// links are the states of the network, in order.
	links []link
}

// group has the settings of the group fire, which all the radios share.
type group struct {
	address                               string
	refresh, emergencyCancel, perilCancel time.Duration
	talkTime, tfp5                        time.Duration
	draft, confirm, preconfigured         bool
	idles, timesOut, listsMembers         bool
	// policy is whether a call holds a roll call, and abandons whether it is given up if a member is missing.
	policy, abandons bool
	// keyed is whether the group has a key, and derives whether private calls have none of their own.
	voice, queueing, keyed, derives bool
	// limited is whether a radio has room for one call only.
	limited bool
}

// ue has the settings of one radio.
type ue struct {
	// standard is whether it lacks our guards.
	standard, noRepair, decimal, mayNotEndOthers bool
	// remembers is whether it keeps its emergency button across a restart.
	remembers bool
	// acks is whether a call rings. An emergency call may be joined or only reported all the same.
	acks, joinsEmergencies, reportsEmergencies bool
	// priority is its floor priority, and caps whether it holds other users' to 3.
	priority int
	caps     bool
	path     path
	// wall is its clock at the start, or zero if that is right.
	wall time.Time
}

// path is what a radio is told of its link. The zero value is the sidelink.
type path struct {
	wifi         bool
	roundTrip    time.Duration
	bitrate, mtu int
}

const (
	topPriority  = 255
	farRoundTrip = 300 * ms
)

func (s *story) standard(user string) bool { return s.ue[user].standard }

// repairs reports whether a radio has repair.
func (s *story) repairs(user string) bool { return !s.ue[user].noRepair && !s.standard(user) }

// joins reports whether a radio joins every emergency call unasked.
func (s *story) joins(user string) bool {
	u := s.ue[user]
	return !u.standard && !u.reportsEmergencies && (!u.acks || u.joinsEmergencies)
}

// passesForUrgent reports whether a standard radio's Request looks like that of a user in danger.
func (s *story) passesForUrgent(user string) bool {
	return s.standard(user) && s.ue[user].priority == topPriority
}

// usualPatience is how long radios may take to agree on a healed network. Each step
// of it, such as a merge or a refuted emergency, may wait for an announcement.
func (s *story) usualPatience() time.Duration { return 6*s.refresh + 5*second + s.putOff() }

// patience also allows for two announcements of the oddity's call, with its longer refresh interval.
func (s *story) patience() time.Duration { return s.usualPatience() + 2*s.oddGap() }

// privateLife is TFP2 + TFP5, and a little.
func (s *story) privateLife() time.Duration { return s.tfp5 + 32*second }

// link is the state of the network from a time on.
type link struct {
	since  time.Duration
	faults fault
}

func (l link) has(f fault) bool { return l.faults&f != 0 }
func (l link) lossy() bool      { return l.has(loss | fade | mtu | backlog | air) }
func (l link) slow() bool       { return l.has(delay | beacon) }
func (l link) whole() bool      { return !l.has(cut | split) }

// add appends steps, and notes what follows from them.
func (s *story) add(steps ...step) {
	for _, st := range steps {
		s.steps = append(s.steps, st)
		s.wrongClocks = s.wrongClocks || st.request.verb == setWall.verb
		s.oddRefresh = max(s.oddRefresh, st.request.refresh)
		if st.who == nil {
			s.changeLink(st.at, st.change)
		}
	}
}

func (s *story) changeLink(at time.Duration, c netChange) {
	l := link{at, s.links[len(s.links)-1].faults | c.fault}
	if c.cures || c.described {
		l.faults &^= c.fault
	}
	if l.has(bitrate) {
		l.faults |= backlog
	} else if s.mended > 0 && at >= s.mended {
		l.faults &^= backlog
	}
	s.refuses = s.refuses || l.has(mtu|bitrate|air)
	s.links = append(s.links, l)
}

// String returns the scenario's text. The steps are its last lines, in their order.
func (s *story) String() string {
	lines := s.declarations()
	for _, st := range s.steps {
		lines = append(lines, st.String())
	}
	return strings.Join(lines, "\n") + "\n"
}

// declarations returns the lines before the steps.
func (s *story) declarations() []string {
	lines := []string{
		fmt.Sprintf("# Replay: talkaround sim --trace --seed %d FILE", s.seed),
		join("group", fire, s.address, s.keys(s.users), when(s.keyed, s.secrets()), s.crowd.speech(s.keyed)),
		join("group", ems, "239.1.1.2", s.crowd.speech(false)),
	}
	for _, user := range s.users {
		lines = append(lines, join("ue", user, s.ue[user].keys(), when(s.crowd != nil, "groups="+fire)))
	}
	if s.crowd != nil {
		lines = append(lines, join("ue", strings.Join(neighbours, ","), "voice=true groups="+ems, ue{path: s.crowd.path}.keys()))
	}
	if s.strangers {
		lines = append(lines, join("ue", visitor, "codec=PCMU/8000", when(s.standardVisitor, "guards=false")), join("ue", oddity, "scripted=true"))
	}
	if s.besieged {
		lines = append(lines, join("ue", outsider, "scripted=true key=none private-key=none"))
	}
	return append(lines, fmt.Sprint("end ", s.part+11*time.Minute))
}

// sealed reports whether the signalling has seals. A standard radio could neither make nor check them.
func (s *story) sealed() bool { return s.keyed && !s.mixed && !s.standardVisitor }

// protects reports whether media that goes to an address is protected, unless it is that of ems.
func (s *story) protects(dst netip.Addr) bool { return s.sealed() || s.keyed && dst.IsMulticast() }

func (s *story) secrets() string {
	if !s.sealed() {
		return "key=" + groupKey + " seal=false private-key=clear"
	}
	return join("key="+groupKey, when(!s.derives, "private-key="+privateKey))
}

func (g group) keys(users []string) string {
	return join(
		fmt.Sprintf("refresh=%v emergency-cancel=%v peril-cancel=%v TFB1=40s TFP5=%v TFP8=%v T206=%v T207=1s",
			g.refresh, g.emergencyCancel, g.perilCancel, g.tfp5, tfp8, g.talkTime-second),
		when(g.draft, "layout=draft"), when(g.confirm, "confirm=true"), when(g.preconfigured, "preconfigured=true"),
		when(g.idles, "idle=20s"), when(g.timesOut, "max-duration=100s"),
		when(g.policy, "required="+required+" min-acks=1"), when(g.abandons, "on-missing=abandon"),
		when(g.voice, "voice=true"), when(g.queueing, "queueing=true"), when(g.limited, "max-calls=1"),
		when(g.listsMembers, "members="+strings.Join(users, ",")),
		fmt.Sprintf("private-T206=%v private-T207=1s private-queueing=%v", g.talkTime-second, g.queueing),
	)
}

func (u ue) keys() string {
	number := func(key string, n int) string { return when(n > 0, fmt.Sprint(key, "=", n)) }
	return join(
		when(u.acks, "ack=true"), when(u.noRepair, "repair=false"), when(u.decimal, "iei=decimal"), when(u.mayNotEndOthers, "deny=cancel-others"),
		number("floor-priority", u.priority), when(u.caps, "max-floor-priority=3"),
		when(u.joinsEmergencies, "join-emergencies=true"), when(u.reportsEmergencies, "join-emergencies=false"), when(u.remembers, "remember=true"),
		when(u.path.wifi, "link=wifi"), when(u.path.roundTrip > 0, "round-trip="+u.path.roundTrip.String()),
		number("bitrate", u.path.bitrate), number("mtu", u.path.mtu),
		when(u.standard, "guards=false"), when(!u.wall.IsZero(), "wall="+u.wall.Format(time.RFC3339)),
	)
}
