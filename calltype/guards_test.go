package calltype

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/monp"
)

func TestTimerRunsWholeWhateverTheChangeTime(t *testing.T) {
	for _, callType := range raised {
		joined(t, by("bob", callType, -240), standard).want(by("bob", callType, -240), 15)
		joined(t, by("bob", callType, -240)).want(by("bob", callType, -240), 255)
	}
}

func TestRejoinAndAcceptKeepTheDeadline(t *testing.T) {
	v := by("bob", emergency, 0)
	r := newRig(t)
	r.m.Offered(r.Now(), bobsCall, v, r.Out)
	r.wait(20)
	r.m.Started(r.Now(), bobsCall, r.Out)
	r.want(v, 235)
	r.m.Release(r.Now(), r.Out)
	r.wait(100)
	r.heard(v)
	r.m.Rejoin(r.Now(), bobsCall, r.Out)
	r.want(v, 135)

	r.m.Release(r.Now(), r.Out)
	r.wait(135)
	r.m.Rejoin(r.Now(), bobsCall, r.Out)
	r.fresh(by("bob", basic, 1))

	r = newRig(t)
	r.m.Offered(r.Now(), bobsCall, v, r.Out)
	r.wait(255)
	r.m.Started(r.Now(), bobsCall, r.Out)
	r.fresh(by("bob", basic, 1))
}

func TestTimeOutEndsOnlyItsOwnEmergency(t *testing.T) {
	for _, callType := range raised {
		r := joined(t, by("carol", callType, 0))
		r.wait(255)
		r.fresh(by("carol", basic, 1))
	}
}

func TestChangeTimesAlwaysRise(t *testing.T) {
	r := joined(t, by("bob", basic, 0))
	r.upgrade(peril)
	r.upgrade(emergency)
	r.downgrade()
	assert.Equal(t, by("alice", basic, 3), r.m.Values())

	r.end(emergency, by("carol", basic, 1000))
	r.upgrade(peril)
	assert.Equal(t, by("alice", peril, 1001), r.m.Values())
	r.update(by("dave", peril, 2000))
	r.upgrade(emergency)
	assert.Equal(t, by("alice", emergency, 2001), r.m.Values())
	r.m.Release(r.Now(), r.Out)
	r.heard(by("erin", emergency, -1))
	r.m.Note(epoch + 3000)
	r.m.Rejoin(r.Now(), bobsCall, r.Out)
	r.downgrade()
	assert.Equal(t, by("alice", basic, 3001), r.m.Values())

	r.m.Forget()
	r.m.Initiate(r.Now(), bobsCall.Subject, basic, r.Out)
	assert.Equal(t, by("alice", basic, 0), r.m.Values())
}

func TestNoChangeTimeStopsLaterChanges(t *testing.T) {
	const most = monp.MaxTimestamp
	for _, odd := range []monp.Timestamp{0, most, most - 1, most - 3, most / 2, most/2 + epoch, most/2 + epoch + 1} {
		for name, hear := range map[string]func(*rig){
			"another call": func(r *rig) { r.m.Note(odd) },
			"an END":       func(r *rig) { r.end(emergency, Values{Time: odd, User: "bug"}) },
			"our call":     func(r *rig) { r.m.Merged(r.Now(), bobsCall, Values{Type: basic, Time: odd, User: "bug"}, r.Out) },
			"an emergency": func(r *rig) { r.update(Values{Type: emergency, Time: odd, User: "bug"}) },
		} {
			alice, peer := joined(t, by("bob", basic, 0)), joined(t, by("bob", basic, 0))
			hear(alice)
			hear(peer)
			for range 5 {
				alice.m.Insist(alice.Now(), emergency, alice.Out)
				peer.update(alice.m.Values())
				require.Equal(t, alice.m.Values(), peer.m.Values(), "%d in %s", odd, name)
			}
			last := alice.m.Values()
			alice.wait(255)
			alice.update(last)
			peer.update(alice.m.Values())
			assert.Equal(t, T2, alice.m.State(), "%d in %s", odd, name)
			assert.Equal(t, T2, peer.m.State(), "%d in %s", odd, name)
		}
	}
}

