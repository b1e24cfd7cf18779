package monitor

import (
	"strings"

	"github.com/talkaround/talkaround/internal/lib/recent"
)

// maxRecent is how many entries a Recent is sure to keep.
const maxRecent = 4096

// Recent is a map that forgets what has not been used for longest, so ever new keys
// cannot make it grow. The zero value is empty.
type Recent[K comparable, V any] struct{ all recent.Map[K, *V] }

// Find returns the value of key, or nil.
func (r *Recent[K, V]) Find(key K) *V {
	v, _ := r.all.Get(key, maxRecent)
	return v
}

// At returns the value of key, which is zero if it is new.
func (r *Recent[K, V]) At(key K) *V {
	v := r.Find(key)
	if v == nil {
		v = new(V)
		r.all.Put(key, v, maxRecent)
	}
	return v
}

// Clip returns a name from the network at a length that is cheap to keep, and in
// memory of its own.
func Clip(name string) string {
	const most = 255
	if len(name) > most {
		return name[:most] + "..."
	}
	return strings.Clone(name)
}
