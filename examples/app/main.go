// Command app is a terminal radio with several groups and an emergency button.
// It shows how an app uses mcptt.Client on a real network.
//
//	app wlan0 alice fire=239.1.1.1 medic=239.1.1.2
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"os/signal"
	"strings"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/transport/udp"
)

const help = "commands: call GROUP, leave GROUP, sos GROUP, safe GROUP, status"

func main() {
	log.SetFlags(0)
	if len(os.Args) < 4 {
		log.Fatal("usage: app INTERFACE USER GROUP=ADDRESS...")
	}
	if err := run(os.Args[1], os.Args[2], os.Args[3:]); err != nil {
		log.Fatal(err)
	}
}

func run(iface, user string, groups []string) error {
	ctx, quit := signal.NotifyContext(context.Background(), os.Interrupt)
	defer quit()

	cfg := mcptt.Config{User: user}
	for _, g := range groups {
		id, text, _ := strings.Cut(g, "=")
		addr, err := netip.ParseAddr(text)
		if err != nil {
			return fmt.Errorf("%q is not GROUP=ADDRESS: %w", g, err)
		}
		cfg.Groups = append(cfg.Groups, mcptt.Group{ID: id, Addr: addr})
	}
	link, err := udp.Listen(udp.Config{Interface: iface})
	if err != nil {
		return err
	}
	radio, err := mcptt.NewClient(cfg, link)
	if err != nil {
		return errors.Join(err, link.Close()) // only a Client that started owns its link
	}

	s := screen{log.New(os.Stdout, "", 0)}
	s.Print(help)
	shown := make(chan struct{})
	go func() {
		defer close(shown)
		s.follow(context.Background(), radio) // not ctx: Close has last events to show
	}()
	go func() {
		defer quit()
		for in := bufio.NewScanner(os.Stdin); in.Scan(); {
			if err := obey(radio, s, in.Text()); err != nil {
				s.Print(err)
			}
		}
	}()

	<-ctx.Done()
	err = radio.Close()
	<-shown
	return err
}

func obey(radio *mcptt.Client, s screen, line string) (err error) {
	verb, group, _ := strings.Cut(strings.TrimSpace(line), " ")
	switch verb {
	case "call": // joins a call that is going on, too
		_, err = radio.Call(group, mcptt.CallOptions{})
	case "leave":
		err = radio.Release(radio.Status().Group(group).Call.Call)
	case "sos":
		_, err = radio.Emergency(group, mcptt.EmergencyOptions{})
	case "safe":
		err = safe(radio, group)
	case "status":
		s.redraw(radio.Status())
	default:
		s.Print(help)
	}
	return err
}

// safe undoes both halves of the emergency button.
func safe(radio *mcptt.Client, group string) error {
	if err := radio.CancelAlert(group); err != nil {
		return err
	}
	g := radio.Status().Group(group)
	switch call := g.Call; {
	case call.Phase == event.PhaseConnecting: // still probing, so there is nothing to downgrade yet
		return radio.Release(call.Call)
	case len(g.Alerts) > 0: // Downgrade would end their emergency too
		return nil
	case call.Phase == event.PhaseEstablished && call.CallType == monp.EmergencyGroupCall:
		return radio.Downgrade(call.Call)
	}
	return nil
}
