package live

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gofrs/flock"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// emergencyWith runs a radio whose user presses the button, and returns its warnings.
// Whatever the state file does, the emergency must be heard.
func emergencyWith(t *testing.T, stateFile string, during func()) string {
	var warnings strings.Builder
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		open, typed := io.Pipe()
		defer typed.Close()
		b.cfg.StateFile, b.cfg.Err, b.cfg.In = stateFile, &warnings, io.MultiReader(strings.NewReader("emergency fire 01\n"), open)
		b.run(t, 5*time.Second, func() {
			time.Sleep(2 * time.Second)
			during()
		})
		assert.Len(t, b.bob.Status().Groups[0].Alerts, 1)
	})
	return warnings.String()
}

const stateInEmergency = "talkaround-state 1\nuser \"alice\"\non \"fire\"\nlocation 01\nend\n"

func contents(t *testing.T, name string) string {
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(text)
}

func TestAMissingStateFileIsAFirstStart(t *testing.T) {
	name := filepath.Join(t.TempDir(), "state")
	assert.Empty(t, emergencyWith(t, name, func() {}))
	assert.Equal(t, stateInEmergency, contents(t, name))
}

func TestADamagedStateFileIsKeptAndReplaced(t *testing.T) {
	name := filepath.Join(t.TempDir(), "state")
	require.NoError(t, os.WriteFile(name, []byte("talkaround-state 1\nus"), 0o600))
	assert.Contains(t, emergencyWith(t, name, func() {}), `line 2: cannot read "us"`)
	assert.Equal(t, stateInEmergency, contents(t, name))
	assert.Equal(t, "talkaround-state 1\nus", contents(t, name+".bad"))
}

func TestAFileThatIsNoStateIsLeftAlone(t *testing.T) {
	name := filepath.Join(t.TempDir(), "radio.toml")
	require.NoError(t, os.WriteFile(name, []byte("interface = 'wlan0'"), 0o600))
	require.NoError(t, os.WriteFile(name+".bad", []byte("older"), 0o600))
	assert.Contains(t, emergencyWith(t, name, func() {}), "the state is kept in "+name+".talkaround")
	assert.Equal(t, "interface = 'wlan0'", contents(t, name))
	assert.Equal(t, "older", contents(t, name+".bad"))
	assert.Equal(t, stateInEmergency, contents(t, name+".talkaround"))
}

func TestAnUnwritableStateFileWarnsOnceAndIsTriedAgain(t *testing.T) {
	name := filepath.Join(t.TempDir(), "not yet", "state")
	warnings := emergencyWith(t, name, func() { assert.NoError(t, os.Mkdir(filepath.Dir(name), 0o700)) })
	assert.Equal(t, 1, strings.Count(warnings, "an emergency will not survive a restart"), warnings)
	assert.Equal(t, stateInEmergency, contents(t, name))

	assert.Contains(t, emergencyWith(t, t.TempDir(), func() {}), "not a regular file")
}

// usualFile gives the test a folder of its own, and returns alice's file in it.
func usualFile(t *testing.T) string {
	home := filepath.Join(t.TempDir(), "not", "made")
	t.Setenv("XDG_STATE_HOME", home)
	return filepath.Join(home, "talkaround", stateFileName("alice"))
}

// restart runs a radio that gets no request. It returns whether bob has her alert, and the warnings.
func restart(t *testing.T, group string) (alerting bool, warnings string) {
	var said strings.Builder
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		open, typed := io.Pipe()
		defer typed.Close()
		b.cfg.Settings.Groups[0].ID = group
		b.cfg.StateFile, b.cfg.Err, b.cfg.In = "", &said, open
		b.run(t, time.Second, func() {})
		alerting = len(b.bob.Status().Groups[0].Alerts) > 0
	})
	return alerting, said.String()
}

