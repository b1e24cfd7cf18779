package secure

import (
	"fmt"
	"io"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
)

// Plane is a media plane with keys, for one radio's Config.Plane. Make one with [New].
// Until it has a key it does just what the bare plane does.
type Plane struct {
	speech    media.Attacher
	protector protector
}

var errNotMade = fmt.Errorf("secure: %w plane: make one with New", event.ErrInvalid)

// New returns a plane that protects the media of speech, which is a *voice.Plane. Give
// the radio the result. The Reconfigure of speech still serves.
func New(speech media.Attacher, c Config) (*Plane, error) {
	switch speech.(type) {
	case nil:
		return nil, fmt.Errorf("secure: %w plane to protect: nil", event.ErrInvalid)
	case *Plane: // Its keys would replace ours.
		return nil, fmt.Errorf("secure: %w plane to protect: it is one of ours; give its Reconfigure the keys", event.ErrInvalid)
	}
	p := &Plane{speech: speech, protector: protector{
		keys: keyring{scopes: map[string]*scope{}}, ciphers: map[string]*srtpCipher{}, insecureRand: c.InsecureRand,
	}}
	if err := p.Reconfigure(c); err != nil {
		return nil, err
	}
	p.protector.refresh()
	return p, nil
}

// Reconfigure adds, switches and removes keys from the next packet on, and drops no
// call. It may be called from any goroutine.
//
// What has been protected never falls back to clear media. A group that loses its last
// key is silent, and talking gives [ErrNoKey], until it gets a key or is removed from
// the radio. So are private calls, until they get a key.
func (p *Plane) Reconfigure(c Config) error {
	if p == nil || p.speech == nil {
		return errNotMade
	}
	if err := c.Validate(); err != nil {
		return err
	}
	p.protector.keys.store(c)
	return nil
}

// Format prints the type alone, so that no verb shows keys or speech.
func (*Plane) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "secure.Plane") }

// Attach is how the radio takes the plane. An app does not call it.
func (p *Plane) Attach(s media.Setup) (media.Plane, error) {
	if p == nil || p.speech == nil {
		return nil, errNotMade
	}
	radioRand := s.Rand
	s.Protector, s.Rand = &p.protector, &p.protector
	plane, err := p.speech.Attach(s)
	if err == nil {
		p.protector.user, p.protector.radioRand = s.User, radioRand
	}
	return plane, err
}
