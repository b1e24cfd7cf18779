package project

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const top = "../../../"

func TestTheLintersKnowEveryMachine(t *testing.T) {
	config, err := os.ReadFile(top + ".golangci.yml")
	require.NoError(t, err)
	for _, name := range rows[machines] {
		assert.Contains(t, string(config), `"**/`+name+`/*.go"`, "depguard")
		assert.Regexp(t, `path-except: .*[(|]`+name+`[|)]`, string(config), "forbidigo")
	}
}

// The linters see imports and calls. This sees the rest.
func TestMachinesHaveNoGoroutineAndCountTheirTimers(t *testing.T) {
	for _, name := range rows[machines] {
		paths, _ := filepath.Glob(top + name + "/*.go")
		require.NotEmpty(t, paths, name)
		var source strings.Builder
		for _, path := range paths {
			if strings.HasSuffix(path, "_test.go") {
				continue
			}
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			source.Write(text)
			files := token.NewFileSet()
			file, err := parser.ParseFile(files, path, text, 0)
			require.NoError(t, err)
			for node := range ast.Preorder(file) {
				switch node.(type) {
				case *ast.GoStmt, *ast.ChanType, *ast.SelectStmt:
					t.Errorf("%v: a machine has no goroutine or channel", files.Position(node.Pos()))
				}
			}
		}
		if s := source.String(); strings.Contains(s, "deadlines.Set[") && !strings.Contains(s, "deadlines.SetSize - timerCount") {
			t.Errorf("%s does not check that its timers fit a deadlines.Set", name)
		}
	}
}
