package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/talkaround/talkaround/cmd/talkaround/internal/live"
	"github.com/talkaround/talkaround/internal/lab/request"
	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/transport/udp"
)

func newRadio() *cobra.Command {
	var f liveFlags
	cmd := &cobra.Command{
		Use:   "radio --user ID --group ID=ADDR... --interface NAME",
		Short: "Run one radio on real UDP",
		Long: `Radio runs one radio on a network interface. It reads requests from standard
input, and prints its events. It runs until quit, SIGINT, SIGTERM or SIGHUP. The
end of input does not stop it, nor does being a background job. It keeps its
emergency, its alerts and their location in a file, and resumes them at the start.

Requests, where G is a group's ID and U a user's:

  ` + strings.Join(request.Help(), "\n  ") + `

Keys of --set and of the settings file:

` + wrap(table.NewParser(false).Names()),
		Example: `  talkaround radio --user alice --group fire=239.1.1.1 --interface wlan0
  talkaround radio --user bob --group fire=239.1.1.1 --interface wlan0 \
      --set ack=true --set voice=true --peer alice=10.0.0.1
  talkaround radio --config radio.toml --json --trace --pcap radio.pcap`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd, live.Radio) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.User, "user", "", "the local MCPTT user `ID`")
	flags.StringArrayVar(&f.Peer, "peer", nil, "where a user is, even if unheard or heard elsewhere, as `ID=ADDR`; may be repeated")
	flags.StringSliceVar(&f.Addr, "addr", nil, "a local `ADDR`, if not all of the interface's; may be repeated")
	flags.StringVar(&f.state, "state", "", "keep an emergency across a restart in this `FILE`, or with none nowhere (default: the user's file in $XDG_STATE_HOME/talkaround)")
	flags.StringVar(&f.record, "record", "", "write each burst that is heard to a file in `DIR`; needs voice=true")
	flags.BoolVar(&f.trace, "trace", false, "also print each datagram, timer, change of state and discard")
	f.register(cmd)
	return cmd
}

func newWatch() *cobra.Command {
	f := liveFlags{Flags: settings.Flags{User: "watch"}, watching: true}
	cmd := &cobra.Command{
		Use:   "watch --interface NAME --group ID=ADDR...",
		Short: "Show a group's traffic, calls and alerts, and send nothing",
		Long: `Watch shows each message sent to the groups' addresses, and the calls and alerts
that the traffic implies, and the findings of the check command. It sends
nothing, and runs until SIGINT, SIGTERM or SIGHUP.

Of the settings it heeds port, layout, link, round-trip, TFG5, TFE1 and TFE2;
with voice=true it also shows the floor control messages on floor-port. It does
so too for a group that has a key in --config, and opens them and the seals with it.`,
		Example: `  talkaround watch --interface wlan0 --group fire=239.1.1.1
  talkaround watch --interface wlan0 --group fire=ff15::1 --json`,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd, live.Watch) },
	}
	f.register(cmd)
	return cmd
}

