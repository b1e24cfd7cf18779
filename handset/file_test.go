package handset_test

import (
	"os"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/mcptt"
)

// inFolder gives the test a working folder of its own, with these files.
func inFolder(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, text := range files {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

// folder returns the text of each file in the working folder.
func folder(t *testing.T) map[string]string {
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		text, err := os.ReadFile(entry.Name())
		require.NoError(t, err)
		files[entry.Name()] = string(text)
	}
	return files
}

// runOn starts a radio on the file "f", presses the buttons and closes it. It returns whether
// an emergency was resumed, and the warning.
func runOn(t *testing.T, buttons ...func(*handset.Handset) error) (resumed bool, warning error) {
	c := newCrew(t)
	alice := c.radio("alice", fire)
	warning = alice.KeepState(handset.File("f"))
	resumed = alice.Client().Status().Groups[0].Button != mcptt.ButtonOff
	for _, press := range buttons {
		c.ok(press(alice.Handset.Handset))
	}
	c.ok(alice.Close())
	return resumed, warning
}

var emergency, safe = (*handset.Handset).Emergency, (*handset.Handset).Safe

const (
	atRest   = "talkaround-state 1\nuser \"alice\"\nend\n"
	inDanger = "talkaround-state 1\nuser \"alice\"\non \"fire\"\nend\n"
)

func TestAnEmergencyIsKeptBesideAFileThatIsNoState(t *testing.T) {
	inFolder(t, map[string]string{"f": "notes", "f.bad": "older"})
	_, warning := runOn(t)
	require.ErrorContains(t, warning, "it is no state")
	assert.Equal(t, map[string]string{"f": "notes", "f.bad": "older"}, folder(t))

	_, _ = runOn(t, emergency)
	resumed, warning := runOn(t)
	assert.True(t, resumed)
	require.NoError(t, warning)
	assert.Equal(t, map[string]string{"f": "notes", "f.bad": "older", "f.talkaround": inDanger}, folder(t))

	require.NoError(t, os.Remove("f"))
	resumed, warning = runOn(t, safe)
	assert.True(t, resumed)
	require.NoError(t, warning)
	assert.Equal(t, map[string]string{"f": atRest, "f.bad": "older"}, folder(t))
}

func TestALongFileThatBeginsWithZerosIsNoState(t *testing.T) {
	image := strings.Repeat("\x00", 17<<20) + "precious"
	inFolder(t, map[string]string{"f": image})
	_, warning := runOn(t, emergency)
	require.ErrorContains(t, warning, "it is no state")
	files := folder(t)
	assert.Len(t, files["f"], len(image))
	assert.Equal(t, inDanger, files["f.talkaround"])
}

func TestAStateWhoseFirstLineIsDamagedResumesUntilSheIsSafe(t *testing.T) {
	inFolder(t, map[string]string{"f": "?" + inDanger})
	resumed, _ := runOn(t, safe)
	assert.True(t, resumed)
	resumed, _ = runOn(t)
	assert.False(t, resumed)
}

func TestAFileThatCannotBeReadIsNotReplaced(t *testing.T) {
	inFolder(t, map[string]string{"f": inDanger})
	require.NoError(t, os.Chmod("f", 0))
	if _, err := os.ReadFile("f"); err == nil {
		t.Skip("this user can read any file")
	}
	_, warning := runOn(t, emergency, safe)
	require.ErrorIs(t, warning, os.ErrPermission)
	require.NoError(t, os.Chmod("f", 0o600))
	assert.Equal(t, map[string]string{"f": inDanger, "f.talkaround": atRest}, folder(t))

	resumed, _ := runOn(t)
	assert.False(t, resumed, "the newer state counts")
}

func TestEachDamagedStateIsKeptOnce(t *testing.T) {
	inFolder(t, map[string]string{"f.bad": "older"})
	for _, damaged := range []string{"talkaround-st", "\x00\x00\x00", "talkaround-st"} {
		require.NoError(t, os.WriteFile("f", []byte(damaged), 0o600))
		_, warning := runOn(t, emergency)
		require.ErrorContains(t, warning, "the file is kept as f.bad.")
	}
	assert.Equal(t, map[string]string{"f": inDanger, "f.bad": "older", "f.bad.2": "talkaround-st", "f.bad.3": "\x00\x00\x00"}, folder(t))
}

func TestTheTargetOfALinkIsMade(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("a link needs privileges")
	}
	inFolder(t, nil)
	require.NoError(t, os.MkdirAll("flash/radio", 0o700))
	for link, target := range map[string]string{"f": "short/link", "short": "flash/radio", "flash/radio/link": "../state"} {
		require.NoError(t, os.Symlink(target, link))
	}
	_, warning := runOn(t, emergency)
	require.NoError(t, warning)
	text, err := os.ReadFile("flash/state")
	require.NoError(t, err)
	assert.Equal(t, inDanger, string(text))
	resumed, _ := runOn(t)
	assert.True(t, resumed)
}

func TestAStartClearsAwayWhatAKillLeft(t *testing.T) {
	inFolder(t, map[string]string{"f": inDanger, ".tmp-f123456789": "talk", ".tmp-f.talkaround42": "", ".tmp-fire1": "another's", ".tmp-f": "notes"})
	_, warning := runOn(t)
	require.NoError(t, warning)
	assert.Equal(t, map[string]string{"f": inDanger, ".tmp-fire1": "another's", ".tmp-f": "notes"}, folder(t))
}
