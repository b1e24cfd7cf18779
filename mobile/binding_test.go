package mobile

import (
	"debug/buildinfo"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	module = "github.com/talkaround/talkaround"
	// envGobind names the gobind program. Once it is set, no test of the binding skips.
	envGobind = "TALKAROUND_GOBIND"
)

func gobind(t *testing.T) string {
	program := os.Getenv(envGobind)
	if program == "" {
		t.Skip("it needs gobind, gcc, a JDK and kotlinc: run make binding")
	}
	return program
}

// A workshop is a module outside ours. The generated code needs golang.org/x/mobile,
// which must stay out of our go.mod.
type workshop struct {
	t   *testing.T
	dir string
	env []string
}

// bind runs gobind on this package, for these languages.
func bind(t *testing.T, languages string) *workshop {
	program, w := gobind(t), &workshop{t: t, dir: t.TempDir()}
	tool, err := buildinfo.ReadFile(program)
	require.NoError(t, err)
	root, err := filepath.Abs("..")
	require.NoError(t, err)
	w.env = []string{"GOWORK=off", "CGO_ENABLED=1"}
	var x struct{ Sum, GoModSum string }
	require.NoError(t, json.Unmarshal([]byte(w.run("go", "mod", "download", "-json", tool.Main.Path+"@"+tool.Main.Version)), &x))
	// With a go.mod that is complete, Go fetches none of the modules that only the
	// graphics packages of x/mobile need.
	ours := strings.Replace(readFile(t, "../go.mod"), module, "binding", 1)
	w.write("go.mod", ours+fmt.Sprintf("require %s v0.0.0\nreplace %[1]s => %q\nrequire %s %s\n", module, root, tool.Main.Path, tool.Main.Version))
	w.write("go.sum", readFile(t, "../go.sum")+fmt.Sprintf("%s %s %s\n%[1]s %[2]s/go.mod %[4]s\n", tool.Main.Path, tool.Main.Version, x.Sum, x.GoModSum))
	w.run(program, "-lang="+languages, "-outdir=.", module+"/mobile")
	return w
}

func (w *workshop) run(program string, args ...string) string {
	w.t.Helper()
	cmd, stderr := exec.Command(program, args...), new(strings.Builder)
	cmd.Dir, cmd.Env, cmd.Stderr = w.dir, append(os.Environ(), w.env...), stderr
	out, err := cmd.Output()
	require.NoError(w.t, err, "%v:\n%s%s", cmd.Args, out, stderr)
	return strings.TrimSpace(string(out))
}

func (w *workshop) write(name, text string) {
	require.NoError(w.t, os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o600))
}

func readFile(t *testing.T, name string) string {
	text, err := os.ReadFile(name)
	require.NoError(t, err)
	return string(text)
}

// gobind succeeds even if it leaves things out. It says so only in comments.
func TestBindingSkipsNothing(t *testing.T) {
	w, skipped := bind(t, "go,java,objc"), regexp.MustCompile(`(?m)//\s*skipped .*`)
	require.NoError(t, filepath.WalkDir(w.dir, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			assert.Empty(t, skipped.FindAllString(readFile(t, name), -1), name)
		}
		return err
	}))
	java, objc := readFile(t, w.dir+"/java/mobile/Radio.java"), readFile(t, w.dir+"/src/gobind/Mobile.objc.h")
	for method := range exportedMethods() {
		name := strings.ToLower(method.Name[:1]) + method.Name[1:]
		assert.Regexp(t, `native \S+ `+name+`\(`, java)
		assert.Regexp(t, `(?m)^- \([^)]+\)`+name+`[:;]`, objc)
	}
}
