package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/talkaround/talkaround/cmd/talkaround/internal/tester"
	"github.com/talkaround/talkaround/internal/lab/pcap"
	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/textfile"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/udp"
)

type testFlags struct {
	iface, adapter, junit, pcap, user, device string
	groups                                    []string
	slack, startup                            time.Duration
	json, list                                bool
}

func newTest() *cobra.Command {
	var f testFlags
	cmd := &cobra.Command{
		Use:   "test FILE... --interface NAME",
		Short: "Test another maker's radio on a real link",
		Long: `Test plays scenarios on a real link in real time. It plays the radios that have
scripted=true, and judges the one other radio: the device under test. FILE may
also be a built-in case, such as 7.1.9, or "all". A pass is no certification.

The adapter is a command that works the device. The shell runs it afresh for
each file, with the device's settings in TALKAROUND_SET and the tester's address
in TALKAROUND_PEER. It prints {"event":"ready"} when the device is up, and then
reads requests, one a line. If it also prints events and answers status, as
'talkaround radio --json' does, those are judged too. Without an adapter, you
are asked to make each request.

Exit status: 0 all passed; 1 one failed; 2 a scenario cannot run on a real link.`,
		Example: `  talkaround test --list
  talkaround test 7.1.9 --interface eth1
  talkaround test all --interface eth1 --adapter ./adapter.sh --junit report.xml \
      --user sip:unit7@example.org --group sip:fire@example.org=239.2.2.2`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.iface, "interface", "", "the `NAME` of the network interface that leads to the device")
	flags.StringVar(&f.adapter, "adapter", "", "the `COMMAND` that works the device")
	flags.StringVar(&f.user, "user", "", "the device's user `ID`, if not the file's")
	flags.StringArrayVar(&f.groups, "group", nil, "the device's group as `ID=ADDR`, if not the file's; may be repeated")
	flags.StringVar(&f.device, "device", "", "the device's `ADDR`; what others send is then ignored")
	flags.DurationVar(&f.slack, "slack", 50*time.Millisecond, "how much `TIME` a message or event may be early or late")
	flags.DurationVar(&f.startup, "startup", 10*time.Second, "how much `TIME` the adapter may take to be ready")
	flags.StringVar(&f.junit, "junit", "", "write a JUnit report to a `FILE`")
	flags.StringVar(&f.pcap, "pcap", "", "write each datagram to a capture `FILE`")
	flags.BoolVar(&f.json, "json", false, "print one JSON object a line")
	flags.BoolVar(&f.list, "list", false, "list the built-in cases")
	return cmd
}

func (f *testFlags) run(cmd *cobra.Command, args []string) error {
	switch {
	case f.list:
		return outcome(0, f.listCases())
	case len(args) == 0:
		return usageError(cmd, errors.New(`the file is missing; it may be a case that --list shows, or "all"`))
	case f.slack < 0 || f.slack > time.Hour:
		return usageError(cmd, errors.New("--slack must be from 0s to 1h"))
	case f.startup <= 0:
		return usageError(cmd, errors.New("--startup must be above 0s"))
	}
	plans, err := f.plans(args)
	if err != nil {
		return err
	}
	if f.iface == "" {
		return usageError(cmd, errors.New("--interface is missing"))
	}
	// Each file gets a link of its own. This one only finds a mistake before anything runs.
	link, err := udp.Listen(udp.Config{Interface: f.iface})
	if err != nil {
		return fmt.Errorf("--interface: %w", err)
	}
	defer link.Close()
	junit, err := create(os.Create, "--junit", f.junit, "verdicts", args...)
	if err != nil {
		return err
	}
	capture, err := create(replaceCapture, "--pcap", f.pcap, "verdicts", append(args, f.junit)...)
	if err != nil {
		return errors.Join(err, junit.Close())
	}

	// No signal may end the tester before it has ended the adapter.
	ctx, stop := untilSignal(cmd.Context(), syscall.SIGQUIT)
	defer stop()
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	results, err := f.play(ctx, plans, capture)
	return outcome(results.Failed(), errors.Join(err, f.print(results), results.WriteJUnit(junit), junit.Close(), capture.Close()))
}

