package secure

import (
	cryptorand "crypto/rand"
	"fmt"
	"io"
	"math/rand/v2"
	"sync"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lib/media"
	"github.com/talkaround/talkaround/internal/lib/seal"
)

// Plane has the keys of one radio, for its Config.Plane. Make one with [New]. Until it has
// a key the radio does just what it would with the bare plane.
type Plane struct {
	// speech is nil for a radio without voice.
	speech     media.Attacher
	keys       keyring
	protector  protector
	signalling signalling
}

var errNotMade = fmt.Errorf("secure: %w plane: make one with New", event.ErrInvalid)

// checkCipher returns why this program may not use AES-GCM with a nonce of its own, as under GODEBUG=fips140=only.
var checkCipher = sync.OnceValue(func() error {
	_, err := keyOf(make([]byte, gmkLen), 0, make([]byte, minRand)).context(0)
	return err
})

// New returns a plane that protects a radio's signalling, and the media of speech. That is a
// *voice.Plane, whose Reconfigure still serves, or nil for a radio without voice. Give the radio
// the result. New fails if the cipher is unavailable, or the system's random source cannot be read.
func New(speech media.Attacher, c Config) (*Plane, error) {
	if _, ours := speech.(*Plane); ours { // Its keys would replace ours.
		return nil, fmt.Errorf("secure: %w plane to protect: it is one of ours; give its Reconfigure the keys", event.ErrInvalid)
	}
	if err := checkCipher(); err != nil {
		return nil, fmt.Errorf("secure: the cipher is unavailable: %w", err)
	}
	p := &Plane{speech: speech, keys: keyring{scopes: map[seal.Scope]*scope{}}}
	p.protector, p.signalling.keyring = protector{keys: &p.keys, random: c.InsecureRand}, &p.keys
	if c.InsecureRand == nil {
		var seed [32]byte // It is read now, so that no read can fail in a call.
		if _, err := io.ReadFull(cryptorand.Reader, seed[:]); err != nil {
			return nil, fmt.Errorf("secure: reading the system's random source: %w", err)
		}
		p.protector.random = rand.NewChaCha8(seed)
	}
	if err := p.Reconfigure(c); err != nil {
		return nil, err
	}
	p.keys.refresh()
	return p, nil
}

func (p *Plane) made() bool { return p != nil && p.keys.scopes != nil }

// Reconfigure adds, switches and removes keys from the next packet on, and drops no
// call. It may be called from any goroutine.
//
// What has been protected never falls back to the clear. A group that loses its last key is
// silent, and talking gives [ErrNoKey], until it gets a key or is removed from the radio. Its
// alerts still go, without a seal or a position. Private calls are silent too, until there is a key for them.
func (p *Plane) Reconfigure(c Config) error {
	if !p.made() {
		return errNotMade
	}
	if err := c.Validate(); err != nil {
		return err
	}
	p.keys.store(c)
	return nil
}

// Format prints the type alone, so that no verb shows keys or speech.
func (*Plane) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "secure.Plane") }

// Seals is how the radio takes the keys. An app does not call it.
func (p *Plane) Seals() (keys seal.Keys, speech bool) {
	if !p.made() {
		return nil, true // Attach says what is wrong.
	}
	return &p.signalling, p.speech != nil
}

// Attach is how the radio takes the plane. An app does not call it.
func (p *Plane) Attach(s media.Setup) (media.Plane, error) {
	if !p.made() || p.speech == nil {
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
