package checker

import "time"

const (
	// usualRefresh caps the interval that a call states: a radio may well keep to its own.
	usualRefresh = 10 * time.Second
	// echoTime is within how long a second announcement is taken for the link's copy.
	echoTime = 5 * time.Millisecond
	// Announcements are early if they follow within a third of the refresh interval, which
	// is half of TFG2's least. So many in a row are too many: maxUnprompted if nothing
	// called for them, and maxEarly in any case. Each piece of news may call for repairRounds.
	maxUnprompted, maxEarly = 10, 50
	repairRounds            = 5
)

// pace follows a series of one sender's announcements.
type pace struct {
	begun bool
	// last is when the latest came, and gap how long after the one before.
	last, gap time.Duration
	// credit is how many early announcements the news up to prompted may still draw.
	prompted          time.Duration
	news, credit      uint64
	early, unprompted int
}

// add counts an announcement, and reports false if it is only the link's copy. news is
// the group's count.
func (p *pace) add(now, refresh time.Duration, news uint64) bool {
	gap := now - p.last
	if p.begun && gap < echoTime {
		return false
	}
	// A congested link delivers news long after the capture saw it, so it is kept as credit.
	if p.begun && p.news != news {
		p.unprompted, p.prompted, p.credit = 0, now, min(p.credit+repairRounds*(news-p.news), maxEarly)
	} else if now-p.prompted > time.Minute {
		p.credit = 0
	}
	switch {
	case !p.begun || gap >= min(refresh, usualRefresh)/3:
		p.early, p.unprompted = 0, 0
	case p.credit > 0:
		p.early, p.credit = p.early+1, p.credit-1
	default:
		p.early, p.unprompted = p.early+1, p.unprompted+1
	}
	p.begun, p.last, p.gap, p.news = true, now, gap, news
	return true
}

// judgeRate finds a sender who announces too often. An announcement that answers or asks
// somebody has a cause that the capture need not show, such as the user's invitation. So
// an error rests on the other announcements alone, as if these had not been sent.
func (c *Checker) judgeRate(o Origin, a *announcer, g *group, call *call, excusable bool) {
	counted := a.all.add(o.T, call.refresh, g.news)
	p, severity := &a.all, Warning
	if !excusable && a.plain.add(o.T, call.refresh, g.news) && a.plain.unprompted >= maxUnprompted {
		p, severity = &a.plain, Error
	} else if !counted || p.unprompted < maxUnprompted && p.early < maxEarly {
		return
	}
	c.report(o, AnnouncementRate, severity, "TS 24.379 10.2.2.4.1.1.1", "%d announcements in a row for %.64q came early, the last after %v; the refresh interval is %v",
		p.early, call.row.Group, p.gap.Round(time.Millisecond), call.refresh)
}
