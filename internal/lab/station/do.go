package station

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/internal/lab/request"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

func (s *Station) alive() error {
	switch {
	case s.closed:
		return mcptt.ErrClosed
	case s.Client == nil:
		return errors.New("a scripted radio can only send")
	}
	return nil
}

// Subject returns what a request is about.
func (s *Station) Subject(r request.Request) event.Subject { return r.Subject(s.settings.Load()) }

// Do carries out a request, or says why it did nothing. Status, Restart and Wall
// are the caller's business.
func (s *Station) Do(r request.Request) error {
	switch err := s.alive(); {
	case s.closed:
		return err
	case r.Verb == request.Quit:
		return s.Close()
	case r.Verb == request.Send:
		return s.send(s.Subject(r), r.Payload)
	case err != nil:
		return err
	}
	radio := request.Radio{Handset: s.handset, Client: s.Client, User: s.cfg.User, Settings: s.settings.Load(), Clock: s.cfg.Clock, Locate: s.cfg.Locate}
	if s.mic != nil {
		radio.Speech = s.mic
	}
	return r.Do(radio)
}

func (s *Station) send(subject event.Subject, payload request.Payload) error {
	channel := s.settings.Load().Channel(subject.Group)
	data, err := payload.Octets(channel.Options, s.cfg.Memory)
	if err != nil {
		return err
	}
	port := channel.Port
	if payload.Floor {
		port = channel.FloorPort
	}
	var addr netip.Addr
	switch g := s.settings.Load().Group(subject.Group); {
	case g == nil:
		if addr, err = s.locate(subject.Peer); err != nil {
			return fmt.Errorf("send: %w, and %w%s", mcptt.ErrUnknownGroup, err, words.Hint(subject.Peer, s.settings.Load().GroupIDs()))
		}
	case s.Client != nil && !payload.Floor:
		return s.Client.SendRaw(g.ID, data)
	default:
		addr = g.Addr
	}
	// The radio has no request for the rest, so that goes round it.
	p := transport.Packet{Data: data, Dst: netip.AddrPortFrom(addr, port), Priority: 5}
	if s.cfg.Observe != nil {
		message, _ := monp.Decode(data, channel.Options) // Any octets may be sent.
		s.cfg.Observe(event.Sent{Header: event.Header{Subject: subject, At: s.cfg.Clock.Now()}, Packet: p, Message: message})
	}
	return s.cfg.Link.Send(p)
}
