package hunt

import (
	"time"

	"github.com/talkaround/talkaround/callctl"
	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

// agreement checks that on a healed network the radios in a call never disagree
// for long, and that their events and their status tell the same.
type agreement struct {
	*run
	// all compares whole views. ours compares only the identifier of a standard radio's call.
	all, ours disagreement
	// mute has the users who cannot use their call's media.
	mute map[string]bool
}

type disagreement struct {
	apart bool
	since time.Duration
}

func (d *disagreement) set(apart bool, now time.Duration) {
	if apart != d.apart {
		*d = disagreement{apart, now}
	}
}

func newAgreement(r *run) *agreement {
	return &agreement{run: r, mute: map[string]bool{}}
}

func (a *agreement) event(user string, e event.Event) {
	if _, step := e.(event.Step); step || !inFire(e) {
		return
	}
	a.check()
	switch e := e.(type) {
	case event.Established:
		a.views[user] = viewOf(e.Details)
	case event.Merged:
		a.views[user] = viewOf(e.Details)
		a.seen["merges"]++
	case event.TypeChanged:
		if _, in := a.views[user]; in {
			a.views[user] = viewOf(e.Details)
		}
	case event.MediaStarted:
		if e.NoSharedCodec {
			a.mute[user] = true
		}
	case event.MediaStopped:
		if a.mute[user] {
			a.all.since, a.ours.since = a.now, a.now
		}
		delete(a.mute, user)
	case event.Ended:
		delete(a.views, user)
	}
	a.compare()
}

func (a *agreement) compare() {
	all, ours := false, false
	for user, v := range a.views {
		for other, w := range a.views {
			all = all || v != w
			ours = ours || v.ID != w.ID || v != w && !a.standard(user) && !a.standard(other)
		}
	}
	a.all.set(all, a.now)
	a.ours.set(ours, a.now)
}

func (a *agreement) check() {
	// A radio gives up a call that it cannot use when nobody else has announced it for this long.
	const unusableSilence = 40 * second
	late := func(d disagreement) bool { return d.apart && a.calm(d.since) > a.usualPatience() }
	if late(a.ours) {
		a.require(a.excused(strangersRefresh, a.calm(a.ours.since) <= a.patience()) ||
			a.excused(strangersCodec, len(a.mute) > 0 && a.now <= a.mended+unusableSilence+second),
			"the radios have disagreed since %v: %v", a.ours.since, a.views)
	} else if late(a.all) {
		a.excused(standardType, a.mixed)
	}
}

func (a *agreement) status(all map[string]mcptt.Status) {
	a.check()
	for user, s := range all {
		call := s.Groups[0].Call
		v, in := a.views[user]
		a.require(in == (call.State == callctl.S3.String()) && (!in || v == viewOf(call.Details)), "%s's events say %v, and its status %+v", user, v, call)
		a.require(len(call.Accepted) < len(a.users) || a.strangers, "%s lists %v as having accepted", user, call.Accepted)
	}
}
