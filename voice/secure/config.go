package secure

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/talkaround/talkaround/event"
)

// maxKeys is the most keys in one list.
const maxKeys = 64

// Config says what a [Plane] protects. Each list of keys receives with all of them,
// and sends with the first. No two keys may have the same ID.
type Config struct {
	_ [0]func()
	// Groups has the keys of each protected group, by its ID. They serve its alerts, calls
	// and broadcasts. A group that is listed with no key is silent, not clear.
	Groups map[string][]Key
	// Private has the keys of private calls. Both users must hold the key. Without any, a call
	// uses a key derived from that of a group which both are in.
	Private []Key
	// ClearPrivate makes the local user's private calls clear, and takes clear ones from others.
	ClearPrivate bool
	// InsecureRand replaces the system's randomness, so that a test or a simulation can
	// be repeated. Leave it nil anywhere else: two runs on one seed repeat their nonces,
	// which gives away speech and allows forgery. See [Key.StandIn]. Only [New] reads it.
	InsecureRand rand.Source
}

// Validate returns an [*event.ConfigError] for a setting that is wrong.
func (c Config) Validate() error {
	owners := map[uint32]string{}
	for _, id := range slices.Sorted(maps.Keys(c.Groups)) {
		field := fmt.Sprintf("Groups[%q]", id)
		if id == "" {
			return &event.ConfigError{Field: field, Problem: "a group needs an ID"}
		}
		if err := checkKeys(field, fmt.Sprintf("the group %q", id), c.Groups[id], owners); err != nil {
			return err
		}
	}
	if c.ClearPrivate && len(c.Private) > 0 {
		return &event.ConfigError{Field: "ClearPrivate", Other: "Private", Problem: "private calls cannot both be clear and have a key"}
	}
	return checkKeys("Private", "private calls", c.Private, owners)
}

// checkKeys refuses an ID that is in use, since a packet names its group by nothing else.
func checkKeys(field, owner string, keys []Key, owners map[uint32]string) error {
	if len(keys) > maxKeys {
		return &event.ConfigError{Field: field, Problem: fmt.Sprintf("has %d keys; the limit is %d", len(keys), maxKeys)}
	}
	for _, k := range keys {
		if k.secret == nil {
			return &event.ConfigError{Field: field, Problem: "has a zero Key; make one with ParseKeys, or with NewKey and a working random source"}
		}
		if other, used := owners[k.id]; used {
			return &event.ConfigError{Field: field, Problem: fmt.Sprintf("the GMK-ID %08x is already used for %s; each key needs its own, and serves one group or private calls", k.id, other)}
		}
		owners[k.id] = owner
	}
	return nil
}
