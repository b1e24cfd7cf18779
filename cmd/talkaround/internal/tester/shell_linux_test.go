package tester

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport/loopback"
)

func TestABadAdapterGetsAVerdictAndIsEndedWithItsChildren(t *testing.T) {
	const ready = `echo '{"event":"ready"}'; `
	for name, c := range map[string]struct{ command, want string }{
		"dead":           {"echo no device >&2; exit 3", "ended too soon (exit status 3)\n    Its standard error ends:\n      no device"},
		"dies later":     {ready + "read request", "ended too soon (exit status 0)"},
		"silent":         {"trap '' TERM; sleep 600", `did not print {"event":"ready"}`},
		"floods":         {ready + "yes $(printf %9999s | tr ' ' x)", "the log is beyond the limit"},
		"endless line":   {"cat /dev/zero", "a line is beyond the limit"},
		"is interrupted": {ready + "sleep 600", "interrupted"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plan, err := NewPlan("s.txt", strings.NewReader(radios+"at 0s client alert fire\nat 0s client expect no ended within 10m"), Device{})
			require.NoError(t, err)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			pidFile := filepath.Join(t.TempDir(), "pid")
			var child []byte
			link := loopback.New(timers.System(), nil).Attach()
			o := Options{Link: link, Addrs: link.Addrs(), Startup: time.Minute}
			o.Adapter = func(env []string) (Adapter, error) {
				a, err := Shell("(trap '' TERM; exec sleep 600) >/dev/null 2>&1 & echo $! >" + pidFile + "; " + c.command)(env)
				require.Eventually(t, func() bool {
					child, _ = os.ReadFile(pidFile)
					return len(child) > 0
				}, time.Minute, 5*time.Millisecond)
				if name == "is interrupted" {
					cancel()
				}
				return a, err
			}
			if name == "silent" {
				o.Startup = 10 * time.Millisecond
			}
			r := plan.Run(ctx, o)
			assert.False(t, r.Passed())
			assert.Contains(t, r.Error, c.want)
			assert.Eventually(t, func() bool {
				stat, err := os.ReadFile("/proc/" + strings.TrimSpace(string(child)) + "/stat")
				return err != nil || strings.Contains(string(stat), ") Z ")
			}, time.Minute, 5*time.Millisecond, "the adapter's child lives on")
		})
	}
}
