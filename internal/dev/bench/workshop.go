package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// maxSize is how many KiB the linux/arm program on Core may have over the baseline.
const maxSize = 1344

// workshop builds one tree's programs, and runs them.
type workshop struct {
	// root is the tree, bench this package within it, and dir takes the programs.
	root, bench, dir string
	sizes            figures
	rounds           rounds
}

func (w *workshop) path(name string) string { return filepath.Join(w.dir, name+".exe") }

func run(cmd *exec.Cmd) (string, error) {
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%v: %w\n%s", cmd, err, out)
	}
	return string(out), nil
}

// checkOut makes w a workshop for a copy of a commit.
func (w *workshop) checkOut(commit string) error {
	w.root = filepath.Join(w.dir, "tree")
	if err := os.MkdirAll(w.root, 0o700); err != nil {
		return err
	}
	archive := filepath.Join(w.dir, "tree.tar")
	if _, err := run(exec.Command("git", "archive", "-o", archive, "--end-of-options", commit)); err != nil {
		return err
	}
	if _, err := run(exec.Command("tar", "-xf", archive, "-C", w.root)); err != nil {
		return err
	}
	for _, w.bench = range []string{"./internal/dev/bench", "./internal/bench"} {
		if _, err := os.Stat(filepath.Join(w.root, w.bench)); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%s has no benchmarks", commit)
}

func (w *workshop) goCommand(env []string, args ...string) error {
	cmd := exec.Command("go", args...)
	cmd.Dir, cmd.Env = w.root, append(os.Environ(), env...)
	_, err := run(cmd)
	return err
}

func (w *workshop) build() error {
	return cmp.Or(
		w.goCommand(nil, "test", "-c", "-o", w.path("benchmarks"), w.bench),
		w.goCommand(nil, "build", "-o", w.path("talkaround"), "./cmd/talkaround"),
		w.measureSizes(),
	)
}

// measureSizes builds the two linux/arm programs. -trimpath keeps the tree's place out
// of their sizes.
func (w *workshop) measureSizes() error {
	w.sizes = figures{}
	for _, name := range []string{"fmt", "core"} {
		arm := []string{"GOOS=linux", "GOARCH=arm", "CGO_ENABLED=0"}
		if err := w.goCommand(arm, "build", "-trimpath", "-ldflags=-s -w", "-o", w.path(name), w.bench+"/testdata/"+name); err != nil {
			return err
		}
		info, err := os.Stat(w.path(name))
		if err != nil {
			return err
		}
		w.sizes[name+" KiB"] = float64(info.Size()) / 1024
	}
	return nil
}

func (w *workshop) checkSize() error {
	if err := w.measureSizes(); err != nil {
		return err
	}
	more := w.sizes.need("core KiB") - w.sizes.need("fmt KiB")
	fmt.Printf("The linux/arm program has %.0f KiB more than the baseline; the limit is %d KiB.\n", more, maxSize)
	if more > maxSize {
		return errors.New("the program is too large")
	}
	return nil
}

// round adds a round to each workshop. They take each measurement in turn, so that a
// change in the machine's speed meets them alike.
func round(all []*workshop) error {
	var steps []func(*workshop, figures) error
	for _, name := range []string{"Baseline", "Decode", "Decoder", "Encode", "Repeat", "Timer", "Frame", "Seal", "Verify", "Heap", "Idle", "Accept", "AcceptAfterSleep", "RepeatOverUDP"} {
		steps = append(steps, func(w *workshop, f figures) error { return w.benchmark(f, name) })
	}
	const call = "group fire 239.1.1.1 %s\nue u{1..%d}\nat 0s u1 call fire\nend 600s\n"
	for name, scenario := range map[string]string{
		"250":   fmt.Sprintf(call, "confirm=true", 250),
		"1000":  fmt.Sprintf(call, "", 1000),
		"10000": fmt.Sprintf(call, "", 10000),
		"talk":  "group fire 239.1.1.1 voice=true T206=120s\nue u{1..400}\nat 0s u1 press fire\nend 100s\n",
	} {
		steps = append(steps, func(w *workshop, f figures) error { return w.simulate(f, name, scenario) })
	}
	for _, w := range all {
		w.rounds = append(w.rounds, maps.Clone(w.sizes))
	}
	for _, step := range steps {
		for _, w := range all {
			if err := step(w, w.rounds[len(w.rounds)-1]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *workshop) benchmark(f figures, name string) error {
	out, err := run(exec.Command(w.path("benchmarks"), "-test.run=^$", "-test.bench=^Benchmark"+name+"$", "-test.benchmem", "-test.benchtime=400ms"))
	for line := range strings.Lines(out) {
		f.read(strings.Fields(line))
	}
	return err
}

// read takes a benchmark's line: its name, the iterations, then values and units.
func (f figures) read(words []string) {
	if len(words) < 4 || !strings.HasPrefix(words[0], "Benchmark") {
		return
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(words[0], "Benchmark"), "-")
	for i := 2; i+1 < len(words); i += 2 {
		if value, err := strconv.ParseFloat(words[i], 64); err == nil {
			f[name+" "+words[i+1]] = value
		}
	}
}

// simulate measures the whole command, start-up included.
func (w *workshop) simulate(f figures, name, scenario string) error {
	cmd := exec.Command(w.path("talkaround"), "sim", "--quiet", "--json", "-")
	cmd.Stdin = strings.NewReader(scenario)
	began := time.Now()
	out, err := run(cmd)
	if err != nil {
		return err
	}
	wall, state := time.Since(began), cmd.ProcessState
	var summary struct{ Delivered float64 }
	if err := json.Unmarshal([]byte(out), &summary); err != nil {
		return fmt.Errorf("the summary %q: %w", out, err)
	}
	f[name+" wall-ns"] = float64(wall) / summary.Delivered
	f[name+" cpu-ns"] = float64(state.UserTime()+state.SystemTime()) / summary.Delivered
	f[name+" MB"] = peakMemory(state) / 1e6
	return nil
}
