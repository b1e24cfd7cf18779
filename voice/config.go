// Package voice gives a push-to-talk radio (package mcptt) its talk button and speech:
// floor control, which decides who may talk, and RTP for each of its calls.
//
// Use it when the radio should carry speech too. Give a [Plane] to the radio as
// its Config.Plane, press and let go there, write encoded frames between
// FloorGranted and its end, and take the others' frames in [Config.OnFrame].
// It carries any codec's RTP payloads and has no codec of its own. Packages payload,
// playout and scan lie between it and an app's codec.
package voice

import (
	"maps"
	"slices"
	"strconv"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/floor"
	"github.com/talkaround/talkaround/internal/lib/ranges"
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

// Config sets up a [Plane]. The zero value talks, but plays nothing.
type Config struct {
	_ [0]func()
	// OnFrame gets each frame to play, in the order of arrival. It runs under
	// the radio's lock, so it must not block or call the radio.
	OnFrame func(Frame)
	// KeepAlive returns the payload of the packets that hold the floor while the
	// local user sends nothing, such as payload.KeepAlive does. Without it they are
	// empty. It is called as a call's media starts, under the radio's lock.
	KeepAlive func(sdpgen.Codec) []byte
	// Settings serve private calls, and every group that is not in Groups.
	Settings floor.Settings
	// Groups has settings by group ID. They replace Settings as a whole.
	Groups map[string]floor.Settings
}

// Frame is the payload of one RTP packet that was received.
type Frame struct {
	// Subject is the call, and its group or peer.
	event.Subject
	// CallType is the call's present type.
	CallType monp.CallType
	// Talker is empty while the talker's name is not known.
	Talker string
	// InDanger is set if the talker holds a group call's floor with her emergency button on.
	InDanger bool
	SSRC     uint32
	// SequenceNumber also counts the empty packets that keep the floor alive,
	// which are no frames. Tell loss by Timestamp.
	SequenceNumber uint16
	// Timestamp is in units of the codec's clock rate.
	Timestamp uint32
	// Marker is set on the first frame of a talkspurt: the first speech of a burst, or after silence.
	Marker      bool
	PayloadType uint8
	// Codec is what the call's SDP says of PayloadType. It has no Name if that is nothing.
	Codec sdpgen.Codec
	// CodecMissing is set if it is a speech codec that this radio lacks.
	CodecMissing bool
	// Payload is valid only during the call that passes it.
	Payload []byte
}

// Validate returns an [*event.ConfigError] for a setting that is wrong.
func (c Config) Validate() error {
	if err := c.Settings.Validate(); err != nil {
		return ranges.Within("Settings.", err)
	}
	for _, id := range slices.Sorted(maps.Keys(c.Groups)) { // So that the error is always the same.
		if err := c.Groups[id].Validate(); err != nil {
			return ranges.Within("Groups["+strconv.Quote(id)+"].", err)
		}
	}
	return nil
}

func (c Config) clone() *Config {
	c.Settings.UserPriorities = maps.Clone(c.Settings.UserPriorities)
	c.Groups = maps.Clone(c.Groups)
	for id, s := range c.Groups {
		s.UserPriorities = maps.Clone(s.UserPriorities)
		c.Groups[id] = s
	}
	return &c
}

func (c *Config) settingsFor(s event.Subject) floor.Settings {
	if own, ok := c.Groups[s.Group]; ok && s.Kind != event.PrivateCall {
		return own
	}
	return c.Settings
}
