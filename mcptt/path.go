package mcptt

import (
	"cmp"
	"time"

	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/internal/lib/waits"
	"github.com/talkaround/talkaround/transport"
)

// LinkKind names a kind of link, and stands for the settings that suit it. Zero
// leaves the choice to the transport: see [Client.DefaultLink].
type LinkKind uint8

// The kinds of link.
const (
	// LinkStandard is the sidelink that the standard's timers assume.
	LinkStandard LinkKind = iota + 1
	// LinkWiFi is Wi-Fi or a mesh of it. It sets RoundTrip unless that is given.
	LinkWiFi
)

// DefaultLink returns the kind of link that the radio's transport stands for, which
// counts unless Config.Link is given. It is LinkWiFi for package udp and any other
// [transport.WiFi], and else LinkStandard.
func (c *Client) DefaultLink() LinkKind { return defaultLink(c.link) }

func defaultLink(link Link) LinkKind {
	if transport.IsWiFi(link) {
		return LinkWiFi
	}
	return LinkStandard
}

// wifiRoundTrip allows for a multicast and its answer that each wait for a beacon.
const wifiRoundTrip = 220 * time.Millisecond

// The least Bitrate and MTU. Below these, a value is more likely in the wrong unit.
const (
	minBitrate = 300
	minMTU     = 64
)

func (c *Config) path() transport.Path {
	p := transport.Path{RoundTrip: c.RoundTrip, Bitrate: c.Bitrate, MTU: c.MTU}
	if c.Link == LinkWiFi {
		p.RoundTrip = cmp.Or(p.RoundTrip, wifiRoundTrip)
	}
	if c.RoundTrip == 0 {
		p.RoundTrip = max(p.RoundTrip, min(waits.RoundTripAt(c.Bitrate).Truncate(time.Millisecond), 10*time.Second))
	}
	return p
}

func (c *Config) checkLink() error {
	return cmp.Or(
		ranges.That("Link", c.Link <= LinkWiFi, "is neither standard nor wifi"),
		ranges.RoundTrip("RoundTrip", c.RoundTrip),
		ranges.That("Bitrate", c.Bitrate == 0 || c.Bitrate >= minBitrate, "must be at least 300 bits a second"),
		ranges.That("MTU", c.MTU == 0 || c.MTU >= minMTU, "must be at least 64 octets"),
	)
}
