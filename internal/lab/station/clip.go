package station

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/zaf/g711"

	"github.com/talkaround/talkaround/sdpgen"
	"github.com/talkaround/talkaround/voice/payload"
)

// maxClip is the longest file that can be said: 17 minutes of 16-bit samples.
const maxClip = 16 << 20

// A clip is a file of speech.
type clip struct {
	name string
	// codec is that of data, whose frames lie end to end: "AMR-WB", "AMR", "PCMU", "PCMA",
	// or "L16" for 16-bit samples. For any other file it describes that instead.
	codec string
	data  []byte
}

func openClip(name string) (*clip, error) {
	// Opening a named pipe would wait for its writer.
	switch info, err := os.Stat(name); {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file", name)
	case info.Size() > maxClip:
		return nil, fmt.Errorf("%s is beyond the limit of %d MiB", name, maxClip>>20)
	}
	file, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	return readClip(name, file)
}

// readClip goes by a file's content, since phones name AMR-WB files .amr too.
func readClip(name string, file []byte) (c *clip, err error) {
	c = &clip{name: name, codec: "not an .awb, .amr or .wav file"}
	switch {
	case len(file) == 0:
		err = errors.New("the file is empty")
	case bytes.HasPrefix(file, []byte("#!AMR")):
		err = c.readAMR(file)
	case len(file) >= 12 && string(file[:4]) == "RIFF" && string(file[8:12]) == "WAVE":
		err = c.readWAV(file[12:])
	default:
		return c, nil
	}
	if err == nil && len(c.data) == 0 {
		err = errors.New("it has no speech")
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return c, nil
}

func (c *clip) readAMR(file []byte) error {
	r, err := payload.NewFileReader(bytes.NewReader(file))
	for err == nil {
		var frame payload.Frame
		frame, err = r.Next()
		c.codec, c.data = r.Format().Name(), append(c.data, frame.Data...)
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (c *clip) readWAV(chunks []byte) (err error) {
	var format wavFormat
	if format, c.data, err = parseWAV(chunks); err != nil {
		return err
	}
	c.codec = fmt.Sprintf("WAV of format %d with %d Hz, %d channel(s) and %d bits", format.Tag, format.Rate, format.Channels, format.Bits)
	switch {
	case format.Rate != 8000 || format.Channels != 1:
	case format.Tag == wavPCM && format.Bits == 16:
		c.codec, c.data = "L16", c.data[:len(c.data)&^1]
	case format.Tag == wavULaw && format.Bits == 8:
		c.codec = "PCMU"
	case format.Tag == wavALaw && format.Bits == 8:
		c.codec = "PCMA"
	}
	return nil
}

// framesFor returns the clip's frames in a call's codec, or says how to convert the file.
func (c *clip) framesFor(codec sdpgen.Codec) (format payload.Format, frames []byte, err error) {
	if format, err = payload.For(codec); err != nil {
		return format, nil, err
	}
	switch c.codec + " " + format.Name() {
	case "AMR-WB AMR-WB", "AMR AMR", "PCMU PCMU", "PCMA PCMA":
		frames = c.data
	case "L16 PCMU":
		frames = g711.EncodeUlaw(c.data)
	case "L16 PCMA":
		frames = g711.EncodeAlaw(c.data)
	case "PCMA PCMU":
		frames = g711.Alaw2Ulaw(c.data)
	case "PCMU PCMA":
		frames = g711.Ulaw2Alaw(c.data)
	default:
		is := strings.Replace(c.codec, "L16", "WAV of 16-bit samples", 1)
		return format, nil, fmt.Errorf("%s is %s, and the call's codec is %v; %s", c.name, is, codec, c.conversion(codec, format))
	}
	// The packer knows which modes the call allows.
	packer, _ := payload.NewPacker(codec, 0, func([]byte, time.Duration) error { return nil })
	if _, err := packer.Write(frames); err != nil {
		return format, nil, fmt.Errorf("%s: %w; %s", c.name, err, c.conversion(codec, format))
	}
	return format, frames, nil
}

func (c *clip) conversion(codec sdpgen.Codec, format payload.Format) string {
	var options string
	switch format.Name() {
	case "AMR-WB":
		options = fmt.Sprintf("-ar 16000 -ac 1 -c:a libvo_amrwbenc -b:a %d -f amr converted.awb", codec.BitRate())
	case "AMR":
		options = fmt.Sprintf("-ar 8000 -ac 1 -c:a libopencore_amrnb -b:a %d converted.amr", codec.BitRate())
	case "PCMU", "PCMA":
		options = "-ar 8000 -ac 1 -c:a pcm_s16le converted.wav"
	default:
		return "say has no file for that codec: set codec=AMR-WB/16000, AMR/8000, PCMU/8000 or PCMA/8000"
	}
	return fmt.Sprintf("convert it with: ffmpeg -i '%s' %s", strings.ReplaceAll(c.name, "'", `'\''`), options)
}
