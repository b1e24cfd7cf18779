package udp

import (
	"encoding/binary"
	"net/netip"
)

// The packet info control message (RFC 3542 section 6, and its IPv4 kin) gives
// a datagram's destination and interface, and chooses its source. It is coded
// here because x/net allocates for each message, and has none for Windows.
//
// A message is a length of cmsgWord octets, a level and a type of 4 each, and
// then data. Each system's file has the constants.
const (
	cmsgHeader = cmsgWord + 8

	levelIPv4 = 0
	levelIPv6 = 41

	info6Size    = 20
	info6IndexAt = 16
)

func cmsgAlign(n int) int { return (n + cmsgWord - 1) &^ (cmsgWord - 1) }

// appendPacketInfo appends the message that sends from src, if that is valid,
// through the interface.
func appendPacketInfo(b []byte, is4 bool, src netip.Addr, index int) []byte {
	level, kind, size, srcAt, indexAt := levelIPv6, typeInfo6, info6Size, 0, info6IndexAt
	if is4 {
		level, kind, size, srcAt, indexAt = levelIPv4, typeInfo4, info4Size, info4SrcAt, info4IndexAt
	}
	var message [cmsgHeader + 24]byte
	if cmsgWord == 8 {
		binary.NativeEndian.PutUint64(message[:], uint64(cmsgHeader+size))
	} else {
		binary.NativeEndian.PutUint32(message[:], uint32(cmsgHeader+size))
	}
	binary.NativeEndian.PutUint32(message[cmsgWord:], uint32(level))
	binary.NativeEndian.PutUint32(message[cmsgWord+4:], uint32(kind))
	data := message[cmsgHeader:]
	binary.NativeEndian.PutUint32(data[indexAt:], uint32(index))
	if octets := src.As16(); src.Is4() {
		copy(data[srcAt:], octets[12:])
	} else if src.Is6() {
		copy(data[srcAt:], octets[:])
	}
	return append(b, message[:cmsgAlign(cmsgHeader+size)]...)
}

// parsePacketInfo returns a datagram's destination and the interface that it
// came by, or zeros.
func parsePacketInfo(b []byte) (dst netip.Addr, index int) {
	for len(b) >= cmsgHeader {
		size := uint64(binary.NativeEndian.Uint32(b))
		if cmsgWord == 8 {
			size = binary.NativeEndian.Uint64(b)
		}
		if size < cmsgHeader || size > uint64(len(b)) {
			break
		}
		level, kind := binary.NativeEndian.Uint32(b[cmsgWord:]), binary.NativeEndian.Uint32(b[cmsgWord+4:])
		switch data := b[cmsgHeader:size]; {
		case level == levelIPv4 && kind == typeInfo4 && len(data) >= info4Size:
			return netip.AddrFrom4([4]byte(data[info4DstAt:])), int(binary.NativeEndian.Uint32(data[info4IndexAt:]))
		case level == levelIPv6 && kind == typeInfo6 && len(data) >= info6Size:
			return netip.AddrFrom16([16]byte(data)), int(binary.NativeEndian.Uint32(data[info6IndexAt:]))
		}
		b = b[min(cmsgAlign(int(size)), len(b)):]
	}
	return netip.Addr{}, 0
}
