package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/talkaround/talkaround/internal/dev/netns"
)

// Package tester runs all the cases in virtual time. These two are short, and can be
// won on a busy machine: there they run again with more slack and slower repeats.
func TestOurRadioPassesTheShortCasesOnRealSockets(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"7.1.12", "7.2.4"} {
		t.Run(name, func(t *testing.T) {
			netns.Parallel(t)
			netns.Run(t, func(ns *netns.Namespace) {
				ns.Veth("radio0", "192.168.7.1/24", "192.168.7.2/24")
				junit, capture := filepath.Join(t.TempDir(), "report.xml"), filepath.Join(t.TempDir(), "test.pcap")
				const adapter = `talkaround radio --json --interface radio0 --addr 192.168.7.2 --user "$TALKAROUND_USER" --state none \
					--group rescue=239.9.9.9 --peer "peer=$TALKAROUND_PEER" $(for key in repair=false link=standard $TALKAROUND_SET %s; do echo --set $key; done)`
				var out []byte
				var err error
				for _, try := range [][2]string{{"50ms", ""}, {"1s", "TFP1=2s TFP3=2s"}, {"10s", "TFP1=10s TFP3=10s"}} {
					out, err = exec.Command("talkaround", "test", name, "--interface", "radio0", "--adapter", fmt.Sprintf(adapter, try[1]),
						"--user", "unit7", "--group", "rescue=239.9.9.9", "--device", "192.168.7.2", "--slack", try[0], "--startup", "1m",
						"--junit", junit, "--pcap", capture, "--json").CombinedOutput()
					if err == nil {
						break
					}
					t.Logf("with a slack of %s: %s", try[0], out)
				}
				require.NoError(t, err)
				assert.Contains(t, string(out), `"file":"`+name+`","verdict":"pass"`)
				assert.True(t, strings.HasSuffix(string(out), `{"event":"summary","files":1,"passed":1,"failed":0}`+"\n"))
				report, err := os.ReadFile(junit)
				require.NoError(t, err)
				assert.Contains(t, string(report), `<testcase name="`+name+`"`)
				out, err = exec.Command("talkaround", "decode", capture).Output()
				require.NoError(t, err)
				assert.Regexp(t, "group=rescue|caller=unit7", string(out))
			})
		})
	}
}

func TestADeadAdapterFailsEachFile(t *testing.T) {
	netns.Run(t, func(ns *netns.Namespace) {
		ns.Veth("radio0", "192.168.7.1/24")
		cmd := exec.Command("talkaround", "test", "all", "--interface", "radio0", "--adapter", "exit 7")
		out, err := cmd.Output()
		require.Error(t, err)
		assert.Equal(t, 1, cmd.ProcessState.ExitCode())
		assert.Equal(t, 18, strings.Count(string(out), "the adapter ended too soon (exit status 7)"))
		assert.Contains(t, string(out), "0 of 18 passed")
	})
}
