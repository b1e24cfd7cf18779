package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/go-audio/audio"
	"github.com/go-audio/wav"
)

const (
	wavPCM        = 1
	wavExtensible = 0xfffe
)

type input struct {
	io.Reader
	io.Closer
}

// openInput returns raw samples.
func openInput(name string) (io.ReadCloser, error) {
	if name == "" || name == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	samples, err := wavSamples(f)
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return input{samples, f}, nil
}

func wavSamples(f io.ReadSeeker) (io.Reader, error) {
	d := wav.NewDecoder(f)
	switch err := d.FwdToPCM(); {
	case d.NumChans == 0:
		return nil, errors.New("not a WAV file; give raw audio on standard input, with -in -")
	case err != nil || d.PCMChunk == nil:
		return nil, errors.New("the WAV file is cut short before its samples")
	case d.WavAudioFormat != wavPCM && d.WavAudioFormat != wavExtensible || d.SampleRate != rate || d.NumChans != 1 || d.BitDepth != 16:
		return nil, fmt.Errorf("it has format %d, %d Hz, %d channel(s), %d bits, and walkie needs format 1 (PCM), 8000 Hz, mono, 16 bits; "+
			"convert it with: sox IN.wav -r 8000 -c 1 -b 16 -e signed OUT.wav", d.WavAudioFormat, d.SampleRate, d.NumChans, d.BitDepth)
	case d.PCMSize <= 0: // written to a pipe, so with no length
		return f, nil
	}
	return d.PCMChunk.R, nil
}

type discard struct{}

func (discard) Write(b []byte) (int, error) { return len(b), nil }
func (discard) Close() error                { return nil }

// openOutput returns a writer of raw samples.
func openOutput(name string) (io.WriteCloser, error) {
	switch name {
	case "":
		return discard{}, nil
	case "-":
		return os.Stdout, nil
	}
	f, err := os.Create(name)
	if err != nil {
		return nil, err
	}
	w := wavWriter{f, wav.NewEncoder(f, rate, 16, 1, wavPCM)}
	// An empty write makes the header, so that hearing nothing leaves a sound file.
	if _, err := w.Write(nil); err != nil {
		f.Close()
		return nil, err
	}
	return w, nil
}

type wavWriter struct {
	file    *os.File
	encoder *wav.Encoder
}

func (w wavWriter) Write(raw []byte) (int, error) {
	samples := make([]int, len(raw)/2)
	for i := range samples {
		samples[i] = sample(raw, i)
	}
	return len(raw), w.encoder.Write(&audio.IntBuffer{Format: &audio.Format{NumChannels: 1, SampleRate: rate}, Data: samples})
}

func (w wavWriter) Close() error { return errors.Join(w.encoder.Close(), w.file.Close()) }

func sample(raw []byte, i int) int { return int(int16(binary.LittleEndian.Uint16(raw[2*i:]))) }

func sameFile(a, b string) bool {
	x, errX := os.Stat(a)
	y, errY := os.Stat(b)
	return errX == nil && errY == nil && os.SameFile(x, y)
}
