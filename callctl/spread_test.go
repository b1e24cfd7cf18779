package callctl

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/timers"
)

func onModem(c *Config) { c.Path.Bitrate, c.Origin = 9600, netip.MustParseAddr("10.0.0.5") }

// inDebt hears so many announcements that the group owes the most that it can.
func (r *rig) inDebt() {
	for range 10 {
		r.hear()
	}
}

// firstSent waits until the radio sends, and returns how long that took.
func (r *rig) firstSent() time.Duration {
	r.Clear()
	from := r.Now().Mono
	for len(r.Sent) == 0 {
		require.NotEqual(r.t, timers.Never, r.m.Deadline())
		r.wait(r.m.Deadline().Sub(r.Now().Mono))
	}
	return r.Sent[0].At.Sub(from)
}

func TestAGroupInDebtPutsItsAnnouncementsOff(t *testing.T) {
	r := in(t, S3, onModem, withRepair)
	r.inDebt()
	r.probe()
	r.m.AnnounceSoon(r.Now())
	wait := r.firstSent()
	require.Greater(t, wait, 25*time.Second)
	require.Less(t, wait, 14*time.Second+r.m.putOff())
}

func TestACallIsNotForgottenWhileItsAnnouncementsArePutOff(t *testing.T) {
	announcer, left := in(t, S3, onModem), in(t, S6, onModem)
	for range 100 {
		announcer.inDebt()
		left.hear()
		left.wait(announcer.firstSent())
		require.Equal(t, S6, left.m.State())
	}
	left.wait(2 * time.Minute)
	require.Equal(t, S1, left.m.State())
}

func TestABusyChannelIsNoSilenceAfterAProbe(t *testing.T) {
	r := in(t, S2, onModem)
	r.m.Postpone(10 * time.Second)
	r.wait(12 * time.Second)
	require.Equal(t, S2, r.m.State())
	r.wait(time.Second)
	require.Equal(t, S3, r.m.State())
}

func TestOfThoseWhoProbeTogetherTheLowestAddressStarts(t *testing.T) {
	for source, lasts := range map[string]time.Duration{"10.0.0.6:8809": 2550 * ms, "10.0.0.4:8809": 3750 * ms} {
		r := in(t, S2, onModem)
		r.Out.Source = netip.MustParseAddrPort(source)
		var waited time.Duration
		for ; r.m.State() == S2; waited += 50 * ms {
			r.receive(&monp.GroupCallProbe{Group: "fire"})
			r.wait(50 * ms)
		}
		require.Equal(t, lasts, waited, "however long %s probes", source)
	}
}

func TestAnnouncersWhoCrossDrawTheirTurnsAnew(t *testing.T) {
	gaps := func(crossed int) (least, most time.Duration) {
		r := in(t, S3, onModem)
		r.firstSent()
		least = time.Hour
		for range 20 {
			for range crossed {
				r.m.CountKept(r.Now())
			}
			gap := r.firstSent()
			least, most = min(least, gap), max(most, gap)
		}
		return least, most
	}
	least, most := gaps(0)
	require.Less(t, most-least, 3*time.Second)
	least, most = gaps(10)
	require.Greater(t, most-least, 10*time.Second)
}

func TestNoDebtKeepsAUserInDangerFromBeingFound(t *testing.T) {
	for name, meet := range map[string]func(*rig){
		"a probe":      (*rig).probe,
		"another call": func(r *rig) { r.hear(other(200, "carol", 0)) },
	} {
		r := in(t, S3, onModem, withRepair)
		_, err := r.m.Emergency(r.Now(), r.Out)
		require.NoError(t, err)
		r.wait(time.Minute)
		v := r.m.callType.Values()
		for range 10 {
			r.hear(typed(v.Type, v.Time-epoch, v.User))
		}
		meet(r)
		require.Less(t, r.firstSent(), 4*time.Second, name)
	}
}
