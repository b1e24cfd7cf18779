package station

import (
	"net/netip"

	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/location"
)

// KeepState is [handset.Handset.KeepState], which may bring a position.
func (s *Station) KeepState(store handset.Store) error {
	defer s.reportPosition()
	return s.handset.KeepState(store)
}

// reportPosition asks the radio, since a request that it refused has changed nothing.
func (s *Station) reportPosition() {
	if s.cfg.Moved == nil {
		return
	}
	if fix, err := location.Decode(s.Client.Status().Location); err == nil {
		s.cfg.Moved(&fix)
	} else {
		s.cfg.Moved(nil)
	}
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
