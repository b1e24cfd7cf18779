package mobile

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

const (
	// envBuilt tells the test's second process, which has no network, where the first has built.
	envBuilt = "TALKAROUND_BINDING_DIR"
	// patience is long, since only a failure waits it out.
	patience = 2 * time.Minute
)

// buildForJVM builds the Android binding for this host, the Java program and the command.
func buildForJVM(t *testing.T) string {
	w := bind(t, "go,java")
	stubs, err := filepath.Abs("testdata/jvm")
	require.NoError(t, err)
	javac, err := exec.LookPath("javac")
	require.NoError(t, err)
	javac, err = filepath.EvalSymlinks(javac)
	require.NoError(t, err)
	include := filepath.Join(javac, "../../include")

	// Go builds these files only for Android, so they get other names.
	sources, err := filepath.Glob(w.dir + "/src/gobind/*_android.[cg]*")
	require.NoError(t, err)
	for _, name := range sources {
		require.NoError(t, os.Rename(name, filepath.Join(filepath.Dir(name), strings.Replace(filepath.Base(name), "_android", "_jvm", 1))))
	}
	// Android's jni.h gives AttachCurrentThread another type, and its liblog is not needed.
	w.write("src/gobind/liblog.a", "!<arch>\n")
	w.write("src/gobind/zflags.go", fmt.Sprintf(`package main

// #cgo CFLAGS: -D__GOBIND_ANDROID__ -Wno-incompatible-pointer-types %q %q %q
// #cgo LDFLAGS: -L${SRCDIR}
import "C"
`, "-I"+stubs, "-I"+include, "-I"+include+"/linux"))
	w.run("go", "build", "-buildmode=c-shared", "-o", "libgojni.so", "./src/gobind")
	w.run("go", "build", "-C", filepath.Join(stubs, "../../.."), "-o", w.dir, "./cmd/talkaround")

	classes, err := filepath.Glob(w.dir + "/java/*/*.java")
	require.NoError(t, err)
	w.run(javac, append(classes, "-encoding", "UTF-8", "-d", "classes", stubs+"/Handset.java", stubs+"/android/content/Context.java")...)
	return w.dir
}

func TestBindingHoldsAnEncryptedEmergencyCallOnTheJVM(t *testing.T) {
	if os.Getenv(envBuilt) == "" {
		t.Setenv(envBuilt, buildForJVM(t))
	}
	netns.Run(t, func(phone *netns.Namespace) {
		built, other := os.Getenv(envBuilt), phone.New()
		netns.Connect(netns.End{In: phone, Name: "wlan0", Addrs: []string{"10.0.0.1/24"}}, netns.End{In: other, Name: "radio0", Addrs: []string{"10.0.0.2/24"}})
		w := &workshop{t: t, dir: t.TempDir()}
		const header = "#!AMR-WB\n"
		speech := readFile(t, "../testdata/speech/engine.awb")[len(header):][:50*33]
		w.write("speech", speech)
		w.write("speech.awb", header+speech)
		for _, user := range []string{"alice", "bob"} {
			w.write(user+".toml", "user = '"+user+"'\nvoice = true\n"+fire+key)
		}
		bob := w.start(other, built+"/talkaround", "radio", "--json", "--config", "bob.toml", "--interface", "radio0", "--record", ".")
		bob.await("ready")
		alice := w.start(phone, "java", "-Djava.library.path="+built, "-cp", built+"/classes", "Handset", "wlan0", "alice.toml", "speech")
		assert.Equal(t, "settings", alice.await("exception")["text"])
		assert.Contains(t, alice.await("ready")["addrs"], "10.0.0.1")

		alice.say("emergency")
		assert.Contains(t, fmt.Sprint(bob.await("alert")["location"]), "48.8583")
		assert.Equal(t, "EMERGENCY GROUP CALL", bob.await("established")["call_type"])
		assert.Equal(t, true, bob.await("media_started")["protected"])
		assert.Equal(t, true, alice.await("media_started")["protected"])
		assert.Equal(t, "bob", alice.await("alert_acked")["user"])
		assert.Contains(t, alice.await("state")["text"], hex.EncodeToString([]byte(`on "fire"`)))
		alice.say("move")
		alice.await("addresses")

		// A host that stalls breaks up speech, so each side talks until half of a burst is through.
		frames := func(heard string) (count int) {
			for at := 0; at < len(speech); at += 33 {
				if strings.Contains(heard, speech[at:at+33]) {
					count++
				}
			}
			return count
		}
		var recorded, played string
		for end := time.Now().Add(patience); frames(recorded) < 25; {
			require.True(t, time.Now().Before(end), "bob did not hear the phone")
			alice.say("talk")
			alice.await("talked")
			for heard := bob.next("heard", time.Second); heard != nil; heard = bob.next("heard", 0) {
				if file, whole := heard["file"].(string); whole {
					recorded += readFile(t, filepath.Join(w.dir, file))
				}
			}
		}
		for end := time.Now().Add(patience); frames(played) < 25; {
			require.True(t, time.Now().Before(end), "the phone did not hear bob")
			bob.say("say fire speech.awb")
			for frame := alice.next("played", 5*time.Second); frame != nil; frame = alice.next("played", time.Second) {
				data, err := hex.DecodeString(fmt.Sprint(frame["text"]))
				require.NoError(t, err)
				played += string(data)
			}
		}
		assert.Equal(t, "fire", alice.await("speaker")["group"])

		alice.say("safe")
		for bob.await("alert_ended")["reason"] != "cancelled" { // A long stall may have timed it out once.
			continue
		}
		alice.finish()
	})
}

