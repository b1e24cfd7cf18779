package station

import (
	"net/netip"

	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/location"
)

// KeepState is [handset.Handset.KeepState].
func (s *Station) KeepState(store handset.Store) error { return s.handset.KeepState(store) }

// Position is [handset.Handset.Position]. It may be called from any goroutine, and on nil.
func (s *Station) Position() *location.Fix {
	if s == nil || s.handset == nil {
		return nil
	}
	return s.handset.Position()
}

// locate finds a user as a dial does, for a datagram that goes round the radio.
func (s *Station) locate(user string) (netip.Addr, error) {
	addr, err := s.cfg.Locate(user)
	if err != nil && s.Client != nil {
		for _, heard := range s.Client.Status().Heard {
			if heard.User == user && heard.Addr.IsValid() {
				return heard.Addr, nil
			}
		}
	}
	return addr, err
}
