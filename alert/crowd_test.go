package alert_test

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/alert"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport"
)

var modem = transport.Path{Bitrate: 9600}

func TestOffTheSidelinkRepeatsFallOutOfStep(t *testing.T) {
	r := newRig(t, alert.Config{Path: transport.Path{RoundTrip: 220 * time.Millisecond}})
	r.raise()
	r.wait(5 * time.Minute)
	gaps := map[time.Duration]bool{}
	for i, s := range r.Sent[1:] {
		gap := s.At.Sub(r.Sent[i].At)
		require.InDelta(t, 4890, gap.Milliseconds(), 111)
		gaps[gap] = true
	}
	require.Greater(t, len(gaps), 50)
}

func TestNoAckLeavesForAUserWhoIsLost(t *testing.T) {
	r := newRig(t, alert.Config{Path: modem})
	for i := range 20 {
		r.receive(alertOf(strconv.Itoa(i)))
	}
	r.wait(30 * time.Second)
	require.NotEmpty(t, r.Sent)
	require.Less(t, len(r.Sent), 10, "each user spreads the ACKs wider")
	r.Clear()
	r.wait(time.Hour)
	require.Empty(t, r.Sent)
}

func TestWhenManyAreSafeOneRadioAnswersEach(t *testing.T) {
	r := newRig(t, alert.Config{Path: modem})
	users := []string{"bob", "carol", "dave"}
	for _, msg := range []func(string) monp.Message{
		func(u string) monp.Message { return alertOf(u) },
		func(u string) monp.Message { return cancelOf(u, u) },
	} {
		for _, u := range users {
			r.receive(msg(u))
		}
	}
	r.receive(cancelAckOf("bob", "erin"))
	r.receive(cancelAckOf("dave", "erin"))
	r.wait(time.Minute)
	require.Len(t, r.Sent, 1)
	require.Equal(t, cancelAckOf("carol", "alice"), r.Sent[0].Message)
}

func TestAPressJustAfterTheLastOnlyMovesHer(t *testing.T) {
	r := newRig(t, alert.Config{Path: modem})
	press := func(place byte) {
		location := make([]byte, 300)
		location[0] = place
		r.m.SetLocation(location)
		require.NoError(t, r.m.Insist(r.Now(), alert.E2, r.Out))
	}
	press(1)
	press(2)
	require.Len(t, r.Sent, 1)
	r.wait(5 * time.Second)
	require.EqualValues(t, 2, r.Sent[1].Message.(*monp.GroupEmergencyAlert).Location[0])
	r.Clear()
	press(3)
	require.EqualValues(t, 3, r.Sent[0].Message.(*monp.GroupEmergencyAlert).Location[0])
}

func TestALateCancelAckIsNotReportedInHerNextAlert(t *testing.T) {
	r := newRig(t, alert.Config{Path: modem})
	r.raise()
	r.cancel()
	r.wait(time.Minute)
	r.receive(cancelAckOf("alice", "bob"))
	r.raise()
	r.receive(cancelAckOf("alice", "carol"))
	require.Equal(t, []string{"AlertCancelAcked"}, r.EventNames())
}