func wrap(list []string) string {
	lines := []string{" "}
	for _, word := range list {
		if len(lines[len(lines)-1])+len(word) >= 78 {
			lines = append(lines, " ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}

// liveFlags are those of radio and watch.
type liveFlags struct {
	settings.Flags
	config, pcap, state, record string
	json, trace, watching       bool
}

func (f *liveFlags) register(cmd *cobra.Command) {
	cmd.Args, cmd.ValidArgsFunction = files(0, 0), cobra.NoFileCompletions
	flags := cmd.Flags()
	flags.StringVar(&f.Interface, "interface", "", "the network interface's `NAME`")
	flags.StringArrayVar(&f.Group, "group", nil, "a group and its multicast address, as `ID=ADDR`; may be repeated")
	flags.StringArrayVar(&f.Set, "set", nil, "a setting, as `KEY=VALUE`; may be repeated")
	flags.StringVar(&f.config, "config", "", "read settings from a TOML `FILE`; flags override it")
	flags.BoolVar(&f.json, "json", false, "print one JSON object a line")
	flags.StringVar(&f.pcap, "pcap", "", "write each datagram to a capture `FILE`; if that exists, the new one gets a number")
	complete(cmd, "interface", 0, func() (names []string) {
		all, _ := net.Interfaces() // With none there is nothing to offer.
		for _, device := range all {
			names = append(names, device.Name)
		}
		return names
	})
	complete(cmd, "set", cobra.ShellCompDirectiveNoSpace, func() (keys []string) {
		for _, name := range table.NewParser(false).Names() {
			keys = append(keys, name+"=")
		}
		return keys
	})
}

func (f *liveFlags) run(cmd *cobra.Command, loop func(context.Context, live.Config) error) error {
	cfg, s, err := f.resolve(cmd)
	if err != nil {
		return err
	}
	if cfg.In, cfg.Out = unattended(); f.config != "" {
		cfg.Reload = func() (live.Config, []string, error) { return f.reload(s) }
	}
	if !f.watching { // It has no private calls.
		warn(s.Warnings...)
	}
	link, err := udp.Listen(udp.Config{Interface: s.Interface})
	if err != nil {
		return fmt.Errorf("--interface: %w", err)
	}
	defer link.Close()
	cfg.Link, cfg.LinkAddrs = link, link.Addrs
	if f.pcap != "" {
		file, err := create(nextCapture, "--pcap", f.pcap, "events", f.config, f.state)
		if err != nil {
			return err
		}
		defer file.Close()
		cfg.Pcap = file
	}
	ctx, stop := untilSignal(cmd.Context())
	defer stop()
	return outcome(0, loop(ctx, cfg))
}

// resolve lays the flags over the settings file.
func (f *liveFlags) resolve(cmd *cobra.Command) (live.Config, *settings.Settings, error) {
	cfg := live.Config{Err: os.Stderr, JSON: f.json, Trace: f.trace, Color: hasColor(), StateFile: f.state, Record: f.record}
	s, err := readSettings(f.config, f.Flags)
	if errors.Is(err, table.ErrNoUser) {
		err = usageError(cmd, errors.New("--user is missing"))
	}
	if err != nil {
		return cfg, nil, err
	}
	cfg.User, cfg.Addrs, cfg.Peers, cfg.Settings = s.User, s.Addrs, s.Peers, table.RadioOf(s)
	warn(readableKeys(f.config, cfg.Settings.Keys)...)
	switch {
	case len(cfg.Settings.Groups) == 0 && (f.watching || len(cfg.Peers) == 0):
		err = usageError(cmd, errors.New("--group is missing"))
	case s.Interface == "":
		err = usageError(cmd, errors.New("--interface is missing"))
	}
	return cfg, s, err
}

// reload reads the file again for a radio that began with first. The flags still override it.
func (f *liveFlags) reload(first *settings.Settings) (next live.Config, warnings []string, err error) {
	if info, err := os.Stat(f.config); f.config == "-" || err == nil && !info.Mode().IsRegular() { // A pipe would hold up every request.
		return next, nil, fmt.Errorf("--config: %s is no regular file, and cannot be read again", f.config)
	}
	s, err := readSettings(f.config, f.Flags)
	if err != nil {
		return next, nil, err
	}
	next = live.Config{User: s.User, Peers: s.Peers, Settings: table.RadioOf(s)}
	if s.Interface != first.Interface || !slices.Equal(s.Addrs, first.Addrs) || next.Settings.Scan != table.RadioOf(first).Scan {
		return next, nil, errors.New("interface, addr and scan cannot change while the radio runs")
	}
	return next, append(s.Warnings, readableKeys(f.config, next.Settings.Keys)...), nil
}

// readSettings lays flags over the file of --config, whose path may be empty.
func readSettings(path string, flags settings.Flags) (*settings.Settings, error) {
	if path == "" {
		return settings.Read("", nil, flags)
	}
	name, r, err := open([]string{path})
	if err != nil {
		return nil, fmt.Errorf("--config: %w", err)
	}
	defer r.Close()
	return settings.Read(name, r, flags)
}
