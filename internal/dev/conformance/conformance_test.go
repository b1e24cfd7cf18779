package conformance

import (
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/testsize"
	"github.com/talkaround/talkaround/sim"
)

const dir = "../../../testdata/conformance"

// cases gives each case's purposes: the standard's have digits, ours letters.
func cases() map[string]string {
	return map[string]string{
		"7.1.1": "1234abcd", "7.1.2": "1234a", "7.1.3": "123a", "7.1.4": "1a", "7.1.5": "1a",
		"7.1.6": "1", "7.1.7": "12", "7.1.8": "12", "7.1.9": "123", "7.1.10": "1234",
		"7.1.11": "123", "7.1.12": "1a", "7.1.13": "12abc",
		"7.2.1": "12abcde", "7.2.2": "12abcd", "7.2.3": "12", "7.2.4": "123a", "7.2.5": "123ab",
	}
}

func TestEachCaseHasAFileAndARowInTheDocs(t *testing.T) {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	page, err := os.ReadFile("../../../docs/test-cases.md")
	require.NoError(t, err)
	var want, got []string
	for name := range cases() {
		want = append(want, name+".txt")
		assert.True(t, strings.Contains(string(page), "/"+name+".txt)"), "the docs lack %s", name)
	}
	for _, e := range entries {
		got = append(got, e.Name())
	}
	assert.ElementsMatch(t, want, got)
}

func TestCasesHold(t *testing.T) {
	eachCase(t, func(t *testing.T, name string, lines []string) {
		for seed := uint64(1); seed <= testsize.Pick[uint64](4, 20) && !t.Failed(); seed++ {
			result := run(t, name, lines, seed)
			assert.Positive(t, result.Checked)
			for _, f := range result.Failures {
				t.Errorf("seed %d: %s", seed, f.Report)
			}
		}
	})
}

// A purpose that still holds when nobody does anything checks nothing.
func TestEachPurposeCanFail(t *testing.T) {
	heading := regexp.MustCompile(`^# \((\w)\) `)
	eachCase(t, func(t *testing.T, name string, lines []string) {
		purposeOf, purpose := make([]string, len(lines)), ""
		for i, line := range lines {
			if m := heading.FindStringSubmatch(line); m != nil {
				purpose = m[1]
			}
			purposeOf[i] = purpose
			if strings.HasPrefix(line, "at ") && !strings.Contains(line, " expect ") && !strings.Contains(line, " await ") {
				lines[i] = ""
			}
		}
		failed := map[string]bool{}
		for _, f := range run(t, name, lines, 1).Failures {
			failed[purposeOf[f.Line-1]] = true
		}
		assert.Equal(t, cases()[name], strings.Join(slices.Sorted(maps.Keys(failed)), ""), "the purposes that failed")
	})
}

func eachCase(t *testing.T, test func(t *testing.T, name string, lines []string)) {
	for _, name := range slices.Sorted(maps.Keys(cases())) {
		t.Run(name, func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(dir, name+".txt"))
			require.NoError(t, err)
			test(t, name, strings.Split(string(text), "\n"))
		})
	}
}

func run(t *testing.T, name string, lines []string, seed uint64) sim.Result {
	t.Helper()
	scenario, err := sim.Parse(name+".txt", strings.NewReader(strings.Join(lines, "\n")))
	require.NoError(t, err)
	require.Empty(t, scenario.Warnings())
	result, err := scenario.Run(t.Context(), sim.Options{Seed: seed})
	require.NoError(t, err)
	return result
}