func TestBasicFromAnotherUserEndsAnEmergency(t *testing.T) {
	r := joined(t, by("bob", emergency, 10), standard)
	r.update(by("carol", basic, 5))
	r.fresh(by("bob", basic, 10))

	r = joined(t, by("bob", emergency, 10))
	r.update(by("carol", basic, 10))
	r.fresh(by("bob", emergency, 10))
	r.update(by("carol", basic, 11))
	r.fresh(by("carol", basic, 11))

	r.upgrade(emergency)
	assert.True(t, r.update(by("carol", basic, 20)).Announce, "the local user's is defended")
	r.fresh(by("alice", emergency, 21))
}

func TestASecondEmergencyRestartsTheTimer(t *testing.T) {
	for _, user := range []string{"bob", "carol"} {
		r := joined(t, by("bob", emergency, 0), standard)
		r.wait(250)
		r.update(by(user, emergency, 250))
		r.want(by(user, emergency, 250), 5)

		r = joined(t, by("bob", emergency, 0))
		r.wait(250)
		assert.True(t, r.update(by(user, emergency, 250)).Spread)
		r.fresh(by(user, emergency, 250))
		r.told("renewed")
	}
}

func TestAskingForThePresentTypeRaisesItAgain(t *testing.T) {
	for _, callType := range raised {
		r := joined(t, by("bob", callType, 0))
		r.wait(250)
		assert.True(t, r.m.Insist(r.Now(), callType, r.Out).Announce)
		r.fresh(by("alice", callType, 250))
	}
	r := joined(t, by("bob", basic, 0))
	assert.False(t, r.m.Insist(r.Now(), basic, r.Out).Announce)
}

func TestLateEndIsDiscarded(t *testing.T) {
	for _, callType := range raised {
		r := joined(t, by("bob", callType, 10), standard)
		r.end(callType, by("carol", basic, 9))
		assert.Equal(t, T2, r.m.State())

		r = joined(t, by("bob", callType, 10))
		r.end(callType, by("carol", basic, 9))
		r.fresh(by("bob", callType, 10))
		assert.Equal(t, []event.Discard{event.GuardStaleEnd}, r.Discards)
		r.end(callType, by("carol", basic, 10))
		assert.Equal(t, T2, r.m.State())
	}
}

func TestARadioThatMissedTheEndDrawsItAgain(t *testing.T) {
	for _, callType := range raised {
		old, end := by("bob", callType, 0), by("carol", basic, 5)
		r := joined(t, old, standard)
		r.end(callType, end)
		r.update(old)
		assert.NotEqual(t, T2, r.m.State())

		r = joined(t, old)
		r.end(callType, end)
		for range 2 {
			r.update(old)
			r.update(old)
			r.wait(1)
		}
		r.fresh(end)
		assert.Contains(t, r.Discards, event.GuardEnded)
		require.Len(t, r.Sent, 2, "at most one a second")
		assert.Equal(t, endOf(callType, bobsCall, end), r.Sent[0].Message)

		r.update(by("dave", callType, -1e6))
		r.fresh(by("dave", callType, -1e6))
		r.update(old)
		r.fresh(by("dave", callType, -1e6))
		assert.Len(t, r.Sent, 2, "that END would cancel dave's emergency")
	}
}

func TestARadioThatMissedTheTimeOut(t *testing.T) {
	old := by("bob", emergency, 0)
	for name, lapse := range map[string]func(*rig){
		"our timer":       func(r *rig) { r.wait(255) },
		"another's timer": func(r *rig) { r.update(by("bob", basic, 1)) },
	} {
		r := joined(t, old)
		lapse(r)
		assert.Equal(t, Outcome{Spread: true}, r.update(old), name)
		r.fresh(by("bob", basic, 1))

		r.update(by("carol", peril, 299))
		assert.Equal(t, by("bob", peril, 1), r.update(old).Replay, "a basic one would end the peril")
		r.wait(1)

		r.update(by("carol", basic, 300))
		missedIt := joined(t, old)
		missedIt.update(r.update(old).Replay)
		assert.Equal(t, T2, missedIt.m.State())
		assert.Zero(t, r.update(old).Replay, "at most one a second")
		assert.Empty(t, r.Sent, "no END follows a time-out")
	}
}

func TestEndedEmergenciesAreBoundedAndOfOneCall(t *testing.T) {
	r := joined(t, by("bob", basic, 0))
	for i := range 20 {
		r.update(by("bob", emergency, 2*i+1))
		r.update(by("bob", basic, 2*i+2))
	}
	assert.Len(t, r.m.guards.ended, maxEnded)
	assert.True(t, r.m.HasEnded(by("bob", emergency, 39)))
	r.m.Merged(r.Now(), otherCall, by("abe", basic, 0), r.Out)
	assert.False(t, r.m.HasEnded(by("bob", emergency, 39)))
}

