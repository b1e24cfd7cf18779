package station

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"os"
)

// The format tags of a WAV file.
const (
	wavPCM        = 1
	wavALaw       = 6
	wavULaw       = 7
	wavExtensible = 0xfffe
)

// wavChunk is the head of a chunk. A chunk of odd size is followed by one octet of padding.
type wavChunk struct {
	ID   [4]byte
	Size uint32
}

// wavFormat is how the chunk "fmt " starts.
type wavFormat struct {
	Tag, Channels   uint16
	Rate, ByteRate  uint32
	BlockSize, Bits uint16
}

// parseWAV reads the chunks after "WAVE". It takes the samples that are there, whatever size their chunk claims.
func parseWAV(chunks []byte) (format wavFormat, samples []byte, err error) {
	for rest := bytes.NewBuffer(chunks); ; {
		var head wavChunk
		if binary.Read(rest, binary.LittleEndian, &head) != nil {
			return format, nil, errors.New("the WAV file is cut short before its samples")
		}
		body := rest.Next(int(min(head.Size, maxClip)))
		switch string(head.ID[:]) {
		case "fmt ":
			if _, err := binary.Decode(body, binary.LittleEndian, &format); err != nil {
				return format, nil, errors.New("the WAV file's format is cut short")
			}
			if format.Tag == wavExtensible && len(body) >= 26 {
				format.Tag = binary.LittleEndian.Uint16(body[24:])
			}
		case "data":
			if format == (wavFormat{}) {
				return format, nil, errors.New("the WAV file has no format before its samples")
			}
			if head.Size == 0 { // It was written to a pipe, or never closed.
				body = rest.Bytes()
			}
			return format, body, nil
		}
		rest.Next(int(head.Size % 2))
	}
}

// wavWriter writes a WAV file of G.711. Its header is right after each write, since the
// radio may be killed at any time.
type wavWriter struct {
	file *os.File
	tag  uint16
	size uint32
}

func newWAVWriter(file *os.File, tag uint16) (*wavWriter, error) {
	w := &wavWriter{file: file, tag: tag}
	return w, w.writeHeader(file)
}

func (w *wavWriter) Write(samples []byte) (int, error) {
	n, err := w.file.Write(samples)
	w.size += uint32(n)
	return n, cmp.Or(err, w.writeHeader(io.NewOffsetWriter(w.file, 0)))
}

func (w *wavWriter) writeHeader(to io.Writer) error {
	id := func(s string) [4]byte { return [4]byte([]byte(s)) }
	return binary.Write(to, binary.LittleEndian, struct {
		RIFF   wavChunk
		Kind   [4]byte
		Fmt    wavChunk
		Format wavFormat
		Data   wavChunk
	}{
		RIFF: wavChunk{id("RIFF"), 36 + w.size}, Kind: id("WAVE"),
		Fmt: wavChunk{id("fmt "), 16}, Format: wavFormat{Tag: w.tag, Channels: 1, Rate: 8000, ByteRate: 8000, BlockSize: 1, Bits: 8},
		Data: wavChunk{id("data"), w.size},
	})
}