// A process takes lines, and prints events.
type process struct {
	t      *testing.T
	cmd    *exec.Cmd
	in     io.WriteCloser
	events chan object
	// unclaimed are the events that next has passed over.
	unclaimed []object
}

func (w *workshop) start(ns *netns.Namespace, program string, args ...string) *process {
	p := &process{t: w.t, cmd: exec.Command(program, args...), events: make(chan object, 1<<16)}
	p.cmd.Env = append(os.Environ(), "XDG_STATE_HOME="+w.t.TempDir())
	p.cmd.Dir, p.cmd.Stderr = w.dir, os.Stderr
	var err error
	p.in, err = p.cmd.StdinPipe()
	require.NoError(w.t, err)
	out, err := p.cmd.StdoutPipe()
	require.NoError(w.t, err)
	require.NoError(w.t, ns.Start(p.cmd))
	w.t.Cleanup(func() {
		if p.cmd.ProcessState == nil {
			_, _ = p.cmd.Process.Kill(), p.cmd.Wait()
		}
	})
	go func() {
		defer close(p.events)
		for lines := bufio.NewScanner(out); lines.Scan(); {
			var e object
			if json.Unmarshal(lines.Bytes(), &e) != nil {
				e = object{"event": "unreadable", "text": lines.Text()}
			}
			p.events <- e
		}
	}()
	return p
}

func (p *process) say(line string) {
	_, err := fmt.Fprintln(p.in, line)
	require.NoError(p.t, err)
}

// finish closes the input, and expects a clean exit.
func (p *process) finish() {
	require.NoError(p.t, p.in.Close())
	defer time.AfterFunc(patience, func() { _ = p.cmd.Process.Kill() }).Stop()
	require.NoError(p.t, p.cmd.Wait())
}

// next takes the oldest event of this name, or returns nil if none comes in time.
func (p *process) next(name string, wait time.Duration) object {
	for timeout := time.After(wait); ; {
		if e := take(&p.unclaimed, name); e != nil {
			return e
		}
		select {
		case e, open := <-p.events:
			require.True(p.t, open, "%s has ended, after %v", p.cmd.Path, p.unclaimed)
			p.unclaimed = append(p.unclaimed, e)
		case <-timeout:
			return nil
		}
	}
}

func (p *process) await(name string) object {
	p.t.Helper()
	e := p.next(name, patience)
	require.NotNil(p.t, e, "%s gave no %s, but %v", p.cmd.Path, name, p.unclaimed)
	return e
}
