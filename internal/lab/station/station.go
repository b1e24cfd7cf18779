// Package station is a radio that obeys the request language. The radio command
// runs one on real sockets, and a scenario runs many in virtual time.
package station

import (
	"math/rand/v2"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// Config describes a station.
type Config struct {
	User     string
	Settings *settings.Radio
	Addrs    []netip.Addr
	Link     transport.Transport
	Clock    timers.Clock
	// Rand may be nil, as in mcptt.Config.
	Rand rand.Source
	// Simulated lets Rand serve protected media too, whose nonces then repeat with the
	// seed. It must never be set on a real link.
	Simulated bool
	// Locate gives an address that overrides the radio's directory, or why it has none.
	Locate func(user string) (netip.Addr, error)
	// NoDirectory saves the memory of the users heard.
	NoDirectory bool
	// Moved may be nil. It gets the radio's own position, or nil, when that may have changed.
	Moved func(*location.Fix)
	// Observe is as in mcptt.Config, but is also called outside the radio's lock.
	Observe func(event.Event)
	// Report gets the records that no event of the library causes, from any goroutine.
	// It may be nil.
	Report func(record.Record)
	// Dir is what the paths of say are relative to.
	Dir    string
	Record Recording
	// Cache may be nil, as in mcptt.Config.
	Cache *mcptt.Cache
	// Memory serves the payloads that need one.
	Memory request.Memory
}

// Station is one radio. Requests come from one goroutine at a time.
type Station struct {
	cfg Config
	// Client is nil if the station is scripted.
	Client *mcptt.Client
	// speech is nil without voice=true.
	speech *speech
	closed bool
}

// Start switches a station on. It owns cfg.Link from now on.
func Start(cfg Config) (*Station, error) {
	s := &Station{cfg: cfg}
	if cfg.Settings.Lab.Scripted {
		return s, Listen(cfg)
	}
	if cfg.Report == nil {
		s.cfg.Report = func(record.Record) {}
	}
	settings := *cfg.Settings
	if cfg.Simulated {
		settings.Keys.InsecureRand = cfg.Rand
	}
	if settings.Voice {
		s.speech = newSpeech(&s.cfg)
		s.speech.hook(&settings.Floor)
	}
	radio, err := settings.Config(cfg.User, cfg.Addrs)
	if err != nil {
		s.StopRecording()
		return nil, err
	}
	// Nobody reads the queue of events: the observer has them all.
	radio.Clock, radio.Rand, radio.Observe, radio.MaxEvents = cfg.Clock, cfg.Rand, cfg.Observe, 1
	if cfg.NoDirectory {
		radio.Profile.Caps.Heard = -1
	}
	radio.Standard, radio.Cache = cfg.Settings.Lab.Standard, cfg.Cache
	if s.speech != nil {
		radio.Observe, radio.NoTrace = s.speech.observe, cfg.Observe == nil
	}
	if s.Client, err = mcptt.NewClient(radio, cfg.Link); err != nil {
		s.StopRecording()
		return nil, err
	}
	if s.speech != nil {
		s.speech.plug(s.Client)
	}
	return s, nil
}

// Status returns the radio's state, or why it has none.
func (s *Station) Status() (mcptt.Status, error) {
	if err := s.alive(); err != nil {
		return mcptt.Status{}, err
	}
	return s.Client.Status(), nil
}

// GroupStatus returns the state of one group, or why the radio has none.
func (s *Station) GroupStatus(id string) (mcptt.GroupStatus, error) {
	if err := s.alive(); err != nil {
		return mcptt.GroupStatus{}, err
	}
	return s.Client.GroupStatus(id)
}

// StopRecording ends the bursts that are being recorded, and waits for their files.
func (s *Station) StopRecording() {
	if s.speech != nil && s.speech.recorder != nil {
		s.speech.recorder.close()
	}
}

// Close switches the station off. It may be called again.
func (s *Station) Close() error {
	s.closed = true
	if s.Client == nil {
		return s.cfg.Link.Close()
	}
	defer s.StopRecording()
	return s.Client.Close()
}
