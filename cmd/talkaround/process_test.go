package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

// patience is long, since only a failure waits it out.
const patience = 30 * time.Second

type object map[string]any

// sharedText can be read while a process writes it.
type sharedText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *sharedText) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(b)
}

func (s *sharedText) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// process is a radio or a watch in a namespace.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	in     io.WriteCloser
	out    io.ReadCloser
	stderr sharedText
	lines  chan string
	// unclaimed are the events that no call of await has returned.
	unclaimed []object
}

// start waits until the process is ready.
func start(t *testing.T, ns *netns.Namespace, args string, more ...string) *process {
	t.Helper()
	return startCommand(t, ns, exec.Command("talkaround", slices.Concat(strings.Fields(args), more, []string{"--json"})...))
}

func startCommand(t *testing.T, ns *netns.Namespace, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd}
	p.cmd.Stderr = &p.stderr
	var err error
	p.in, err = p.cmd.StdinPipe()
	require.NoError(t, err)
	r, w, err := os.Pipe()
	require.NoError(t, err)
	p.out, p.cmd.Stdout = r, w
	p.launch(ns)
	require.NoError(t, w.Close())
	p.await("ready")
	return p
}

// launch starts the command, and reads its events from p.out.
// Unless the test has given it an environment, it gets a folder of its own for its state.
func (p *process) launch(ns *netns.Namespace) {
	p.t.Helper()
	if p.cmd.Env == nil {
		p.cmd.Env = append(os.Environ(), "XDG_STATE_HOME="+p.t.TempDir())
	}
	require.NoError(p.t, ns.Start(p.cmd))
	p.t.Cleanup(func() {
		if p.cmd.ProcessState == nil {
			_, _ = p.cmd.Process.Kill(), p.cmd.Wait()
		}
		if p.t.Failed() {
			p.t.Logf("%v: %s", p.cmd.Args, &p.stderr)
		}
	})
	p.lines = make(chan string, 1<<16)
	go func() {
		defer close(p.lines)
		defer p.out.Close()
		for lines := bufio.NewScanner(p.out); lines.Scan(); {
			p.lines <- lines.Text()
		}
	}()
}

func (p *process) say(request string) {
	p.t.Helper()
	_, err := fmt.Fprintln(p.in, request)
	require.NoError(p.t, err)
}

// await returns the first unclaimed event with this name and these KEY=VALUE.
func (p *process) await(name string, fields ...string) object {
	p.t.Helper()
	matches := func(e object) bool {
		return e["event"] == name && !slices.ContainsFunc(fields, func(field string) bool {
			key, value, _ := strings.Cut(field, "=")
			return fmt.Sprint(e[key]) != value
		})
	}
	for timeout := time.After(patience); ; {
		if i := slices.IndexFunc(p.unclaimed, matches); i >= 0 {
			e := p.unclaimed[i]
			p.unclaimed = slices.Delete(p.unclaimed, i, i+1)
			return e
		}
		select {
		case line, open := <-p.lines:
			require.True(p.t, open, "%v ended without %s %v; it printed %v", p.cmd.Args, name, fields, p.unclaimed)
			var e object
			require.NoError(p.t, json.Unmarshal([]byte(line), &e), line)
			p.unclaimed = append(p.unclaimed, e)
		case <-timeout:
			p.t.Fatalf("%v printed no %s %v, but %v", p.cmd.Args, name, fields, p.unclaimed)
		}
	}
}

// awaitSaved waits for the emergency in a state file that matches the pattern.
// A radio saves in the background, and no event says when it has.
func awaitSaved(t *testing.T, pattern string) {
	t.Helper()
	require.Eventually(t, func() bool {
		names, _ := filepath.Glob(pattern)
		return slices.ContainsFunc(names, func(name string) bool {
			text, _ := os.ReadFile(name)
			return strings.Contains(string(text), `on "fire"`)
		})
	}, patience, 10*time.Millisecond, "the emergency was not saved")
}

// stop sends the signal, or without one quit, and wants exit status 0.
func (p *process) stop(signal os.Signal) {
	p.t.Helper()
	if signal == nil {
		p.say("quit")
	} else {
		require.NoError(p.t, p.cmd.Process.Signal(signal))
	}
	hung := time.AfterFunc(patience, func() { _ = p.cmd.Process.Kill() })
	defer hung.Stop()
	require.NoError(p.t, p.cmd.Wait())
}
