package mcptt

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Bans is a set of things that the local user may not do. Those of the [Profile]
// and of the [Group] both hold. What other users do is never checked.
//
// It prints and marshals as the names that the setting "deny" has for single bans.
type Bans uint32

// The bans, with the permission of TS 24.483 that each withdraws.
const (
	// BanEmergencyCall: start an emergency group call. The local user's alert makes a new
	// call an emergency call all the same, unless this ban is the group's.
	BanEmergencyCall Bans = 1 << iota
	// BanEmergencyUpgrade: upgrade a call to one (EmergencyCallChange).
	BanEmergencyUpgrade
	// BanEndOthersEmergency: end an emergency that another user raised.
	BanEndOthersEmergency
	// BanPerilCall: start an imminent peril call.
	BanPerilCall
	// BanPerilUpgrade: upgrade a call to one (ImminentPerilCallChange).
	BanPerilUpgrade
	// BanEndOthersPeril: end an imminent peril that another user raised.
	BanEndOthersPeril
	// BanAlert: raise an emergency alert.
	BanAlert
	// BanCancelAlert: cancel the local user's alert.
	BanCancelAlert
	// BanPrivateCall: dial. This ban and those below are for a Profile only.
	BanPrivateCall
	// BanPrivateEmergency: start, or upgrade to, an emergency private call.
	BanPrivateEmergency
	// BanPrivateAutomatic: dial in automatic commencement mode (AutoCommence).
	BanPrivateAutomatic
	// BanPrivateManual: dial in manual commencement mode (ManualCommence).
	BanPrivateManual
	// BanEndOthersPrivate: cancel the peer's emergency (CancelPriority).
	BanEndOthersPrivate

	profileBans = BanEndOthersPrivate<<1 - 1
	groupBans   = BanPrivateCall - 1
)

func (b Bans) has(ban Bans) bool { return b&ban != 0 }

// banNames are in the order of the bits.
var banNames = [...]string{
	"emergency-call", "emergency-upgrade", "cancel-others-emergency",
	"peril-call", "peril-upgrade", "cancel-others-peril",
	"alert", "cancel-alert",
	"private", "private-emergency", "private-automatic", "private-manual", "cancel-others-private",
}

// String returns the names with commas between them, such as "alert,private", or
// "none". Bits that are not defined follow as one number.
func (b Bans) String() string {
	if b == 0 {
		return "none"
	}
	var names []string
	for bit, name := range banNames {
		if b.has(1 << bit) {
			names = append(names, name)
		}
	}
	if rest := b &^ profileBans; rest != 0 {
		names = append(names, strconv.FormatUint(uint64(rest), 10))
	}
	return strings.Join(names, ",")
}

// MarshalText returns what [Bans.String] does.
func (b Bans) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads what [Bans.String] returns, in any letter case, or a number.
func (b *Bans) UnmarshalText(text []byte) error {
	var all Bans
	for name := range strings.SplitSeq(strings.ToLower(string(text)), ",") {
		name = strings.TrimSpace(name)
		if bit := slices.Index(banNames[:], name); bit >= 0 {
			all |= 1 << bit
		} else if n, err := strconv.ParseUint(name, 10, 32); err == nil {
			all |= Bans(n)
		} else if name != "none" && name != "" {
			return fmt.Errorf("%w ban %q: want none, or some of %v", ErrInvalid, name, profileBans)
		}
	}
	*b = all
	return nil
}
