package handset_test

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/handset"
)

func TestAFailedSaveSaysWhatARestartWouldDo(t *testing.T) {
	const (
		lost  = "an emergency will not survive a restart: short write"
		kept  = "a restart will resume the emergency as it was last stored: short write"
		stale = "a restart will raise the emergency again, although it has ended: short write"
	)
	type buttons = []func(*handset.Handset) error
	for _, story := range []struct {
		stored       string
		before, full buttons
		want         []string
	}{
		{stored: atRest, before: buttons{emergency}, full: buttons{safe}, want: []string{stale}},
		{stored: atRest, before: buttons{emergency, safe}, full: buttons{emergency, safe}, want: []string{lost}},
		{stored: inDanger, full: buttons{safe, emergency}, want: []string{kept, stale, kept}},
	} {
		c, s := newCrew(t), &store{state: []byte(story.stored)}
		alice := c.radio("alice", fire)
		c.ok(alice.KeepState(s))
		for _, press := range story.before {
			c.ok(press(alice.Handset.Handset))
			c.pause()
		}
		s.err = io.ErrShortWrite
		c.pause()
		for _, press := range story.full {
			c.ok(press(alice.Handset.Handset))
			c.pause()
		}
		var said []string
		for _, failure := range all[event.StateFailed](alice.History()) {
			said = append(said, failure.Err.Error())
		}
		assert.Equal(t, story.want, said)
	}
}
