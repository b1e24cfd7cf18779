package sdpgen_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/talkaround/talkaround/sdpgen"
)

func TestBitRate(t *testing.T) {
	for _, test := range []struct {
		name, fmtp string
		want       int
	}{
		{"AMR-WB", "", 12650},
		{"amr-wb", "octet-align=1; Mode-Set = 1, 0", 8850},
		{"AMR-WB", "mode-set=0,8", 6600},
		{"AMR-WB", "mode-set=8,4", 15850},
		{"AMR-WB", "mode-set=9", 0},
		{"AMR", "", 12200},
		{"AMR", "mode-set=0,2,4", 7400},
		{"opus", "", 16000},
		{"opus", "useinbandfec=1; maxaveragebitrate=8000", 8000},
		{"opus", "maxaveragebitrate=64000", 16000},
		{"opus", "maxaveragebitrate=5999", 16000},
		{"opus", "maxaveragebitrate=low", 16000},
		{"PCMU", "", 64000},
		{"PCMA", "", 64000},
		{"EVS", "", 0},
	} {
		assert.Equal(t, test.want, sdpgen.Codec{Name: test.name, Fmtp: test.fmtp}.BitRate(), "%s %s", test.name, test.fmtp)
	}
}