func TestTheStateIsKeptUnasked(t *testing.T) {
	name := usualFile(t)
	assert.Empty(t, emergencyWith(t, "", func() {}))
	alerting, warnings := restart(t, "fire")
	assert.True(t, alerting)
	assert.Empty(t, warnings)
	for name, want := range map[string]os.FileMode{name: 0o600, filepath.Dir(name): 0o700} {
		info, err := os.Stat(name)
		require.NoError(t, err)
		assert.True(t, info.Mode().Perm() == want || runtime.GOOS == "windows", "%s has %v", name, info.Mode())
	}
}

func TestNoneKeepsNoState(t *testing.T) {
	name := usualFile(t)
	t.Chdir(t.TempDir())
	assert.Empty(t, emergencyWith(t, NoState, func() {}))
	assert.NoDirExists(t, filepath.Dir(name))
	assert.NoFileExists(t, NoState)
}

func TestEachUserIDHasASafeNameOfItsOwn(t *testing.T) {
	// A name that changed would lose the emergency in an upgrade.
	assert.Equal(t, "sip-alice-example-org-b0d74a551c17e665eeede1e9ef9ba058.state", stateFileName("sip:alice@example.org"))
	long, taken := strings.Repeat("a", 5000), map[string]string{}
	for _, user := range []string{
		"alice", "Alice", "alice.", "alice ", "a/b", `a\b`, "a:b", "a-b", ".", "..", "../../etc/passwd", "-rf", "CON", "nul.txt",
		long, long + "b", "\u00e9", "e\u0301", "消防", "\x00", "\xff", "\xfe",
	} {
		name := stateFileName(user)
		assert.Regexp(t, `^[a-z0-9][a-z0-9-]{31,72}\.state$`, name)
		assert.NotContains(t, taken, name)
		taken[name] = user
	}
}

func TestAPlaceThatIsNoGoodIsWarnedOfAndStopsNoAlert(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the usual place is another on this system")
	}
	home, work := t.TempDir(), t.TempDir()
	t.Chdir(work)
	file := filepath.Join(home, "a file")
	require.NoError(t, os.WriteFile(file, nil, 0o600))
	for _, c := range []struct{ xdg, home, want string }{
		{"", "", "will not survive a restart: there is no folder for the state: $HOME is not defined"},
		{"", "here", "will not survive a restart: there is no folder for the state"},
		{file, home, "will not survive a restart: mkdir"},
		{"here", home, `XDG_STATE_HOME is ignored, since "here" is not an absolute path`},
	} {
		t.Setenv("XDG_STATE_HOME", c.xdg)
		t.Setenv("HOME", c.home)
		assert.Contains(t, emergencyWith(t, "", func() {}), c.want)
	}
	assert.NoDirExists(t, filepath.Join(work, "here"))
	assert.Equal(t, stateInEmergency, contents(t, filepath.Join(home, ".local/state/talkaround", stateFileName("alice"))))
}

func TestASecondRadioOfOneUserResumesButDoesNotWrite(t *testing.T) {
	name := usualFile(t)
	require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o700))
	const first = "talkaround-state 1\nuser \"alice\"\non \"fire\"\nend\n"
	require.NoError(t, os.WriteFile(name, []byte(first), 0o600))
	lock := flock.New(name + ".lock")
	require.NoError(t, lock.Lock())
	defer lock.Close()

	alerting, _ := restart(t, "fire")
	assert.True(t, alerting)
	assert.Contains(t, emergencyWith(t, "", func() {}), "another radio with this user ID")
	assert.Equal(t, first, contents(t, name))
}

func TestAStartWithOtherGroupsLeavesTheEmergencyForTheNext(t *testing.T) {
	name := usualFile(t)
	emergencyWith(t, "", func() {})
	for range 2 {
		_, warnings := restart(t, "drill")
		assert.Contains(t, warnings, `"fire"; the file is kept as `+name+".bad")
	}
	alerting, warnings := restart(t, "fire")
	assert.True(t, alerting)
	assert.Empty(t, warnings)
}
