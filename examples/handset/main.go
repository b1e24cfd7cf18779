// Command handset is a push-to-talk radio for a terminal. It scans its groups, has an
// emergency button with a position, dials whoever alerted, and encrypts its speech.
// The groups and their keys come from a settings file such as handset.toml.
package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/eventlog"
	"github.com/talkaround/talkaround/handset"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/transport/udp"
)

const help = "commands: talk, over, select GROUP, sos [geo:LAT,LON], safe, dial, hangup"

func main() {
	flags := settings.Flags{Set: append([]string{"voice=true"}, codecSettings...)}
	flag.StringVar(&flags.User, "user", "", "your user `ID`")
	flag.StringVar(&flags.Interface, "interface", "", "the network interface's `name`")
	config := flag.String("config", "handset.toml", "the settings `file`")
	state := flag.String("state", "handset.state", "the `file` that keeps an emergency across a restart")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*config, *state, flags); err != nil {
		log.Fatal(err)
	}
}

func run(config, stateFile string, flags settings.Flags) error {
	text, err := os.ReadFile(config)
	if err != nil {
		return err
	}
	s, err := settings.Read(config, bytes.NewReader(text), flags)
	if err != nil {
		return err
	}
	for _, warning := range s.Warnings {
		log.Print(warning)
	}
	link, err := udp.Listen(udp.Config{Interface: s.Interface, Addrs: s.Addrs})
	if err != nil {
		return err
	}
	h, err := handset.New(handset.Config{Settings: s, Link: link})
	if err != nil {
		return errors.Join(err, link.Close())
	}
	warn(h.KeepState(handset.File(stateFile)))
	log.Print(help)
	startAudio(h)
	go func() {
		for in := bufio.NewScanner(os.Stdin); in.Scan(); {
			warn(obey(h, in.Text()))
		}
		warn(h.Close())
	}()
	for e := range h.Listen().Events(context.Background()) {
		if media, ok := e.(event.MediaStarted); ok && !media.Protected {
			log.Printf("%q has no key: SPEECH IS NOT ENCRYPTED", media.Group+media.Peer)
		}
		log.Print(eventlog.Text(s.User, e)) // Text disarms escape sequences in names.
	}
	return nil
}

func obey(h *handset.Handset, line string) error {
	verb, arg, _ := strings.Cut(strings.TrimSpace(line), " ")
	switch verb {
	case "talk":
		return h.Press()
	case "over":
		h.Unpress()
	case "select":
		return h.Select(arg)
	case "sos":
		if arg != "" { // A position that is wrong must not stop the alert.
			fix, err := location.ParseURI(arg)
			if err == nil {
				err = h.SetPosition(&fix)
			}
			warn(err)
		}
		return h.Emergency()
	case "safe":
		return h.Safe()
	case "dial":
		return dialLastAlert(h)
	case "hangup":
		for _, call := range h.Client().Status().Private {
			warn(h.Client().Release(call.Call))
		}
	default:
		log.Print(help)
	}
	return nil
}

// dialLastAlert needs no address, since the radio knows where it heard the user.
func dialLastAlert(h *handset.Handset) error {
	var last event.AlertStatus
	for _, g := range h.Client().Status().Groups {
		for _, a := range append(g.Alerts, g.Lost...) {
			if a.FirstHeard.Mono >= last.FirstHeard.Mono && a.Verification != event.Unverified { // That one has no key to answer with.
				last = a
			}
		}
	}
	if last.User == "" {
		return errors.New("nobody is in danger")
	}
	_, err := h.Dial(last.User, mcptt.DialOptions{})
	return err
}

func warn(err error) {
	if err != nil {
		log.Print(err)
	}
}