// Another radio timed out an emergency in bob's name: by a fast clock, or with the
// very change time that bob, whose clock is slow, now uses for a new one.
func TestEmergencyIsBelievedHoweverOldItsChangeTime(t *testing.T) {
	for _, changeTime := range []int{1, 240} {
		r := joined(t, by("bob", basic, changeTime), standard)
		r.update(by("bob", emergency, 1))
		assert.Equal(t, T2, r.m.State(), "by the standard's table it is lost")

		r = joined(t, by("bob", basic, changeTime))
		r.update(by("bob", emergency, 1))
		r.fresh(by("bob", emergency, 1))
	}
	r := joined(t, by("bob", basic, 0))
	r.upgrade(emergency)
	assert.True(t, r.update(by("alice", basic, 1)).Announce, "a radio without guards needs a later change time")
	r.fresh(by("alice", emergency, 2))
}

func TestWhatItsUserReplacedIsNotRevived(t *testing.T) {
	r := joined(t, by("bob", peril, 1))
	r.update(by("bob", emergency, 2))
	r.end(emergency, by("bob", basic, 3))
	assert.True(t, r.update(by("bob", peril, 1)).Spread)
	r.fresh(by("bob", basic, 3))
}

func TestAnOlderChangeTimeAloneIsNoReasonToRepair(t *testing.T) {
	r := joined(t, by("bob", emergency, 5))
	assert.False(t, r.update(by("bob", emergency, 1)).Spread)
	assert.True(t, r.update(by("bob", basic, 1)).Spread)
}

func TestARadioStuckAtAHugeChangeTimeIsNoReasonToRepair(t *testing.T) {
	r := joined(t, by("bob", emergency, 5))
	assert.True(t, r.update(by("bob", basic, 4)).Spread)
	assert.False(t, r.update(Values{Type: basic, Time: monp.MaxTimestamp - 9, User: "bob"}).Spread)
}

func TestEmergenciesWithTheLargestChangeTimeAreNotConfused(t *testing.T) {
	last := Values{Type: emergency, Time: monp.MaxTimestamp, User: "bob"}
	r := joined(t, last)
	r.end(emergency, Values{Time: last.Time, User: "bob"})
	r.update(last)
	r.fresh(last)
}

// hidden returns a rig whose user asked for a type at 100 s, and whose call then
// merged into one where abe had raised that type long before.
func hidden(t *testing.T, callType monp.CallType, settings ...setting) *rig {
	r := joined(t, by("bob", basic, 0), settings...)
	r.wait(100)
	r.upgrade(callType)
	r.m.Merged(r.Now(), otherCall, by("abe", callType, 0), r.Out)
	r.Clear()
	return r
}

func TestLocalEmergencyOutlivesAnothersTimeOut(t *testing.T) {
	for _, callType := range raised {
		r := hidden(t, callType, standard)
		r.update(by("abe", basic, 1))
		assert.Equal(t, T2, r.m.State())

		r = hidden(t, callType)
		r.wait(155)
		assert.True(t, r.update(by("abe", basic, 5000)).Announce)
		r.want(by("alice", callType, 5001), 100)
		r.told("renewed")
		r.wait(100)
		r.fresh(by("alice", basic, 5002))

		r = hidden(t, callType)
		r.wait(253)
		assert.False(t, r.update(by("abe", basic, 1)).Announce, "within 2 s of its end")
		assert.Equal(t, T2, r.m.State())
	}
}

func TestTheTypeOfANewCallIsDefendedToo(t *testing.T) {
	r := newRig(t)
	r.m.Initiate(r.Now(), bobsCall.Subject, emergency, r.Out)
	r.m.Started(r.Now(), bobsCall, r.Out)
	assert.True(t, r.update(by("alice", basic, 1)).Announce)
}

func TestLocalEmergencyIsNoLongerDefended(t *testing.T) {
	for name, input := range map[string]func(*rig){
		"left":       func(r *rig) { r.m.Release(r.Now(), r.Out); r.m.Rejoin(r.Now(), otherCall, r.Out) },
		"downgraded": func(r *rig) { r.downgrade() },
		"obeyed":     func(r *rig) { r.wait(1); r.end(emergency, by("carol", basic, 101)) },
	} {
		r := hidden(t, emergency)
		input(r)
		r.update(by("dave", emergency, 200))
		r.update(by("dave", basic, 201))
		assert.Equal(t, T2, r.m.State(), name)
	}
}

