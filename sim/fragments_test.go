package sim_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/lib/fragment"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sim"
)

func TestAMessageInFragmentsCountsOnce(t *testing.T) {
	for _, link := range []string{"mtu=100", "mtu=100 bitrate=64000"} {
		var capture bytes.Buffer
		_, result := run(t, "group fire 239.1.1.1 repair=false\nue alice,bob "+link+`
			ue peer scripted=true
			at 0s net mtu 100
			at 0s alice call fire
			at 0s alice expect 1 sent ANNOUNCEMENT fragments=3 within 3s
			at 0s bob expect 1 received ANNOUNCEMENT originating_user=alice within 3s
			at 0s peer expect 1 received ANNOUNCEMENT originating_user=alice within 3s
			at 0s peer expect no discarded within 3s
			end 3s`, sim.Options{Seed: 1, Pcap: &capture})
		assert.Empty(t, result.Failures, link)
		assert.EqualValues(t, 1, result.Sent[monp.TypeGroupCallAnnouncement], link)

		fragments := 0
		r := pcap.NewReader(&capture, monp.Port)
		d, err := r.Next()
		for ; err == nil; d, err = r.Next() {
			if fragment.Is(d.Data) {
				fragments++
			}
		}
		require.ErrorIs(t, err, io.EOF)
		assert.Equal(t, 3, fragments, link)
	}
}

func TestARecordingIsPlayedInFragments(t *testing.T) {
	holds(t, `group fire 239.1.1.1 repair=false
		ue alice mtu=100
		ue peer scripted=true
		at 0s net mtu 100
		at 0s alice call fire
		at 3s peer replay "GROUP CALL ANNOUNCEMENT" 1
		at 3s alice expect 1 received ANNOUNCEMENT originating_user=alice within 10ms
		at 3s alice expect no discarded reason=malformed within 10ms`)
}
