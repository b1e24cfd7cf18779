package project

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const module = "github.com/talkaround/talkaround/"

// rows are the layers of docs/architecture.md, from the bottom. A package imports only
// from its own row and those before it. A name that ends in a slash is a whole folder.
var rows = [][]string{
	{"monp", "sdpgen", "timers", "transport", "location", "internal/lib/ipaddr", "internal/lib/pacing", "internal/lib/waits", "internal/lib/defaults", "internal/lib/deadlines", "internal/lib/tournament", "internal/lib/recent", "internal/lib/fragment"},
	{"event", "internal/lib/ranges", "internal/lib/media", "internal/lib/seal", "mcptt/internal/stamps", "mcptt/internal/directory", "mcptt/internal/pacer", "calltype", "callctl", "broadcast", "alert", "private", "floor"},
	{"transport/"},
	{"voice", "voice/"},
	{"mcptt"},
	{"internal/text/", "eventlog", "settings"},
	{"handset"},
	{"internal/lab/", "sim", "mcptttest", "testdata"},
	{strings.TrimSuffix(module, "/"), "mobile", "cmd/", "examples/"},
	{"internal/dev/"},
}

const machines = 1

func rowOf(t *testing.T, name string) int {
	row := slices.IndexFunc(rows, func(row []string) bool {
		return slices.ContainsFunc(row, func(key string) bool {
			return key == name || strings.HasSuffix(key, "/") && strings.HasPrefix(name, key)
		})
	})
	require.NotEqual(t, -1, row, "%s is in no row", name)
	return row
}

// list returns each package's name and its Imports or Deps.
func list(t *testing.T, field string) map[string][]string {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .`+field+` " "}}`, module+"...").Output()
	require.NoError(t, err)
	packages := map[string][]string{}
	for line := range strings.Lines(string(out)) {
		words := strings.Fields(line)
		packages[strings.TrimPrefix(words[0], module)] = words[1:]
	}
	require.Contains(t, packages, "mcptt")
	return packages
}

func TestImportsPointOneWay(t *testing.T) {
	for name, imports := range list(t, "Imports") {
		row := rowOf(t, name)
		for _, path := range imports {
			other, ours := strings.CutPrefix(path, module)
			if ours {
				assert.LessOrEqual(t, rowOf(t, other), row, "%s imports %s", name, other)
			}
			if ours && row == machines && rowOf(t, other) == machines {
				assert.True(t, other == "event" || strings.HasPrefix(other, "internal/lib/") || name == "callctl" && other == "calltype", "the machine %s imports %s", name, other)
			}
			if name == "monp" {
				assert.NotContains(t, path, ".", "monp needs only the standard library")
			}
			assert.NotContains(t, []string{"unsafe", "C"}, path, name)
		}
	}
}

func TestAProgramWithoutKeysLinksNoCryptography(t *testing.T) {
	for _, path := range list(t, "Deps")["mcptt"] {
		assert.NotContains(t, path, "crypto")
	}
	program := filepath.Join(t.TempDir(), "firmware")
	require.NoError(t, exec.Command("go", "build", "-o", program, module+"examples/firmware").Run())
	symbols, err := exec.Command("go", "tool", "nm", program).Output()
	require.NoError(t, err)
	require.Contains(t, string(symbols), "mcptt.(*Core).Receive")
	assert.Empty(t, regexp.MustCompile(`.*crypto.*`).FindAllString(string(symbols), 10))
}

func TestTheRadioLinksNoSocketsAndNoMedia(t *testing.T) {
	deps := list(t, "Deps")["mcptt"]
	for _, path := range []string{"net", "log/slog", "encoding/json", "encoding/xml", module + "location", module + "voice", module + "floor", "github.com/pion/rtp"} {
		assert.NotContains(t, deps, path)
	}
}
