package main

import (
	_ "embed"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

//go:embed demo.txt
var story string

func newDemo() *cobra.Command {
	var f simFlags
	var source bool
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Play a built-in story; needs no network or privileges",
		Long: `Demo plays a short story with real radios on a network in memory. It is a
scenario like any other: --scenario prints it, to change and run with sim.
Unless --json, --trace or --hide is given, the less telling events are left out.`,
		Example: `  talkaround demo
  talkaround demo --trace
  talkaround demo --scenario > story.txt`,
		Args:              files(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if source {
				_, err := fmt.Print(story)
				return outcome(0, err)
			}
			if !f.json && !f.Trace && !cmd.Flags().Changed("hide") {
				f.Hide = strings.Fields("media_started media_stopped floor_idle floor_taken floor_revoked accepted alert_cancel_acked")
				if !f.Quiet {
					f.Hide = append(f.Hide, "summary")
				}
			}
			return f.run(cmd.Context(), "demo", strings.NewReader(story))
		},
	}
	f.register(cmd)
	cmd.Flags().BoolVar(&source, "scenario", false, "print the story's scenario instead of playing it")
	return cmd
}
