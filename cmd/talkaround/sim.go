package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround/talkaround/internal/text/record"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/sim"
)

// simFlags are those of sim and demo.
type simFlags struct {
	sim.Options
	json, diagram bool
	pcap          string
}

func (f *simFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Uint64Var(&f.Seed, "seed", 1, "the same file and seed `N` give the same bytes")
	flags.BoolVar(&f.json, "json", false, "print one JSON object a line")
	flags.BoolVar(&f.Trace, "trace", false, "also print each datagram, timer, change of state and discard")
	flags.BoolVar(&f.Quiet, "quiet", false, "print the summary alone")
	flags.BoolVar(&f.diagram, "diagram", false, "print a Mermaid sequence diagram")
	flags.StringVar(&f.pcap, "pcap", "", "write each datagram to a capture `FILE`")
	flags.StringVar(&f.Record, "record", "", "write each burst that a radio hears to a file in `DIR`")
	flags.StringSliceVar(&f.Hide, "hide", nil, "leave out these `EVENTS`, such as media_started,media_stopped")
	complete(cmd, "hide", 0, eventNames)
}

func eventNames() []string {
	names := []string{"note", "summary"}
	for _, k := range record.Kinds() {
		names = append(names, k.Name)
	}
	return names
}

func newSim() *cobra.Command {
	var f simFlags
	cmd := &cobra.Command{
		Use:   "sim FILE",
		Short: "Run a scenario in virtual time",
		Long: `Sim runs a scenario: real radios on a network in memory, in virtual time.
FILE may be - for standard input. A scenario looks like this:

  group fire 239.1.1.1 link=wifi
  ue alice org=Engine7
  ue u{1..18}
  at 0s  net loss 20%
  at 0s  alice call fire
  at 0s  * expect established within 2s
  at 5s  u3 emergency fire
  at 6s  * expect state fire S3 emergency
  end 10s

The radios take the requests that 'talkaround radio --help' lists. The network
takes loss, duplicate, delay, split, cut, heal and inject. If an expectation
does not hold, the exit status is 1.`,
		Example: `  talkaround demo --scenario > story.txt
  talkaround sim story.txt
  talkaround sim story.txt --seed 7 --json --trace
  talkaround sim story.txt --quiet --pcap story.pcap`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name, r, err := open(args)
			if err != nil {
				return err
			}
			defer r.Close()
			return f.run(cmd.Context(), name, r)
		},
	}
	f.register(cmd)
	return cmd
}

func (f *simFlags) options() (sim.Options, error) {
	o := f.Options
	o.Output, o.Color = os.Stdout, hasColor()
	switch {
	case f.diagram && (f.json || f.Quiet):
		return o, errors.New("--diagram cannot go with --json or --quiet")
	case f.diagram:
		o.Format = sim.Mermaid
	case f.json:
		o.Format = sim.JSON
	}
	known := eventNames()
	for n, name := range o.Hide {
		i, err := words.Choose("event", name, known...)
		if err != nil {
			return o, fmt.Errorf("--hide: %w", err)
		}
		o.Hide[n] = known[i]
	}
	return o, nil
}

func (f *simFlags) run(ctx context.Context, name string, r io.Reader) error {
	o, err := f.options()
	if err != nil {
		return err
	}
	scenario, err := sim.Parse(name, r)
	if err != nil {
		return err
	}
	warn(scenario.Warnings()...)
	capture, err := create(replaceCapture, "--pcap", f.pcap, "events", name)
	if err != nil {
		return err
	}
	if f.pcap != "" {
		o.Pcap = capture
	}
	// A transcript on the terminal shows progress by itself.
	bar := progress{out: os.Stderr, clock: time.Now}
	if isTerminal(os.Stderr) && (o.Quiet || !isTerminal(os.Stdout)) {
		o.OnProgress = bar.show
		if o.Quiet {
			o.Output = clearing{o.Output, &bar}
		}
	}
	result, err := scenario.Run(ctx, o)
	bar.clear()
	for _, failure := range result.Failures {
		fmt.Fprint(os.Stderr, "\n", failure.Report)
	}
	if more := result.Failed - len(result.Failures); more > 0 {
		fmt.Fprintf(os.Stderr, "\n... and %d more failures\n", more)
	}
	return outcome(result.Failed, errors.Join(err, capture.Close()))
}

// progress is one line on a terminal that says how far a long run has come.
type progress struct {
	out   io.Writer
	clock func() time.Time
	next  time.Time
	width int
}

func (p *progress) show(now, end time.Duration) {
	wall := p.clock()
	switch {
	case p.next.IsZero(): // A short run shows nothing.
		p.next = wall.Add(time.Second)
	case wall.After(p.next):
		p.next = wall.Add(200 * time.Millisecond)
		text := fmt.Sprintf("simulated %v of %v (%.0f%%)", now.Round(time.Second), end, 100*now.Seconds()/max(end, 1).Seconds())
		p.width = max(p.width, len(text))
		fmt.Fprintf(p.out, "\r%-*s", p.width, text)
	}
}

func (p *progress) clear() {
	if p.width > 0 {
		fmt.Fprint(p.out, "\r", strings.Repeat(" ", p.width), "\r")
		p.width = 0
	}
}

// clearing takes the progress line away before anything is written.
type clearing struct {
	io.Writer
	bar *progress
}

func (c clearing) Write(b []byte) (int, error) {
	c.bar.clear()
	return c.Writer.Write(b)
}
