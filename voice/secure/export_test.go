package secure

import "github.com/talkaround/talkaround/internal/lib/media"

// These serve the tests of whole radios, which stand outside since package mcptttest imports this one.

const RTPHeaderLen = media.RTPHeaderLen

var (
	KeyA, KeyB, KeyC = keyA, keyB, keyC
	AudioAt          = audioAt
	FireKeys         = fireKeys
	FloorRequest     = floorRequest
	NonceOf          = nonceOf
	ForgedA          = testKey(keyA.id, 9)
)

func SSRCAndIndex(packet []byte) (uint32, uint64) {
	e := readEnvelope(packet)
	return e.SSRC, e.Index
}

func (p *Plane) Streams() int { return p.protector.streams.Len() }
