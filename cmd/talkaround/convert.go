package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/talkaround/talkaround/cmd/talkaround/internal/convert"
	"github.com/talkaround/talkaround/internal/lab/monitor"
	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/internal/text/words"
	"github.com/talkaround/talkaround/settings"
)

func newDecode() *cobra.Command {
	o := convert.Options{Notes: os.Stderr}
	var config string
	cmd := &cobra.Command{
		Use:   "decode [FILE]",
		Short: "Turn hex, or a pcap or pcapng file, into messages",
		Long: `Decode reads hex, a message a line; a hex dump; or a pcap or pcapng file, which
may be packed with gzip. It prints one line for each message. For a broken one it
gives the offset, the cause and the fields before it, goes on, and exits with
status 1. Blank lines and # comments are skipped. Without FILE it reads standard
input.`,
		Example: `  echo 01000466697265 | talkaround decode
  talkaround decode --json story.pcap
  talkaround decode --all story.pcap
  talkaround decode --floor --config radio.toml protected.pcap`,
	}
	cmd.Flags().BoolVar(&o.JSON, "json", false, "print one JSON object a line")
	cmd.Flags().Uint16Var(&o.Port, "port", 0, "in a capture, take the datagrams to this `PORT` (default 8809, or 40002 with --floor)")
	cmd.Flags().StringVar(&config, "config", "", "verify and open seals and floor control with the keys in this settings `FILE`")
	cmd.Flags().BoolVar(&o.All, "all", false, "show MONP, floor control and each burst of speech, on the ports that the SDPs name")
	cmd.Flags().BoolVar(&o.Floor, "floor", false, "the messages are floor control packets")
	return converter(cmd, files(0, 1), &o, func(r io.Reader) (err error) {
		if o.All && o.Floor {
			return usageError(cmd, errors.New("--all includes floor control: leave out --floor"))
		}
		if o.All {
			o.Link, err = newDissector(cmd, config, o)
		} else {
			o.Keys, err = readKeys(config)
		}
		if err != nil {
			return err
		}
		return outcome(convert.Decode(r, os.Stdout, o))
	})
}

func newEncode() *cobra.Command {
	var o convert.Options
	var iei string
	cmd := &cobra.Command{
		Use:   "encode [FILE]",
		Short: "Turn JSON messages into hex",
		Long: `Encode reads messages in the JSON that decode prints, one a line, and prints a
line of hex for each. For a wrong one it gives the line and the cause on standard
error, goes on, and exits with status 1. Without FILE it reads standard input.`,
		Example: `  echo '{"type":"GROUP CALL PROBE","group":"fire"}' | talkaround encode`,
	}
	cmd.Flags().StringVar(&iei, "iei", "hex", "write the optional elements' identifiers in this `FORM`: hex or decimal")
	complete(cmd, "iei", 0, func() []string { return []string{"hex", "decimal"} })
	cmd.Flags().BoolVar(&o.Floor, "floor", false, "the messages are floor control packets")
	return converter(cmd, files(0, 1), &o, func(r io.Reader) error {
		form, err := words.Choose("form", iei, "hex", "decimal")
		if err != nil {
			return fmt.Errorf("--iei: %w", err)
		}
		o.DecimalIEI = form == 1
		return outcome(convert.Encode(r, os.Stdout, os.Stderr, o))
	})
}

func newCheck() *cobra.Command {
	o := convert.Options{Notes: os.Stderr}
	var config string
	cmd := &cobra.Command{
		Use:   "check FILE",
		Short: "Judge each sender in a capture",
		Long: `Check reads a capture and says which rules each sender broke, and then sums up
the calls, alerts and talkers. What a lost packet or a late start of the capture
could explain is a warning. It exits with status 1 if there is an error. The
file - is standard input.`,
		Example: `  talkaround check field.pcapng
  talkaround check field.pcap.gz --config radio.toml --json`,
	}
	flags := cmd.Flags()
	flags.StringVar(&config, "config", "", "take the groups' addresses, ports, layouts, timers and keys from a settings `FILE`")
	flags.Uint16Var(&o.Port, "port", 0, "MONP goes to this `PORT` (default 8809)")
	flags.BoolVar(&o.JSON, "json", false, "print one JSON object a line")
	return converter(cmd, files(1, 1), &o, func(r io.Reader) (err error) {
		if o.Link, err = newDissector(cmd, config, o); err != nil {
			return err
		}
		return outcome(convert.Check(r, os.Stdout, o))
	})
}

// newDissector lays --port and --layout over a settings file, whose name may be empty.
func newDissector(cmd *cobra.Command, config string, o convert.Options) (*monitor.Dissector, error) {
	s, err := readSettings(config, settings.Flags{User: cmd.Name()}) // It sends nothing, so any user will do.
	if err != nil {
		return nil, err
	}
	d := &monitor.Dissector{Settings: new(*table.RadioOf(s)), Port: o.Port}
	d.Settings.Opener = d.Settings.WithStandIns()
	if cmd.Flags().Changed("layout") {
		d.Layout = &o.Layout
	}
	return d, nil
}

// converter adds what decode, encode and check share.
func converter(cmd *cobra.Command, args cobra.PositionalArgs, o *convert.Options, run func(io.Reader) error) *cobra.Command {
	var layout string
	cmd.Flags().StringVar(&layout, "layout", "published", "the messages' `LAYOUT`: published, or draft for the 2015 draft")
	complete(cmd, "layout", 0, func() []string { return []string{"published", "draft"} })
	cmd.Args = args
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if o.Layout, err = table.Layout(layout); err != nil {
			return fmt.Errorf("--layout: %w", err)
		}
		var r io.ReadCloser
		if o.Name, r, err = open(args); err != nil {
			return err
		}
		defer r.Close()
		return run(r)
	}
	return cmd
}
