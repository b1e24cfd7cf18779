package tester

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/talkaround/talkaround/testdata"
)

// Case is a built-in scenario, after one of TS 36.579-2 clause 7.
type Case struct {
	// Name is its clause, such as "7.1.9".
	Name, Title, Text string
}

// Cases returns them all, in the standard's order.
func Cases() []Case {
	// Nothing can go wrong with files that are built in.
	files, _ := fs.Glob(testdata.Conformance, "*/*.txt")
	cases := make([]Case, len(files))
	for i, file := range files {
		text, _ := testdata.Conformance.ReadFile(file)
		heading, _, _ := strings.Cut(string(text), "\n")
		_, title, _ := strings.Cut(strings.TrimSpace(heading), ": ")
		cases[i] = Case{strings.TrimSuffix(path.Base(file), ".txt"), strings.TrimSuffix(title, "."), string(text)}
	}
	slices.SortStableFunc(cases, func(a, b Case) int {
		return cmp.Or(cmp.Compare(a.Name[:len("7.1")], b.Name[:len("7.1")]), len(a.Name)-len(b.Name))
	})
	return cases
}
