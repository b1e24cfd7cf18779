package sdpgen_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/sdpgen"
)

func described(origin string, port int) string {
	return fmt.Sprintf("v=0\r\no=%s\r\ns=-\r\nc=IN IP4 239.1.1.1\r\nm=audio %d RTP/AVP 0\r\n", origin, port)
}

func TestParserRemembersAllButTheOrigin(t *testing.T) {
	var p sdpgen.Parser
	for port := 1; port < 30; port++ {
		first, err := p.Parse(described("- 1 1 IN IP4 192.0.2.1", port))
		require.NoError(t, err)
		first.Codecs[0].Name = "changed"

		text := described("- 22 1 IN IP4 192.0.2.22", port)
		require.LessOrEqual(t, testing.AllocsPerRun(10, func() { first, err = p.Parse(text) }), 1.0)
		require.NoError(t, err)
		require.EqualValues(t, port, first.AudioPort)
		require.Equal(t, "PCMU", first.Codecs[0].Name)
	}
}

// FuzzParser checks that what a Parser has seen never changes what it returns.
func FuzzParser(f *testing.F) {
	f.Add(described("a", 1), described("b", 1))
	f.Add(described("a", 1), described("b\rc=IN IP4 192.0.2.1", 1))
	f.Fuzz(func(t *testing.T, first, second string) {
		var p sdpgen.Parser
		for _, text := range []string{first, second, first} {
			want, wantErr := sdpgen.Parse(text)
			got, err := p.Parse(text)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, got)
		}
	})
}
