package sim_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sim"
)

func BenchmarkQuiet(b *testing.B) {
	for _, c := range []struct {
		radios  int
		confirm bool
	}{{250, true}, {1000, false}, {10000, false}} {
		b.Run(fmt.Sprint(c.radios), func(b *testing.B) {
			s := parse(b, fmt.Sprintf("group fire 239.1.1.1 confirm=%v\nue u{1..%d}\nat 0s u1 call fire\nend 600s", c.confirm, c.radios))
			var delivered uint64
			for b.Loop() {
				result, err := s.Run(b.Context(), sim.Options{Seed: 1})
				require.NoError(b, err)
				delivered += result.Delivered
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(delivered), "ns/datagram")
		})
	}
}
