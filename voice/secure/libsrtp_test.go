package secure

import "github.com/talkaround/talkaround/internal/lib/media"

import (
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// TestLibsrtp2 trades packets with another SRTP, across a rollover of the sequence number.
func TestLibsrtp2(t *testing.T) {
	peer := filepath.Join(t.TempDir(), "peer")
	if out, err := exec.Command("gcc", "-o", peer, "testdata/peer.c", "-lsrtp2").CombinedOutput(); err != nil {
		require.Empty(t, os.Getenv("TALKAROUND_REQUIRE_LIBSRTP"), "%v: %s", err, out)
		t.Skipf("it needs gcc and libsrtp2-dev: %v: %s", err, out)
	}
	guk := keyA.gukID("alice")
	key, salt := keyA.master(guk)
	run := func(verb string, packets []string) []string {
		cmd := exec.Command(peer, verb, fmt.Sprintf("%x%x", key, salt), fmt.Sprintf("%08x%08x", keyA.id, guk), "6abcdef1")
		cmd.Stdin = strings.NewReader(strings.Join(packets, "\n") + "\n")
		out, err := cmd.Output()
		require.NoError(t, err)
		return strings.Fields(string(out))
	}

	var plain, ours []string
	alice := newRig(t, "alice", fireKeys(keyA))
	for i := range 1000 {
		packet := speech(7, uint16(65000+i))[:media.RTPHeaderLen+i%34]
		if i%10 == 0 {
			packet = floorRequest(7)
		}
		plain, ours = append(plain, hex.EncodeToString(packet)), append(ours, hex.EncodeToString(alice.protect(packet)))
	}
	require.Equal(t, plain, run("open", ours))
	require.Equal(t, []string{"error"}, run("open", []string{"81" + ours[0][2:]}), "the peer checks tags")

	bob, theirs := newRig(t, "bob", fireKeys(keyA)), run("seal", plain)
	require.Len(t, theirs, len(plain))
	for i, line := range theirs {
		packet, err := hex.DecodeString(line)
		require.NoError(t, err)
		require.Equal(t, plain[i], hex.EncodeToString(bob.hear(packet)), "packet %d", i)
	}
}