func TestEndFromBeforeOurEmergencyDoesNotEndIt(t *testing.T) {
	r := hidden(t, emergency)
	r.wait(5)
	assert.True(t, r.end(emergency, by("carol", basic, 50)).Announce)
	r.want(by("alice", emergency, 105), 250)
}

func TestEndDrawnByTheWinnerOfAMergeDoesNotEndOurEmergency(t *testing.T) {
	r := joined(t, by("bob", basic, 0))
	r.wait(5)
	r.upgrade(emergency)
	r.wait(55)
	r.m.Merged(r.Now(), otherCall, by("abe", emergency, 1), r.Out)
	assert.True(t, r.end(emergency, by("abe", basic, 10)).Announce)
	r.want(by("alice", emergency, 60), 200)
}

func TestEndedEmergencyThatPersistsIsBelievedFromOutside(t *testing.T) {
	first, renewed, over := by("bob", emergency, 0), by("bob", emergency, 1), by("bob", basic, 2)
	for _, v := range []Values{first, renewed} {
		r := joined(t, first)
		r.update(renewed)
		r.end(emergency, over)
		r.m.Release(r.Now(), r.Out)
		doubts := func(heard Values, then int) {
			t.Helper()
			assert.False(t, r.m.Heard(r.Now(), bobsCall, heard, r.Out))
			r.waiting(over)
			r.wait(then)
		}
		doubts(v, 1)
		doubts(over, 9) // The call has corrected the radio that missed the end.
		doubts(v, 9)
		r.m.Rejoin(r.Now(), bobsCall, r.Out)
		r.m.Release(r.Now(), r.Out)
		doubts(v, 4)
		doubts(v, 1)
		assert.True(t, r.m.Heard(r.Now(), bobsCall, v, r.Out))
		r.waiting(v)
		assert.False(t, r.m.HasEnded(v))

		r.end(emergency, over)
		doubts(v, 0)
	}
}

func TestLocalPerilOutlivesAnEmergency(t *testing.T) {
	r := joined(t, by("bob", emergency, 0), func(c *Config) { c.Timers.EmergencyCancel = 55 * time.Second })
	r.m.Insist(r.Now(), peril, r.Out)
	r.wait(55)
	r.want(by("alice", peril, 55), 200)
	r.told("timeout")
}

func TestAskingForAPerilKeepsHerEmergencyDefended(t *testing.T) {
	r := joined(t, by("bob", basic, 0))
	r.upgrade(emergency)
	r.m.Insist(r.Now(), peril, r.Out)
	assert.True(t, r.update(by("carol", basic, 20)).Announce)
	r.fresh(by("alice", emergency, 21))
}

func TestEndOfAnOldEmergencyDoesNotEndTheLocalUsers(t *testing.T) {
	for _, other := range []Values{by("bob", emergency, 0), by("bob", emergency, 8)} {
		r := joined(t, by("bob", basic, 0))
		r.wait(5)
		r.upgrade(emergency)
		r.wait(55)
		r.update(other)
		assert.True(t, r.end(emergency, by("bob", basic, 10)).Announce)
		r.want(by("alice", emergency, 60), 200)

		r.wait(1)
		r.update(r.m.Values())
		r.end(emergency, by("bob", basic, 61))
		r.want(by("bob", basic, 61), 0) // That one was a person's.
	}
}

func TestOnASlowLinkTheEndIsDrawnLessOften(t *testing.T) {
	old := by("bob", emergency, 0)
	r := joined(t, old, func(c *Config) { c.Path.Bitrate = 9600 })
	r.end(emergency, by("carol", basic, 5))
	for range 30 {
		r.update(old)
		r.wait(1)
	}
	assert.Len(t, r.Sent, 2)
}

// Otherwise the radios of each would take the other's announcements for no copy of theirs, and announce too.
func TestOfTwoEndsInOneSecondTheLowerUserStands(t *testing.T) {
	r := joined(t, by("carol", basic, 5))
	r.update(by("dave", basic, 5))
	assert.Equal(t, "carol", r.m.Values().User)
	r.update(by("bob", basic, 5))
	assert.Equal(t, "bob", r.m.Values().User)
}
