package pcap

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/gopacket/gopacket/layers"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func block(kind uint32, body []byte) []byte {
	size := binary.LittleEndian.AppendUint32(nil, uint32(len(body)+12))
	return slices.Concat(binary.LittleEndian.AppendUint32(nil, kind), size, body, size)
}

func TestInterfacesAreLimitedInEachSection(t *testing.T) {
	one := capture(t, true, layers.LinkTypeRaw, ip(t, src4, dst4, "x"))
	small := block(blockInterface, make([]byte, 8))
	full := slices.Concat(one, bytes.Repeat(small, maxInterfaces-1))
	found, err := read(slices.Concat(full, full))
	require.NoError(t, err)
	assert.Len(t, found, 2)

	for _, file := range [][]byte{slices.Concat(full, small), slices.Concat(one, bytes.Repeat(block(blockInterface, make([]byte, 1<<20)), 16))} {
		found, err = read(file)
		assert.Len(t, found, 1)
		assert.EqualError(t, err, "after packet 1: the capture file is beyond the limit of 65536 interfaces, described in 16 MiB")
	}
}

func TestNamesAreNotKept(t *testing.T) {
	const blockNames = 4
	names := block(blockNames, []byte("\x01\x00\x08\x00\x0a\x00\x00\x01bob\x00\x00\x00\x00\x00"))
	one := capture(t, true, layers.LinkTypeRaw, ip(t, src4, dst4, "x"))
	head := len(capture(t, true, layers.LinkTypeRaw))
	r := NewReader(bytes.NewReader(slices.Concat(one[:head], names, one[head:])), 8809)
	d, err := r.Next()
	require.NoError(t, err)
	assert.Equal(t, "x", string(d.Data))
	assert.Zero(t, r.file.ng.NNames())

	_, err = read(slices.Concat(one, names[:16]))
	assert.ErrorIs(t, err, ErrCut)
}

func TestAWrongLengthDoesNotSwallowTheFile(t *testing.T) {
	head, packet := len(capture(t, true, layers.LinkTypeRaw)), ip(t, src4, dst4, "x")
	const blockLength, capturedLength = 4, 20
	for _, c := range []struct {
		at     int
		length uint32
		want   string
	}{
		{blockLength, 1 << 30, "16 MiB for one block"},
		{blockLength, 8, "less than its header"},
		{capturedLength, 1 << 30, "past the end of its block"},
	} {
		file := capture(t, true, layers.LinkTypeRaw, packet, packet)
		binary.LittleEndian.PutUint32(file[head+c.at:], c.length)
		_, err := read(file)
		assert.ErrorContains(t, err, c.want)
	}
}
