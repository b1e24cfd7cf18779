package event

import (
	"net/netip"

	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Outgoing is a MONP message that a machine wants sent.
type Outgoing struct {
	Subject
	// Message is valid only during the call that passes it.
	Message  monp.Message
	Priority transport.Priority
	// To is the peer of a private call. It is zero for a group's address.
	To netip.Addr
	// Unsealed marks the answer to a radio without the key.
	Unsealed bool
}

// Output takes all that machines do, in order, as they do it. Whoever drives them
// sets the On fields that it cares about; machines call the methods. No On function
// may call back into the machine.
//
// One Output serves all the machines of a radio, since it numbers their events
// and calls.
type Output struct {
	OnMessage func(Outgoing)
	OnEvent   func(Event)
	// OnStep gets the trace. Without it no step is built.
	OnStep func(Step)
	// OnDiscard is for counting, and is called with or without a trace.
	OnDiscard func(Subject, Discard)

	// These are for floor control alone; see the methods of the same names.
	OnPacket   func(Subject, transport.Packet)
	OnActivity func(Subject)
	OnTalker   func(Subject, Talker)
	OnHeard    func(s Subject, user string, inDanger bool)

	// Source is the sender of the datagram being handled, and zero otherwise.
	// The driver sets it.
	Source netip.AddrPort
	// Verification is that of the same datagram, if the driver checks seals.
	Verification Verification

	seq   uint64
	calls CallRef
}

// NewCall returns a reference that was never used.
func (o *Output) NewCall() CallRef {
	o.calls++
	return o.calls
}

// Seq returns the number of the last event.
func (o *Output) Seq() uint64 { return o.seq }

// Header returns the header for the next thing that is passed to Emit.
func (o *Output) Header(now timers.Time, s Subject) Header {
	return Header{Subject: s, Seq: o.seq + 1, At: now, Source: o.Source}
}

// Emit reports an event.
func (o *Output) Emit(e Event) {
	o.seq++
	if o.OnEvent != nil {
		o.OnEvent(e)
	}
}

// Send sends a MONP message.
func (o *Output) Send(m Outgoing) {
	if o.OnMessage != nil {
		o.OnMessage(m)
	}
}

// Tracing reports whether anybody takes the trace.
func (o *Output) Tracing() bool { return o.OnStep != nil }

// StepHeader returns the header for a trace step.
func (o *Output) StepHeader(now timers.Time, s Subject) Header {
	return Header{Subject: s, Seq: o.seq, At: now, Source: o.Source}
}

// Transition traces a procedure: as a [Transition], or as [Handled] if from and
// to are the same.
func (o *Output) Transition(now timers.Time, s Subject, machine, from, to, clause string) {
	switch {
	case o.OnStep == nil:
	case from == to:
		o.OnStep(Handled{Header: o.StepHeader(now, s), Machine: machine, State: to, Clause: clause})
	default:
		o.OnStep(Transition{Header: o.StepHeader(now, s), Machine: machine, From: from, To: to, Clause: clause})
	}
}

// TimerExpired traces a timer's expiry.
func (o *Output) TimerExpired(now timers.Time, s Subject, timer string) {
	if o.OnStep != nil {
		o.OnStep(TimerExpired{Header: o.StepHeader(now, s), Timer: timer})
	}
}

// Discard counts and traces the dropping of the datagram being handled.
func (o *Output) Discard(now timers.Time, s Subject, reason Discard, detail string) {
	if o.OnDiscard != nil {
		o.OnDiscard(s, reason)
	}
	if o.OnStep != nil {
		o.OnStep(Discarded{Header: o.StepHeader(now, s), Reason: reason, Detail: detail})
	}
}

// Packet sends a floor message. Its Lane says what it may overtake on a slow link.
func (o *Output) Packet(s Subject, p transport.Packet) {
	if o.OnPacket != nil {
		o.OnPacket(s, p)
	}
}

// Activity tells call control that the call of s is in use.
func (o *Output) Activity(s Subject) {
	if o.OnActivity != nil {
		o.OnActivity(s)
	}
}

// Talker tells call control who has the floor in the call of s.
func (o *Output) Talker(s Subject, t Talker) {
	if o.OnTalker != nil {
		o.OnTalker(s, t)
	}
}

// Heard tells the radio that user herself sent the datagram being handled, in the call
// of s, and whether it says that she is in danger.
func (o *Output) Heard(s Subject, user string, inDanger bool) {
	if o.OnHeard != nil {
		o.OnHeard(s, user, inDanger)
	}
}
