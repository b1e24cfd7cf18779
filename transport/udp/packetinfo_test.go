package udp

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPacketInfoThatIsCutGivesNothing(t *testing.T) {
	addr := netip.MustParseAddr("fd00::1")
	whole := appendPacketInfo(nil, false, addr, 7)
	for n := range len(whole) + 1 {
		got, index := parsePacketInfo(whole[:n])
		if n < cmsgHeader+info6Size {
			require.False(t, got.IsValid(), n)
			continue
		}
		require.Equal(t, addr, got)
		require.Equal(t, 7, index)
	}
}
