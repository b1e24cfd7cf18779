package alert_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/alert"
)

func TestReminders(t *testing.T) {
	r := newRig(t, alert.Config{Repair: true})
	r.raise()
	r.cancel()
	r.wait(3 * time.Second)
	r.Clear()
	r.wait(time.Hour)
	require.Len(t, r.Sent, 22)
	require.Equal(t, 580*time.Second, time.Duration(r.Sent[21].At))
	r.Clear()
	r.m.Remind(r.Now(), r.Out)
	r.want(sends(cancelOf("alice", "alice")))
	r.wait(7 * time.Hour)
	r.m.Remind(r.Now(), r.Out)
	r.want(nil)
}

func TestNoReminderFollowsANewAlertOrAStandardCancel(t *testing.T) {
	r := newRig(t, alert.Config{})
	require.NoError(t, r.m.Insist(r.Now(), alert.E1, r.Out))
	r.raise()
	r.Clear()
	r.m.Remind(r.Now(), r.Out)
	r.wait(6 * time.Second)
	r.cancel()
	r.m.Remind(r.Now(), r.Out)
	r.wait(time.Hour)
	r.want(sends(alertOf("alice"), cancelOf("alice", "alice")))
}

func TestInsistRemindsUnlessTheStandardAloneIsAskedFor(t *testing.T) {
	for _, c := range []struct{ standard, repair, reminds bool }{{false, false, true}, {true, false, false}, {true, true, true}} {
		r := newRig(t, alert.Config{Standard: c.standard, Repair: c.repair})
		require.NoError(t, r.m.Insist(r.Now(), alert.E1, r.Out))
		r.wait(3 * time.Second)
		r.Clear()
		r.wait(time.Minute)
		require.Equal(t, c.reminds, len(r.Sent) > 0, "%+v", c)
	}
}
