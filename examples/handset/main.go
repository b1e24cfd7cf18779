// Command handset is a push-to-talk radio for a terminal. It scans its groups, has an
// emergency button with a position, dials whoever alerted, and encrypts its speech.
// The groups and their keys come from a settings file such as handset.toml.
package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"log"
	"os"
	"strings"

	"github.com/moby/sys/atomicwriter"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/eventlog"
	"github.com/talkaround/talkaround/location"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/transport/udp"
	"github.com/talkaround/talkaround/voice/scan"
)

const help = "commands: talk, over, select GROUP, sos [geo:LAT,LON], safe, dial, hangup"

type handset struct {
	*mcptt.Client
	user, selected, stateFile string
	scanner                   *scan.Live
	mic                       microphone
}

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
	speaker := newSpeaker()
	setup, err := s.Setup(speaker.hear)
	if err != nil {
		return err
	}
	link, err := udp.Listen(udp.Config{Interface: s.Interface, Addrs: s.Addrs})
	if err != nil {
		return err
	}
	setup.Config.Addrs = link.Addrs()
	radio, err := mcptt.NewClient(setup.Config, link)
	if err != nil {
		return errors.Join(err, link.Close())
	}
	h := &handset{Client: radio, user: s.User, stateFile: stateFile, mic: microphone{radio: radio}}
	h.scanner = scan.NewLive(scan.Config{User: s.User}, nil, func(s event.Subject) { speaker.Play(s.Call) })
	state, _ := os.ReadFile(stateFile) // There is none at the first start.
	warn(h.Resume(state))
	for i, g := range h.Status().Groups {
		if i == 0 || g.Button != mcptt.ButtonOff {
			warn(h.choose(g.ID))
		}
	}
	log.Print(help)
	startAudio(&h.mic, speaker)
	go func() {
		for in := bufio.NewScanner(os.Stdin); in.Scan(); {
			warn(h.obey(in.Text()))
		}
		warn(h.Close())
	}()
	h.follow(context.Background())
	return nil
}

func (h *handset) obey(line string) error {
	verb, arg, _ := strings.Cut(strings.TrimSpace(line), " ")
	switch verb {
	case "talk":
		return h.mic.press(h.talkTarget())
	case "over":
		return h.mic.unpress()
	case "select":
		return h.choose(arg)
	case "sos":
		var position []byte
		if arg != "" { // A position that is wrong must not stop the alert.
			fix, errParse := location.ParseURI(arg)
			octets, errEncode := fix.Encode(location.XML)
			position = octets
			warn(cmp.Or(errParse, errEncode))
		}
		_, err := h.Emergency(h.selected, mcptt.EmergencyOptions{Location: position})
		return errors.Join(err, h.choose(h.selected)) // That turns the talk button to the group.
	case "safe":
		for _, g := range h.Status().Groups {
			if g.Button != mcptt.ButtonOff {
				warn(h.Safe(g.ID))
			}
		}
	case "dial":
		return h.dialLastAlert()
	case "hangup":
		for _, call := range h.Status().Private {
			warn(h.Release(call.Call))
		}
	default:
		log.Print(help)
	}
	return nil
}

func (h *handset) choose(group string) error {
	_, err := h.Group(group)
	if err == nil {
		h.selected = group
		h.scanner.Select(group)
	}
	return err
}

// dialLastAlert needs no address, since the radio knows where it heard the user.
func (h *handset) dialLastAlert() error {
	var last event.AlertStatus
	for _, g := range h.Status().Groups {
		for _, a := range append(g.Alerts, g.Lost...) {
			if a.FirstHeard.Mono >= last.FirstHeard.Mono {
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

// follow shows the radio's events until it is closed, and keeps its state.
func (h *handset) follow(ctx context.Context) {
	for e := range h.Events(ctx) {
		h.scanner.Handle(e)
		switch e := e.(type) {
		case event.StateChanged:
			h.store(e.State)
		case event.MediaStarted:
			if !e.Protected {
				log.Printf("%q has no key: SPEECH IS NOT ENCRYPTED", e.Group+e.Peer)
			}
		case event.Lagged: // Events were dropped, and Status has what they would have told.
			status := h.Status()
			h.store(status.State)
			h.scanner.CatchUp(status.Seq, status.Calls(), status.Alerts())
			for _, g := range status.Groups {
				for _, a := range append(g.Alerts, g.Lost...) {
					e := event.Alert{Header: e.Header, User: a.User, Organization: a.Organization, Location: a.Location}
					e.Group = g.ID
					log.Print(eventlog.Text(h.user, e))
				}
			}
		}
		log.Print(eventlog.Text(h.user, e)) // Text disarms escape sequences in names.
	}
}

// store replaces the file in one step, so that a loss of power leaves the old state or the new.
func (h *handset) store(state []byte) {
	if state != nil {
		warn(atomicwriter.WriteFile(h.stateFile, state, 0o600))
	}
}

func warn(err error) {
	if err != nil {
		log.Print(err)
	}
}
