package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
	"github.com/talkaround/talkaround/monp"
)

func assertPrivate(t *testing.T, name string) {
	t.Helper()
	info, err := os.Stat(name)
	require.NoError(t, err)
	assert.Equal(t, os.FileMode(0o600), info.Mode(), name)
}

func TestOnlyItsOwnerCanReadACapture(t *testing.T) {
	fresh, old := filepath.Join(t.TempDir(), "new.pcap"), filepath.Join(t.TempDir(), "old.pcap")
	require.NoError(t, os.WriteFile(old, []byte("old"), 0o644))
	for _, name := range []string{fresh, old} {
		require.NoError(t, exec.Command("talkaround", "demo", "--quiet", "--pcap", name).Run())
		assertPrivate(t, name)
	}
}

func TestARestartKeepsTheLastCapture(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		stem := filepath.Join(t.TempDir(), "radio")
		alice := start(t, ns, "radio --user alice"+onRadio0, "--pcap", stem+".pcap")
		alice.say("alert fire")
		alice.stop(nil)
		assert.Empty(t, alice.stderr.String())
		assertPrivate(t, stem+".pcap")

		for i, command := range []string{"radio --user alice", "watch"} {
			p, name := start(t, ns, command+onRadio0, "--pcap", stem+".pcap"), stem+[]string{"-0001.pcap", "-0002.pcap"}[i]
			p.stop(syscall.SIGTERM)
			assert.Contains(t, p.stderr.String(), name)
			assert.Empty(t, captured(t, name))
			assertPrivate(t, name)
		}
		assert.Contains(t, captured(t, stem+".pcap"), monp.TypeGroupEmergencyAlert)
	})
}

func TestTheCaptureIsNotTheState(t *testing.T) {
	name := filepath.Join(t.TempDir(), "both")
	_, err := create(nextCapture, "--pcap", name, "events", name)
	require.ErrorContains(t, err, "would overwrite")
}

func TestACaptureMayGoToAPipeADeviceOrAnEmptyFile(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		pipe, empty := filepath.Join(t.TempDir(), "pipe"), filepath.Join(t.TempDir(), "empty")
		require.NoError(t, syscall.Mkfifo(pipe, 0o600))
		require.NoError(t, os.WriteFile(empty, nil, 0o644))
		// The radio starts although the pipe has no reader yet.
		for _, name := range []string{pipe, os.DevNull, empty} {
			alice := start(t, ns, "radio --user alice"+onRadio0, "--pcap", name)
			reader, err := os.Open(name)
			require.NoError(t, err)
			alice.stop(nil)
			assert.Empty(t, alice.stderr.String())
			header, err := io.ReadAll(reader)
			require.NoError(t, err)
			require.NoError(t, reader.Close())
			assert.Equal(t, name == os.DevNull, len(header) == 0, name)
		}
		assertPrivate(t, empty)
	})
}
