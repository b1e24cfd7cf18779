package main

import (
	"errors"
	"flag"
	"io"
	"log"
	"os"
	"os/exec"
	"time"

	"github.com/zaf/g711"

	"github.com/talkaround/talkaround/handset"
)

// The codec is G.711 µ-law, and the audio devices are two commands with raw samples.
const frameSize = 320 // 20 ms at 8000 Hz and 16 bits

var (
	codecSettings = []string{"codec=PCMU/8000", "private-codec=PCMU/8000"}
	recordCommand = flag.String("mic", "arecord -q -t raw -f S16_LE -r 8000 -F 20000", "the `command` that records")
	playCommand   = flag.String("speaker", "aplay -q -t raw -f S16_LE -r 8000 -B 100000", "the `command` that plays")
)

// startAudio only reports a device that fails, since the emergency button works without it.
func startAudio(h *handset.Handset) {
	mic, speaker := exec.Command("sh", "-c", *recordCommand), exec.Command("sh", "-c", *playCommand)
	mic.Stderr, speaker.Stderr = os.Stderr, os.Stderr
	in, errIn := mic.StdoutPipe()
	out, errOut := speaker.StdinPipe()
	if err := errors.Join(errIn, errOut, mic.Start(), speaker.Start()); err != nil {
		log.Print("there is no audio: ", err)
		return
	}
	go func() { log.Print("the microphone has stopped: ", record(h, in)) }()
	go func() { log.Print("the loudspeaker has stopped: ", play(h, out)) }()
}

// record passes on all that it hears. The handset sends it only while the user may talk.
func record(h *handset.Handset, in io.Reader) error {
	for samples := make([]byte, frameSize); ; {
		if _, err := io.ReadFull(in, samples); err != nil {
			return err
		}
		_ = h.WriteFrames(g711.EncodeUlaw(samples)) // G.711 is never broken, and a failed send has its event.
	}
}

// play keeps time by the clock, since a pipe takes seconds of sound before it blocks.
func play(h *handset.Handset, out io.Writer) error {
	for due := time.Now(); ; time.Sleep(time.Until(due)) {
		frame := h.ReadFrame()
		if due = due.Add(frame.Duration); len(frame.Data) == 0 {
			continue // Nobody talks.
		}
		if _, err := out.Write(g711.DecodeUlaw(frame.Data)); err != nil {
			return err
		}
	}
}
