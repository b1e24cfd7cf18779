package sdpgen

import (
	"strconv"
	"strings"
)

// The bit rate of each mode (TS 26.201 and TS 26.101).
var (
	wideRates   = [...]int{6600, 8850, 12650, 14250, 15850, 18250, 19850, 23050, 23850}
	narrowRates = [...]int{4750, 5150, 5900, 6700, 7400, 7950, 10200, 12200}
)

const (
	// amrTarget gives clear speech in little air time, which all of a group share.
	amrTarget = 12650
	// opusTarget is enough for wideband speech (RFC 7587 section 3.1.1).
	opusTarget = 16000
	opusLeast  = 6000
)

// BitRate returns the bits a second to set an encoder to, so that a call in this codec
// takes its frames. It is 0 for a codec not named here, or one with no mode to use.
//
// For AMR-WB and AMR it is the best mode of the mode-set up to 12,650, or else the
// lowest one. For Opus it is 16,000, or maxaveragebitrate if that is less. For PCMU and
// PCMA it is 64,000.
func (c Codec) BitRate() int {
	switch {
	case c.is("AMR-WB"):
		return c.amr().bitRate(wideRates[:])
	case c.is("AMR"):
		return c.amr().bitRate(narrowRates[:])
	case c.is("opus"):
		return opusBitRate(c.Fmtp)
	case c.is("PCMU"), c.is("PCMA"):
		return 64000
	}
	return 0
}

func (f amrFormat) bitRate(rates []int) (best int) {
	for mode, rate := range rates {
		if f.modes>>mode&1 != 0 && (best == 0 || rate <= amrTarget) {
			best = rate
		}
	}
	return best
}

// opusBitRate ignores a limit that Opus cannot meet (RFC 7587 section 6.1).
func opusBitRate(fmtp string) int {
	for text := range strings.SplitSeq(fmtp, ";") {
		if name, value := parameter(text); name == "maxaveragebitrate" {
			if limit, err := strconv.Atoi(value); err == nil && limit >= opusLeast {
				return min(limit, opusTarget)
			}
		}
	}
	return opusTarget
}
