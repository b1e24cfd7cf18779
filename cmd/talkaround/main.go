// Talkaround is a push-to-talk radio, a simulator and a decoder for 3GPP MCPTT
// off-network calls. "talkaround demo" shows what it does, and docs/command.md
// is its manual.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
)

func main() {
	err := newRoot().ExecuteContext(context.Background())
	if err == nil {
		return
	}
	if !errors.Is(err, errReported) {
		for line := range strings.Lines("talkaround: " + strings.TrimSpace(err.Error())) {
			fmt.Fprintln(os.Stderr, textfile.Printable(strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "  ")))
		}
	}
	if _, ok := errors.AsType[failure](err); ok {
		os.Exit(1)
	}
	os.Exit(2)
}

// failure is an error with exit status 1: the command was right, but some input,
// output or expectation failed. Any other error is wrong usage.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

var errReported = errors.New("the cause has been printed")

// outcome is the error of a command that has itself reported count failures.
func outcome(count int, err error) error {
	switch {
	case err != nil:
		return failure{err}
	case count > 0:
		return failure{errReported}
	}
	return nil
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:   "talkaround",
		Short: "Push-to-talk calls with no network",
		Long: `Talkaround makes push-to-talk calls with no network: 3GPP MCPTT off-network
call control (TS 24.379) and floor control (TS 24.380), on any IP link.

Exit status: 0 done; 1 some input or expectation failed; 2 wrong usage,
settings or scenario.`,
		Example: `  talkaround demo
  talkaround radio --user alice --group fire=239.1.1.1 --interface wlan0
  echo 01000466697265 | talkaround decode`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetFlagErrorFunc(flagError)
	root.AddCommand(newDemo(), newRadio(), newSim(), newDecode(), newEncode(), newCheck(), newWatch(), newTest(), newKeygen())

	// Left alone, cobra answers an unknown topic or shell with exit status 0.
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Args = func(_ *cobra.Command, args []string) error {
				_, _, err := root.Find(args)
				return err
			}
		case "completion":
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func flagError(cmd *cobra.Command, err error) error {
	hint := ""
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		var names []string
		cmd.Flags().VisitAll(func(f *pflag.Flag) { names = append(names, "--"+f.Name) })
		hint = words.Hint("--"+cmp.Or(unknown.GetSpecifiedShortnames(), unknown.GetSpecifiedName()), names)
	}
	return usageError(cmd, fmt.Errorf("%w%s", err, hint))
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s\nSee '%s --help'.", err, cmd.UseLine(), cmd.CommandPath()) //nolint:revive,staticcheck // The lines are for the user.
}

// files takes from least to most arguments.
func files(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < least:
			return usageError(cmd, errors.New("the file is missing; - is standard input"))
		case len(args) > most:
			return usageError(cmd, fmt.Errorf("unexpected argument %s", words.Quote(args[most])))
		}
		return nil
	}
}

// open opens the file that args name, or standard input.
func open(args []string) (name string, r io.ReadCloser, err error) {
	if len(args) == 0 || args[0] == "-" {
		return "stdin", io.NopCloser(os.Stdin), nil
	}
	if err := words.RefuseKey(args[0]); err != nil {
		return "", nil, fmt.Errorf("want the name of a file: %w", err)
	}
	f, err := os.Open(args[0])
	if err != nil {
		return "", nil, err
	}
	if info, err := f.Stat(); err == nil && info.IsDir() {
		return "", nil, errors.Join(fmt.Errorf("%s is a directory", args[0]), f.Close())
	}
	return args[0], f, nil
}

// untilSignal returns a context that ends with SIGINT, SIGTERM, SIGHUP or one of more.
func untilSignal(ctx context.Context, more ...os.Signal) (context.Context, context.CancelFunc) {
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		more = append(more, syscall.SIGHUP)
	}
	return signal.NotifyContext(ctx, append(more, os.Interrupt, syscall.SIGTERM)...)
}

func warn(warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(os.Stderr, "talkaround: warning:", warning)
	}
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// hasColor follows no-color.org. A Windows console takes the codes only where it
// says that it is a terminal of some kind.
func hasColor() bool {
	takesCodes := runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "" || os.Getenv("TERM") != ""
	return isTerminal(os.Stdout) && takesCodes && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
}

// complete offers these words as a flag's value.
func complete(cmd *cobra.Command, flag string, directive cobra.ShellCompDirective, choices func() []string) {
	// It fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc(flag, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return choices(), directive | cobra.ShellCompDirectiveNoFileComp
	})
}
