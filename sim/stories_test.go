package sim_test

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/sim"
)

var update = flag.Bool("update", false, "write the stories' transcripts anew")

func stories(tb testing.TB) []string {
	names, err := filepath.Glob("../testdata/scenarios/*.txt")
	require.NoError(tb, err)
	require.NotEmpty(tb, names)
	return names
}

func read(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(text)
}

// Each NAME.txt is a story whose expectations hold for any seed, and NAME.out its
// transcript for seed 1.
func TestStories(t *testing.T) {
	for _, name := range stories(t) {
		t.Run(filepath.Base(name), func(t *testing.T) {
			text, golden := read(t, name), strings.TrimSuffix(name, ".txt")+".out"
			got, _ := run(t, text, sim.Options{Seed: 1})
			if *update {
				require.NoError(t, os.WriteFile(golden, []byte(got), 0o644))
			}
			assert.Empty(t, cmp.Diff(read(t, golden), got), "if the change is meant: go test ./sim -run TestStories -update")
			for seed := range uint64(10) {
				_, result := run(t, text, sim.Options{Seed: seed, Quiet: true})
				require.NotZero(t, result.Checked)
				for _, f := range result.Failures {
					t.Errorf("seed %d: %s", seed, f.Report)
				}
			}
		})
	}
}

// An expectation can name only what Kinds lists, and a reader knows only what the
// manual does.
func TestEveryEventAndFieldIsListed(t *testing.T) {
	manual := read(t, "../docs/command.md")
	fields := map[string][]string{}
	for _, k := range record.Kinds() {
		fields[k.Name] = slices.Concat(k.Fields, []string{"t", "ue", "event"})
		for _, word := range append(k.Fields, k.Name) {
			assert.True(t, strings.Contains(manual, "`"+word+"`"), "the manual lacks %s", word)
		}
	}
	for _, name := range stories(t) {
		out, _ := run(t, read(t, name), sim.Options{Seed: 1, Format: sim.JSON, Trace: true, Hide: []string{"note", "summary"}})
		for _, object := range objects(t, out) {
			require.Subset(t, fields[object["event"].(string)], slices.Collect(maps.Keys(object)), "%s: %v", name, object)
		}
	}
}

func TestTheManualsScenarios(t *testing.T) {
	blocks := regexp.MustCompile("(?s)```text\n(.*?)```").FindAllStringSubmatch(read(t, "../docs/scenarios.md"), -1)
	require.NotEmpty(t, blocks)
	for _, block := range blocks {
		holds(t, block[1])
	}
}
