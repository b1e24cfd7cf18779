// Package commons lets the radios of a simulation share their decoder and SDP
// parser. All of them hear each datagram in turn, so its text is then kept once,
// and not once in every radio.
package commons

import (
	"github.com/talkaround/talkaround/monp"
	"github.com/talkaround/talkaround/sdpgen"
)

// Readers remember what they have read. That changes no result, only its cost.
type Readers struct {
	Decoder monp.Decoder
	Parser  sdpgen.Parser
}

// Link is a transport whose radios all run on one goroutine.
type Link interface{ Readers() *Readers }
