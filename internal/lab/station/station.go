// Package station is a radio that obeys the request language. The radio command
// runs one on real sockets, and a scenario runs many in virtual time.
package station

import (
	"math/rand/v2"
	"net/netip"
	"sync/atomic"
	"time"

	"github.com/talkaround/talkaround/handset"
	public "github.com/talkaround/talkaround/settings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/settings"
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
	// seed. So it replaces each key by a stand-in. It must never be set on a real link.
	Simulated bool
	// Locate gives an address that overrides the radio's directory, or why it has none.
	Locate func(user string) (netip.Addr, error)
	// NoDirectory saves the memory of the users heard.
	NoDirectory bool
	// Observe is as in mcptt.Config, but is also called outside the radio's lock.
	Observe func(event.Event)
	// OnPacket, if set, gets from Listen each packet as it was on the link, after its events.
	OnPacket func(timers.Time, transport.Packet)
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

func (cfg *Config) now() time.Duration { return time.Duration(cfg.Clock.Now().Mono) }

func (cfg *Config) record(name string, s event.Subject) record.Record {
	return record.New(cfg.now(), cfg.User, name, s)
}

// Station is one radio: a handset whose requests name their targets. They come from one
// goroutine at a time.
type Station struct {
	cfg Config
	// settings are those of cfg, until the first Apply.
	settings atomic.Pointer[settings.Radio]
	// Client and handset are nil if the station is scripted.
	Client  *mcptt.Client
	handset *handset.Handset
	// mic is nil without voice=true, and recorder unless the station records too.
	mic      *microphone
	recorder *recorder
	closed   bool
}

// Start switches a station on. It owns cfg.Link from now on.
func Start(cfg Config) (s *Station, err error) {
	s = &Station{cfg: cfg}
	if s.settings.Store(cfg.Settings); cfg.Settings.Lab.Scripted {
		return s, Listen(cfg)
	}
	if cfg.Report == nil {
		s.cfg.Report = func(record.Record) {}
	}
	h := handset.Config{Settings: cfg.public(), Link: cfg.Link, Clock: cfg.Clock, Edit: s.edit, Direct: true}
	if cfg.Settings.Voice {
		s.mic = &microphone{Station: s}
		if s.mic.alarm = cfg.Clock.NewAlarm(s.mic.speak); cfg.Record.Dir != "" {
			s.recorder = newRecorder(&s.cfg)
			h.OnPacket = s.recorder.push
		}
	}
	if s.handset, err = handset.New(h); err != nil {
		s.StopRecording()
		return nil, err
	}
	s.Client = s.handset.Client()
	return s, nil
}

// Apply gives the radio changed settings, and drops no call. If it fails, nothing has changed.
func (s *Station) Apply(user string, next *settings.Radio) error {
	if err := s.alive(); err != nil {
		return err
	}
	cfg := s.cfg
	cfg.User, cfg.Settings = user, next
	if err := s.handset.Apply(cfg.public()); err != nil {
		return err
	}
	s.settings.Store(next)
	return nil
}

// public returns the settings as package settings would have read them.
func (cfg *Config) public() *public.Settings {
	resolved := cfg.Settings
	if cfg.Simulated && resolved.HasKeys() {
		resolved = new(*resolved.Simulated())
		resolved.Keys.InsecureRand = cfg.Rand
	}
	s := &public.Settings{User: cfg.User}
	settings.SetRadio(s, resolved)
	return s
}

func (s *Station) edit(radio *mcptt.Config) {
	cfg := &s.cfg
	radio.Addrs, radio.Rand, radio.Standard, radio.Cache = cfg.Addrs, cfg.Rand, cfg.Settings.Lab.Standard, cfg.Cache
	if cfg.NoDirectory {
		radio.Profile.Caps.Heard = -1
	}
	if radio.Observe, radio.NoTrace = cfg.Observe, cfg.Observe == nil; s.mic != nil {
		radio.Observe = s.observe
	}
}

func (s *Station) observe(ev event.Event) {
	if s.mic.observe(ev); s.cfg.Observe != nil {
		s.cfg.Observe(ev)
	}
	if _, isStep := ev.(event.Step); s.recorder != nil && !isStep {
		s.recorder.observe(ev)
	}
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
	if s.recorder != nil {
		s.recorder.close()
	}
}

// Close switches the station off. It may be called again.
func (s *Station) Close() error {
	s.closed = true
	if s.Client == nil {
		return s.cfg.Link.Close()
	}
	defer s.StopRecording()
	return s.handset.Close()
}
