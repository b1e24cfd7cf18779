package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/talkaround/talkaround/cmd/talkaround/internal/convert"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/settings"
)

func newCheck() *cobra.Command {
	o := convert.Options{Notes: os.Stderr}
	var config, layout string
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Judge each sender in a capture",
		Long: `Check reads a capture and says which rules each sender broke, and then sums up
the calls, alerts and talkers. What a lost packet or a late start of the capture
could explain is a warning. It exits with status 1 if there is an error. The
file - is standard input.`,
		Example: `  talkaround check field.pcapng
  talkaround check field.pcap.gz --config radio.toml --json`,
		Args: files(1, 1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if o.Layout, err = table.Layout(layout); err != nil {
				return fmt.Errorf("--layout: %w", err)
			}
			if o.Link, err = newDissector(cmd, config, o); err != nil {
				return err
			}
			name, r, err := open(args)
			if err != nil {
				return err
			}
			defer r.Close()
			o.Name = name
			return outcome(convert.Check(r, os.Stdout, o))
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config, "config", "", "take the groups' addresses, ports, layouts, timers and keys from a settings `FILE`")
	flags.StringVar(&layout, "layout", "published", "the messages' `LAYOUT`: published, or draft for the 2015 draft")
	flags.Uint16Var(&o.Port, "port", 0, "MONP goes to this `PORT` (default 8809)")
	flags.BoolVar(&o.JSON, "json", false, "print one JSON object a line")
	complete(cmd, "layout", 0, func() []string { return []string{"published", "draft"} })
	return cmd
}

// newDissector lays --port and --layout over a settings file, whose name may be empty.
func newDissector(cmd *cobra.Command, config string, o convert.Options) (*monitor.Dissector, error) {
	name, file := "", io.Reader(nil)
	if config != "" {
		opened, r, err := open([]string{config})
		if err != nil {
			return nil, fmt.Errorf("--config: %w", err)
		}
		defer r.Close()
		name, file = opened, r
	}
	s, err := settings.Read(name, file, settings.Flags{User: cmd.Name()}) // It sends nothing, so any user will do.
	if err != nil {
		return nil, err
	}
	d := &monitor.Dissector{Settings: table.RadioOf(s), Port: o.Port}
	if cmd.Flags().Changed("layout") {
		d.Layout = &o.Layout
	}
	return d, nil
}
