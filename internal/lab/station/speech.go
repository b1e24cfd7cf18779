package station

import (
	"cmp"
	"errors"
	"path/filepath"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/payload"
	"github.com/talkaround/talkaround/voice/scan"
)

// RecordFailed is the name of the record which says that a recording is not whole.
const RecordFailed = "record_failed"

// speech is all that a station with voice=true has around its plane.
type speech struct {
	cfg   *Config
	mic   *microphone
	sayer *sayer
	// These are nil unless the station records or scans.
	recorder *recorder
	scanner  *scan.Live
}

func newSpeech(cfg *Config) *speech {
	s := &speech{cfg: cfg, mic: newMicrophone(cfg.Clock, cfg.Settings)}
	s.sayer = newSayer(cfg.Clock, func(subject event.Subject, err error) {
		cfg.Report(record.Refused(cfg.now(), cfg.User, subject, "say "+subject.Group+subject.Peer, err))
	})
	s.mic.muted = s.sayer.holds
	if cfg.Record.Dir != "" {
		s.recorder = newRecorder(cfg)
	}
	if cfg.Settings.Scan {
		s.scanner = scan.NewLive(scan.Config{User: cfg.User}, cfg.Clock, func(playing event.Subject) {
			r := cfg.record("speaker", playing)
			r.Words = "plays " + cmp.Or(playing.Group, playing.Peer, "nothing")
			cfg.Report(r)
		})
	}
	return s
}

func (cfg *Config) now() time.Duration { return time.Duration(cfg.Clock.Now().Mono) }

func (cfg *Config) record(name string, s event.Subject) record.Record {
	return record.New(cfg.now(), cfg.User, name, s)
}

// hook adds the station's functions to a plane's settings.
func (s *speech) hook(c *voice.Config) {
	if c.KeepAlive = payload.KeepAlive; s.recorder != nil {
		c.OnFrame = s.recorder.push
	}
}

func (s *speech) plug(c *mcptt.Client) {
	s.sayer.client = c
	s.mic.plug(c)
}

func (s *speech) observe(ev event.Event) {
	_, isStep := ev.(event.Step)
	if !isStep {
		s.sayer.observe(ev) // It goes first, since it mutes the microphone.
		s.mic.observe(ev)
	}
	if s.cfg.Observe != nil {
		s.cfg.Observe(ev)
	}
	if s.recorder != nil && !isStep {
		s.recorder.observe(ev)
	}
	if s.scanner != nil && !isStep {
		s.scanner.Handle(ev)
	}
}

// Say implements request.Speech.
func (s *speech) Say(subject event.Subject, target mcptt.Target, file string) error {
	if !filepath.IsAbs(file) {
		file = filepath.Join(s.cfg.Dir, file)
	}
	c, err := openClip(file)
	if err != nil {
		return err
	}
	media := s.cfg.Settings.Profile.Private.Media
	if g := s.cfg.Settings.Group(subject.Group); g != nil {
		media = g.Media
	}
	return s.sayer.say(subject, target, c, media.WithDefaults().Codecs)
}

// StopSaying implements request.Speech.
func (s *speech) StopSaying(subject event.Subject) { s.sayer.cancel(subject) }

// Select implements request.Speech.
func (s *speech) Select(group string) error {
	if s.scanner == nil {
		return errors.New("the radio does not scan: set scan=true")
	}
	s.scanner.Select(group)
	return nil
}
