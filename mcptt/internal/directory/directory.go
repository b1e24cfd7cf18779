// Package directory remembers the users that a radio has heard: at which address,
// when, and in which groups. It is pure and has no timer, so it keeps an idle radio
// asleep: an entry goes only when the cap pushes it out.
package directory

import (
	"container/list"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/talkaround/talkaround/timers"
)

const (
	// MaxUsers is the default cap, and the highest.
	MaxUsers = 1024
	// MaxName is the longest user ID that is kept, in octets.
	MaxName = 1024
	// Recent is how long a user counts as nearby after she was heard.
	Recent = 5 * time.Minute

	// sightingsPerUser times the cap bounds the pairs of a user and a group. The
	// users share them, so one user may be heard in far more groups than this.
	sightingsPerUser = 8
)

// Directory is the users heard. The zero value is empty and ready for use.
type Directory struct {
	limit int
	// heard is nil until somebody is heard.
	heard *tables
}

type tables struct {
	users     table[string, *user]
	sightings table[pair, places]
}

// Group is the directory's part of one group, to be kept in that group's own
// state. The zero value is ready for use. It serves one Directory.
type Group struct {
	// sightings holds the group's pairs, and is nil until there has been one.
	sightings *list.List
}

// User is what is known of one user.
type User struct {
	ID string
	// Addr is the source of her latest message that had a usable one, or else zero.
	Addr netip.Addr
	// Heard is when she was last heard, in any group or privately.
	Heard timers.Instant
}

// Message says that a user was heard. It must be one that she sent herself: any
// member relays an announcement, so its source is often somebody else.
type Message struct {
	User string
	From netip.Addr
	// Group is nil for a private call's message.
	Group *Group
	// InDanger marks her own alert, or her request for the floor or for a private
	// call in an emergency. A flood of other names then does not push her out.
	InDanger bool
}

type user struct {
	User
	// sightings holds her pairs, so that they can go when she does.
	sightings list.List
}

// A pair names a sighting: that a user was heard in a group.
type pair struct {
	user  *user
	group *list.List
}

// places are where a sighting stands in its user's list and in its group's.
type places struct{ ofUser, ofGroup *list.Element }

// Hear notes a message, in constant time. It allocates only for a new user, and
// the first time that she is heard in a group. It keeps none of m.User's memory,
// and ignores a name that is empty or longer than MaxName.
func (d *Directory) Hear(now timers.Instant, m Message) {
	if m.User == "" || len(m.User) > MaxName {
		return
	}
	if d.heard == nil {
		d.heard = new(tables)
	}
	users := &d.heard.users
	r := users.rows[m.User]
	if r == nil {
		id := strings.Clone(m.User)
		r = users.add(id, &user{User: User{ID: id}})
	}
	users.touch(r, now, m.InDanger, d.maxUsers())
	u := r.value
	u.Heard = now
	if m.From.IsValid() && !m.From.IsUnspecified() && !m.From.IsMulticast() {
		u.Addr = m.From
	}
	if m.Group != nil {
		d.sight(now, u, m.Group, m.InDanger)
	}
	d.trim()
}

func (d *Directory) sight(now timers.Instant, u *user, g *Group, inDanger bool) {
	if g.sightings == nil {
		g.sightings = list.New()
	}
	sightings, p := &d.heard.sightings, pair{u, g.sightings}
	r := sightings.rows[p]
	if r == nil {
		r = sightings.add(p, places{u.sightings.PushBack(p), g.sightings.PushBack(p)})
	}
	sightings.touch(r, now, inDanger, d.maxUsers()*sightingsPerUser)
}

// trim pushes out what is beyond the caps.
func (d *Directory) trim() {
	users, sightings := &d.heard.users, &d.heard.sightings
	for len(users.rows) > d.maxUsers() {
		r := users.oldest()
		d.dropAll(&r.value.sightings)
		users.remove(r)
	}
	for len(sightings.rows) > d.maxUsers()*sightingsPerUser {
		d.drop(sightings.oldest().key)
	}
}

func (d *Directory) drop(p pair) {
	r := d.heard.sightings.rows[p]
	p.user.sightings.Remove(r.value.ofUser)
	p.group.Remove(r.value.ofGroup)
	d.heard.sightings.remove(r)
}

func (d *Directory) dropAll(pairs *list.List) {
	for pairs.Len() > 0 {
		d.drop(pairs.Front().Value.(pair))
	}
}

func (d *Directory) maxUsers() int {
	if d.limit == 0 {
		return MaxUsers
	}
	return max(min(d.limit, MaxUsers), 0)
}

// SetCap lowers the cap to so many users, at once. Zero restores MaxUsers, and with a
// negative number nobody is kept.
func (d *Directory) SetCap(users int) {
	d.limit = users
	if d.heard != nil {
		d.heard.users.shrinkReserve(d.maxUsers())
		d.heard.sightings.shrinkReserve(d.maxUsers() * sightingsPerUser)
		d.trim()
	}
}

// Forget frees what is kept for a group that is being removed. Its users stay.
func (d *Directory) Forget(g *Group) {
	if g.sightings != nil {
		d.dropAll(g.sightings)
		g.sightings = nil
	}
}

// Addr returns a user's address, however long ago she was heard.
func (d *Directory) Addr(id string) (addr netip.Addr, ok bool) {
	if d.heard != nil {
		if r := d.heard.users.rows[id]; r != nil {
			addr = r.value.Addr
		}
	}
	return addr, addr.IsValid()
}

// Users returns every user, sorted by ID.
func (d *Directory) Users() []User {
	if d.heard == nil {
		return nil
	}
	all := make([]User, 0, len(d.heard.users.rows))
	for _, id := range slices.Sorted(maps.Keys(d.heard.users.rows)) { // A sort of users would add 10 KB to firmware.
		all = append(all, d.heard.users.rows[id].value.User)
	}
	return all
}

// Nearby returns the sorted IDs of the users heard in a group no longer ago than
// Recent. It looks at that group's users alone.
func (d *Directory) Nearby(now timers.Instant, g *Group) (ids []string) {
	if g.sightings == nil {
		return nil
	}
	for e := g.sightings.Front(); e != nil; e = e.Next() {
		if p := e.Value.(pair); d.heard.sightings.rows[p].isRecent(now) {
			ids = append(ids, p.user.ID)
		}
	}
	slices.Sort(ids)
	return ids
}
