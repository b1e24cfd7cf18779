package record

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

// callTypes has each call type as a request names it, and as a line of text does.
var callTypes = map[monp.CallType]struct{ request, text string }{
	monp.BasicGroupCall:         {"basic", "basic call"},
	monp.PrivateCall:            {"basic", "private call"},
	monp.BroadcastGroupCall:     {"broadcast", "broadcast"},
	monp.ImminentPerilGroupCall: {"peril", "IMMINENT PERIL call"},
	monp.EmergencyGroupCall:     {"emergency", "EMERGENCY call"},
	monp.EmergencyPrivateCall:   {"emergency", "EMERGENCY private call"},
}

// TypeWord returns a call type as a request names it, or "" if it is reserved.
func TypeWord(t monp.CallType) string { return callTypes[t].request }

func callWords(t monp.CallType) string {
	if words, known := callTypes[t]; known {
		return words.text
	}
	return strings.ToLower(t.String())
}

// Call makes r the event of a call with these details.
func (r *Record) Call(name string, d event.Details) {
	r.Event = name
	r.Number("call_id", uint64(d.CallID))
	r.String("call_type", d.CallType.String())
	r.String("originator", d.Originator)
	r.Words = callWords(d.CallType) + " " + strconv.Itoa(int(d.CallID)) + ", started by " + d.Originator
	if word := TypeWord(d.CallType); word == "emergency" || word == "peril" {
		r.Tone = Danger
		r.Optional("changed_by", d.ChangedBy)
		if d.ChangedBy != "" && d.ChangedBy != d.Originator {
			r.Words += ", raised by " + d.ChangedBy
		}
	}
}

func (r *Record) typeChanged(ev event.TypeChanged) {
	d, cause := ev.Details, ev.Cause
	r.Call(r.Event, d)
	r.String("user", d.ChangedBy)
	r.String("cause", string(cause))
	switch r.Words = "to " + callWords(d.CallType); {
	case cause == event.ByTimeout:
		r.Words += ", by its timer"
	case d.ChangedBy == "":
	case cause == event.ByUser || r.Tone == Danger:
		r.Words += ", by " + d.ChangedBy
	default:
		r.Words += ", as announced"
	}
	r.Location(ev.Location)
}

// user adds the user whom the event is about, whose name follows the words.
func (r *Record) user(words, user string) {
	r.String("user", user)
	if user != "" {
		r.Words = words + user
	}
}

// verification says whether an alarm is verified, if the radio can tell. A warning goes first, where no name can hide it.
func (r *Record) verification(v event.Verification) {
	if v != 0 {
		r.Bool("verified", v == event.Verified)
	}
	if v == event.Unverified {
		r.Words = "UNVERIFIED: " + r.Words
	}
}

// say adds a text that also serves as the record's words.
func (r *Record) say(key, text string) {
	r.Words = text
	r.String(key, text)
}

func (r *Record) reason(reason string) {
	r.say("reason", reason)
	if f, _ := r.Field("kind"); f.Text == "broadcast" {
		r.Words += " (broadcast)"
	}
}

func (r *Record) media(ev event.MediaStarted) {
	m := ev.Media
	r.String("addr", m.Addr.String())
	r.Number("audio_port", uint64(m.AudioPort))
	r.Number("floor_port", uint64(m.FloorPort))
	r.Bool("originating", ev.Originating)
	codec := "no codec that we have"
	if ev.NoSharedCodec {
		r.Bool("no_shared_codec", true)
		r.Tone = Warning
	} else {
		codec = ev.Codec.String()
		r.String("codec", codec)
	}
	r.Words = fmt.Sprintf("%s on %v, ports %d and %d", codec, m.Addr, m.AudioPort, m.FloorPort)
	r.Protected(&ev.Stream)
}

// Protected says so if a call's media runs and is protected.
func (r *Record) Protected(s *event.Stream) {
	if s != nil && s.Protected {
		r.Bool("protected", true)
		r.Words += "; protected"
	}
}

func (r *Record) codecMissing(ev event.CodecMissing) {
	r.Optional("user", ev.User)
	r.Number("ssrc", uint64(ev.SSRC))
	r.Number("payload_type", uint64(ev.Codec.PayloadType))
	codec := fmt.Sprint("payload type ", ev.Codec.PayloadType)
	if ev.Codec.Name != "" {
		r.String("codec", ev.Codec.String())
		codec = strings.TrimSpace(ev.Codec.String() + " " + ev.Codec.Fmtp)
	}
	r.Words = cmp.Or(ev.User, "somebody") + " talks in " + codec + ", which this radio lacks"
}

func (r *Record) acks(ev event.Acks) {
	r.Bool("complete", ev.Complete)
	r.List("missing", ev.Missing)
	r.List("acknowledged", ev.Acknowledged)
	switch {
	case ev.Complete:
		r.Words = "complete"
	case len(ev.Missing) > 0:
		r.Words, r.Tone = "MISSING "+Names(ev.Missing), Warning
	default:
		r.Words, r.Tone = "too few", Warning
	}
	r.Words += "; acknowledged by " + Names(ev.Acknowledged)
}

// Names returns a list of users in words, cut short to fit a line. The JSON has them all.
func Names(list []string) string {
	const most = 20
	if len(list) > most {
		return strings.Join(list[:most], ", ") + " and " + strconv.Itoa(len(list)-most) + " more"
	}
	return cmp.Or(strings.Join(list, ", "), "nobody")
}

func (r *Record) callAt(d event.Details, location []byte) {
	r.Call(r.Event, d)
	r.Location(location)
}

func (r *Record) failure(err error) { r.say("error", fmt.Sprint(err)) }
