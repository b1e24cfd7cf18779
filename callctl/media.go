package callctl

import (
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/timers"
)

// session is the media that runs.
type session struct {
	sdp         string
	media       sdpgen.Media
	originating bool
}

// newSDP describes a call of ours (clause 10.2.1.1.2).
func (m *Machine) newSDP() string {
	sdp, _ := m.describe(m.cfg.Media) // It fails only for media that Config.Validate refuses.
	return sdp
}

func (m *Machine) describe(media sdpgen.Media) (string, error) {
	return sdpgen.Build(sdpgen.Origin{Addr: m.cfg.Origin, SessionID: uint64(m.rand.Uint32()), Version: 1}, media)
}

// startMedia establishes the stored call's media session and starts floor control.
func (m *Machine) startMedia(now timers.Time, originating bool, out *event.Output) {
	m.open(now, session{sdp: m.call.sdp, media: m.call.media, originating: originating}, out)
}

// open starts s. Media that runs with the same parameters just goes on.
func (m *Machine) open(now timers.Time, s session, out *event.Output) {
	m.stopMediaUnlike(now, &s.media, out)
	if m.session != nil {
		m.session.sdp, m.session.originating = s.sdp, false
		return
	}
	m.session = &s
	out.Emit(event.MediaStarted{Header: out.Header(now, m.subject()), Details: m.details(), Stream: m.stream()})
}

func (m *Machine) stopMediaUnlike(now timers.Time, media *sdpgen.Media, out *event.Output) {
	if m.session != nil && !m.session.media.Equal(*media) {
		m.stopMedia(now, out)
	}
}

// stopMedia releases the media session and stops floor control, if they run.
func (m *Machine) stopMedia(now timers.Time, out *event.Output) {
	if m.session != nil {
		m.session = nil
		out.Emit(event.MediaStopped{Header: out.Header(now, m.subject())})
	}
}

func (m *Machine) stream() event.Stream {
	return m.cfg.Protection.GroupStream(m.cfg.Group, m.session.sdp, m.session.media, m.cfg.Media, m.cfg.Port, m.session.originating)
}