func (f *testFlags) listCases() error {
	for _, c := range tester.Cases() {
		plan, err := tester.NewPlan(c.Name, strings.NewReader(c.Text), tester.Device{})
		switch {
		case err != nil:
		case f.json:
			_, err = fmt.Printf(`{"case":%q,"seconds":%v,"title":%q}`+"\n", c.Name, plan.End.Seconds(), c.Title)
		default:
			_, err = fmt.Printf("%-6s %4.0fs  %s\n", c.Name, plan.End.Seconds(), c.Title)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// plans reads all the files, so that a mistake in the last does not wait for the others to run.
func (f *testFlags) plans(args []string) (plans []*tester.Plan, err error) {
	device := tester.Device{User: strings.TrimSpace(f.user)}
	for _, arg := range f.groups {
		id, addr, err := settings.CutPair(arg, settings.GroupAddr)
		if err != nil {
			return nil, fmt.Errorf("--group: %w", err)
		}
		if slices.ContainsFunc(device.Groups, func(g settings.Group) bool { return g.ID == id }) {
			return nil, fmt.Errorf("--group: %s is given twice", words.Quote(id))
		}
		device.Groups = append(device.Groups, settings.Group{ID: id, Addr: addr})
	}
	if f.device != "" {
		if device.Addr, err = settings.UnicastAddr(f.device); err != nil {
			return nil, fmt.Errorf("--device: %w", err)
		}
	}
	add := func(name string, r io.Reader) {
		plan, errPlan := tester.NewPlan(name, r, device)
		plans, err = append(plans, plan), cmp.Or(err, errPlan)
	}
	for _, arg := range args {
		cases := slices.DeleteFunc(tester.Cases(), func(c tester.Case) bool { return c.Name != arg && !strings.EqualFold(arg, "all") })
		for _, c := range cases {
			add(c.Name, strings.NewReader(c.Text))
		}
		if len(cases) == 0 {
			name, r, errOpen := open([]string{arg})
			if errOpen != nil {
				return nil, fmt.Errorf("%w; nor is it one of the cases that --list shows", errOpen)
			}
			add(name, r)
			err = cmp.Or(err, r.Close())
		}
	}
	return plans, err
}

func (f *testFlags) play(ctx context.Context, plans []*tester.Plan, capture io.Writer) (results tester.Results, err error) {
	buffer := bufio.NewWriterSize(capture, 1<<20)
	packets, err := pcap.NewWriter(buffer)
	o := tester.Options{
		Slack: f.slack, Startup: f.startup,
		OnPacket: func(at time.Time, p transport.Packet) { err = cmp.Or(err, packets.Write(at, p)) },
		OnNote:   func(text string) { fmt.Fprintln(os.Stderr, textfile.Printable(text)) },
	}
	if f.adapter != "" {
		o.Adapter = tester.Shell(f.adapter)
	} else {
		o.Person = tester.NewPerson(os.Stdin, os.Stderr, isTerminal(os.Stdin))
	}
	var left time.Duration
	for _, plan := range plans {
		left += plan.End
	}
	for i, plan := range plans {
		warn(plan.Warnings...)
		o.OnProgress = func(now time.Duration) {
			fmt.Fprintf(os.Stderr, "[%d/%d] %s: %v of %v; %v left in all\n", i+1, len(plans), textfile.Printable(plan.Name),
				now, plan.End.Round(time.Second), (left - now).Round(time.Second))
		}
		result := f.playOne(ctx, plan, o)
		results, left = append(results, result), left-plan.End
		err = cmp.Or(err, buffer.Flush(), f.print(&result))
	}
	return results, err
}

func (f *testFlags) playOne(ctx context.Context, plan *tester.Plan, o tester.Options) tester.Result {
	if ctx.Err() != nil {
		return tester.Result{Name: plan.Name, Error: "not run, since the test was interrupted"}
	}
	link, err := udp.Listen(udp.Config{Interface: f.iface})
	if err != nil {
		return tester.Result{Name: plan.Name, Error: err.Error()}
	}
	o.Link, o.Addrs = link, link.Addrs()
	o.OnProgress(0)
	return plan.Run(ctx, o)
}

// printable is one result, or the summary of all.
type printable interface {
	WriteText(io.Writer) error
	WriteJSON(io.Writer) error
}

func (f *testFlags) print(p printable) error {
	if f.json {
		return p.WriteJSON(os.Stdout)
	}
	return p.WriteText(os.Stdout)
}
