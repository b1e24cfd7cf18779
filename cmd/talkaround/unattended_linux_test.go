package main

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

const aliceInShell = "talkaround radio --json --user alice" + onRadio0

// onTerminal runs a shell script in a session of its own on a new pseudo-terminal,
// and waits until a radio there is ready. Closing the process's input hangs up.
func onTerminal(t *testing.T, ns *netns.Namespace, script string) *process {
	t.Helper()
	// A child inherits ignored signals, but gets the default for those that are caught.
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, unix.SIGTTIN, unix.SIGTTOU, unix.SIGHUP)
	defer signal.Stop(caught)
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	require.NoError(t, err)
	keyboard := os.NewFile(uintptr(fd), "ptmx")
	require.NoError(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	require.NoError(t, err)
	tty, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	require.NoError(t, err)
	defer tty.Close()
	t.Cleanup(func() { _ = keyboard.Close() })

	p := &process{t: t, in: keyboard, out: keyboard, cmd: exec.Command("sh", "-c", "stty -echo tostop; "+script)}
	p.cmd.Stdin, p.cmd.Stdout, p.cmd.Stderr = tty, tty, tty
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	p.launch(ns)
	p.await("ready")
	return p
}

func TestABackgroundJobRunsOnAndReadsOnceInTheForeground(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		bob := start(t, ns, "radio --user bob"+onRadio0)
		alice := onTerminal(t, ns, "set -m; "+aliceInShell+" & read line; fg >/dev/null")
		bob.say("call fire") // While he probes, alice has time to try her terminal.
		alice.await("established", "originator=bob")
		bob.say("alert fire")
		bob.await("alert_acked", "user=alice")
		alice.await("alert", "user=bob")

		alice.say("") // The shell reads this line.
		alice.say("broadcast fire")
		bob.await("established", "kind=broadcast")
		alice.stop(nil)
	})
}

func TestAHangUpEndsTheBroadcast(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		// Under nohup the radios would inherit that SIGHUP is ignored. A handler is not inherited.
		hangUps := make(chan os.Signal, 1)
		signal.Notify(hangUps, syscall.SIGHUP)
		defer signal.Stop(hangUps)
		ns.Veth("radio0", "10.0.0.1/24")
		bob, watch := start(t, ns, "radio --user bob"+onRadio0), start(t, ns, "watch"+onRadio0)
		alice := onTerminal(t, ns, "exec "+aliceInShell)
		alice.say("broadcast fire")
		bob.await("established", "kind=broadcast")
		require.NoError(t, alice.in.Close())
		bob.await("ended", "kind=broadcast", "reason=remote")
		require.NoError(t, alice.cmd.Wait())
		watch.await("call_gone", "reason=ended")
		watch.stop(syscall.SIGHUP)
	})
}

func TestUnderNohupAHangUpIsIgnored(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		alice := startCommand(t, ns, exec.Command("nohup", strings.Fields(aliceInShell)...))
		require.NoError(t, alice.cmd.Process.Signal(syscall.SIGHUP))
		alice.say("call fire")
		alice.await("established")
		alice.stop(nil)
	})
}

func TestANamedPipe(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "10.0.0.1/24")
		pipe := filepath.Join(t.TempDir(), "requests")
		require.NoError(t, unix.Mkfifo(pipe, 0o600))
		write := func(request string) { assert.NoError(t, os.WriteFile(pipe, []byte(request+"\n"), 0)) }
		radio := func(redirect string) *process {
			return startCommand(t, ns, exec.Command("sh", "-c", "exec "+aliceInShell+redirect+`"$0"`, pipe))
		}

		go write("call fire")
		alice := radio(" <")
		alice.await("established")
		require.Eventually(t, func() bool { return strings.Contains(alice.stderr.String(), "input has ended") }, patience, 10*time.Millisecond)
		alice.stop(syscall.SIGTERM)
		assert.Equal(t, 1, strings.Count(alice.stderr.String(), "input has ended"), &alice.stderr)

		// As in the manual's systemd unit, the radio itself keeps the pipe open.
		alice = radio(" <>")
		write("call fire")
		alice.await("established", basic)
		write("emergency fire")
		alice.await("type_changed", emergency)
		alice.stop(syscall.SIGTERM)
		assert.Empty(t, alice.stderr.String())
	})
}
