package callctl

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/monp"
)

// Other searchers keep quiet when they hear its probes, and it may be the only radio in the call that they look for.
func TestARadioInAnEmergencyAnswersItsOwnSearch(t *testing.T) {
	for callType, answers := range map[monp.CallType]bool{monp.EmergencyGroupCall: true, monp.BasicGroupCall: false} {
		r := newRig(t, withRepair)
		r.originate(callType)
		r.wait(4 * time.Second)
		r.m.Search(r.Now(), "dave", true)
		r.wait(300 * time.Millisecond)
		assert.Equal(t, answers, slices.ContainsFunc(r.announcements(), func(a *monp.GroupCallAnnouncement) bool { return a.ProbeResponse }), callType)
	}
}
