// Package handset is a whole push-to-talk radio: from settings and a link to a talk
// button, an emergency button, a selected group, scanning, packing, playout and a state
// that outlives a restart. It takes and gives a codec's frames. docs/handset.md shows how
// to use it.
//
// The app makes one with [New], calls [Handset.KeepState], passes on its user's buttons,
// moves frames with [Handset.WriteFrames] and [Handset.ReadFrame], and follows the events
// of a [Listener]. Package mcptttest runs one in a unit test.
package handset

import (
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/talkaround/talkaround/event"
	table "github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/mcptt"
	"github.com/talkaround/talkaround/settings"
	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/voice"
	"github.com/talkaround/talkaround/voice/playout"
	"github.com/talkaround/talkaround/voice/scan"
)

// Config describes a handset. Settings and Link are enough.
type Config struct {
	_ [0]func()
	// Settings need voice=true if the user is to talk.
	Settings *settings.Settings
	// Link is closed with the handset. Unless the settings give the radio's addresses,
	// they are those of the link's method Addrs, which packages udp and loopback have.
	Link transport.Transport
	// Clock is [NewClock] by default.
	Clock timers.Clock
	// OnPacket gets the speech of every call, as voice.Config.OnFrame does. It is for a recorder.
	OnPacket func(voice.Frame)
	// Edit may add to the radio's configuration what no file can say, such as Rand.
	// An Observe gets the handset's own events too, and must not call the handset,
	// except for [Handset.Bursts].
	Edit func(*mcptt.Config)
	// Direct is for a program whose requests name their group or call, and go straight to
	// [Handset.Client], as a simulation's do. A floor that came unasked is then kept, as in
	// the standard. To save memory, nothing is played out, and no event waits for a first
	// listener. The handset scans only with scan=true, and starts with no group selected.
	Direct bool
}

// Handset is one user's radio. Its methods may be called from any goroutine, and
// never wait for the link.
type Handset struct {
	clock  timers.Clock
	client *mcptt.Client
	feed   feed
	floors floors
	setup  *settings.Setup
	// These three are nil where Config.Direct leaves them out.
	speaker *playout.Speaker
	scanner *scan.Live
	// giveBack rings when the radio has been granted a floor.
	giveBack timers.Alarm

	keeper   atomic.Pointer[keeper]
	position atomic.Pointer[position]
	// format is the location.Format of the settings, for use under the client's lock.
	format atomic.Uint32

	// mu is taken before the client's lock, and never under it.
	mu       sync.Mutex
	settings *table.Radio
	peers    map[string]netip.Addr
	selected string
	// setAside has the private calls that went on when a group was last selected.
	setAside []event.CallRef
	// held is whether the user holds the talk button, and down where the radio has taken
	// that press. Its Call is 0 if the button is up, or the press was refused.
	held bool
	down event.Subject
}

// New starts a handset and joins its groups. If it fails, it leaves the link open.
func New(cfg Config) (h *Handset, err error) {
	h = &Handset{clock: cfg.Clock}
	if h.clock == nil {
		h.clock = NewClock()
	}
	onPacket := cfg.OnPacket
	if !cfg.Direct {
		h.speaker, h.giveBack = playout.NewSpeaker(h.clock), h.clock.NewAlarm(h.giveBackFloors)
		h.feed.first = h.Listen()
		onPacket = func(f voice.Frame) {
			_ = h.speaker.Push(f) // A payload that is refused plays as a loss, and a missing codec has its event.
			if cfg.OnPacket != nil {
				cfg.OnPacket(f)
			}
		}
	}
	setup, err := cfg.Settings.Setup(onPacket)
	if err != nil {
		return nil, err
	}
	if h.settings, h.peers = table.RadioOf(cfg.Settings), cfg.Settings.Peers; !cfg.Direct || h.settings.Scan {
		h.scanner = scan.NewLive(scan.Config{User: cfg.Settings.User}, h.clock, h.play)
	}
	h.format.Store(uint32(h.settings.LocationFormat))
	if h.client, err = mcptt.NewClient(h.radioConfig(cfg, setup.Config), cfg.Link); err != nil {
		return nil, err
	}
	if h.setup = setup; !cfg.Direct {
		h.selectDefault()
	}
	return h, nil
}

func (h *Handset) radioConfig(cfg Config, radio mcptt.Config) mcptt.Config {
	if link, ok := cfg.Link.(interface{ Addrs() []netip.Addr }); ok && len(radio.Addrs) == 0 {
		radio.Addrs = link.Addrs()
	}
	if cfg.Edit != nil {
		cfg.Edit(&radio)
	}
	h.feed.observe, radio.NoTrace = radio.Observe, radio.NoTrace || radio.Observe == nil
	// Nobody reads the radio's own queue, since each listener has one.
	radio.Clock, radio.Observe, radio.MaxEvents = h.clock, h.observe, 1
	return radio
}

// observe runs under the client's lock. So speech and scanning never wait for a listener.
func (h *Handset) observe(e event.Event) {
	if granted := h.floors.follow(h, e); granted && h.giveBack != nil {
		h.giveBack.Set(e.Head().At.Mono)
	}
	if changed, ok := e.(event.StateChanged); ok {
		h.keeper.Load().keep(changed)
	}
	h.feed.publish(e)
	if _, isStep := e.(event.Step); !isStep && h.scanner != nil {
		h.scanner.Handle(e)
	}
}

// Client returns the radio inside, for its Status and for the requests that name a call,
// such as Accept and Release. Take events from [Handset.Listen] and not from it.
func (h *Handset) Client() *mcptt.Client { return h.client }

// Apply gives the radio changed settings, and drops no call. [settings.Setup.Apply] says
// what it refuses. If it fails, nothing has changed.
func (h *Handset) Apply(next *settings.Settings) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	if err := h.setup.Apply(h.client, next); err != nil {
		return err
	}
	h.settings, h.peers = table.RadioOf(next), next.Peers
	h.format.Store(uint32(h.settings.LocationFormat))
	if _, err := h.client.Group(h.selected); err != nil && (h.selected != "" || h.speaker != nil) { // With Direct none need be selected.
		h.selectDefault()
	}
	return nil
}

// Close leaves every call, closes the link and stores the last state. It does not cancel
// an emergency. Listeners get the events that remain. It may be called again.
func (h *Handset) Close() error {
	defer h.feed.close()
	defer h.keeper.Load().close()
	return h.client.Close()
}
