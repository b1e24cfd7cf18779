package hunt

import (
	"strings"
	"time"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/sim"
)

// floor checks that on a healed network a group has one talker within a second,
// and that every press is answered.
type floor struct {
	*run
	talkers map[string]bool
	// crowded is when a second talker began.
	crowded time.Duration
	// waiting has the users who have pressed or are queued, and until when they may
	// have to wait, counted from since.
	waiting map[string]wait
	// grants counts each user's, in the group's call and its broadcasts.
	grants map[string]int
	// answered is when each user last had an answer.
	answered map[string]time.Duration
}

type wait struct{ since, limit time.Duration }

func newFloor(r *run) *floor {
	return &floor{run: r, talkers: map[string]bool{}, grants: map[string]int{}, waiting: map[string]wait{}, answered: map[string]time.Duration{}}
}

func (f *floor) request(r sim.Request) {
	at, answered := f.answered[r.User]
	switch {
	case r.Err != nil:
	case r.Text == "press fire" && f.grants[r.User] == 0 && (!answered || at < r.At):
		if _, queued := f.waiting[r.User]; !queued {
			f.waiting[r.User] = wait{r.At, 10 * second}
		}
	case strings.HasPrefix(r.Text, "unpress fire"):
		delete(f.waiting, r.User)
	}
}

func (f *floor) event(user string, e event.Event) {
	if _, step := e.(event.Step); step || e.Head().Group != "fire" {
		return
	}
	f.check()
	switch e.(type) {
	case event.FloorGranted, event.FloorDenied, event.FloorNoAnswer, event.FloorOffered, event.FloorLapsed, event.Ended, event.MediaStopped, event.Merged:
		delete(f.waiting, user)
		f.answered[user] = f.now
	case event.FloorQueued:
		const turn = 8 * second // T206 + T207 + T233 as the stories set them, and a little.
		f.waiting[user], f.answered[user] = wait{f.now, time.Duration(len(f.users)) * turn}, f.now
	}
	switch e.(type) {
	case event.FloorGranted:
		f.seen["floor grants"]++
		if f.grants[user]++; inFire(e) {
			if f.talkers[user] = true; len(f.talkers) == 2 {
				f.crowded = f.now
			}
		}
	case event.FloorReleased, event.FloorRevoked:
		if f.grants[user]--; inFire(e) {
			delete(f.talkers, user)
		}
	}
}

func (f *floor) check() {
	f.require(len(f.talkers) < 2 || f.calm(f.crowded) <= second, "%v have all had the floor since %v", f.talkers, f.crowded)
	for user, w := range f.waiting {
		f.require(f.calm(w.since) <= w.limit, "%s has waited for the floor since %v", user, w.since)
	}
}
