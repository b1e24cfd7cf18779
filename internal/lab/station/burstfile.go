package station

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/talkaround/talkaround/voice/payload"
)

// folder names a radio's recordings by its user and a count. No part of a name
// comes from the network, and no file is ever overwritten. Only the owner may read
// them, since they hold speech in the clear.
type folder struct {
	Recording
	stem  string
	count int
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9]+`)

func newFolder(r Recording, user string) folder {
	return folder{Recording: r, stem: fmt.Sprintf("%.64s", unsafeInName.ReplaceAllString(user, "_"))}
}

func (d *folder) make() error {
	if d.DryRun {
		return nil
	}
	return os.MkdirAll(d.Dir, 0o700)
}

// create returns the next free name and its file, which in a dry run is nil.
func (d *folder) create(extension string) (name string, f *os.File, err error) {
	if err = d.make(); err != nil {
		return "", nil, err
	}
	for {
		d.count++
		if name = filepath.Join(d.Dir, fmt.Sprintf("%s-%04d%s", d.stem, d.count, extension)); d.DryRun {
			return name, nil, nil
		}
		if f, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600); !errors.Is(err, fs.ErrExist) {
			return name, f, err
		}
	}
}

var extensions = map[string]string{"AMR-WB": ".awb", "AMR": ".amr", "PCMU": ".wav", "PCMA": ".wav"}

// burstFile is the file of one burst. A codec without an extension gets none.
type burstFile struct {
	folder *folder
	format payload.Format

	name string
	file *os.File
	// frames writes to file, in the codec's kind of file.
	frames io.Writer
	err    error // the first
}

func (b *burstFile) write(frames []byte) {
	if extension := extensions[b.format.Name()]; b.name == "" && b.err == nil && extension != "" {
		b.err = b.open(extension)
	}
	if b.err == nil && b.frames != nil {
		_, b.err = b.frames.Write(frames)
	}
}

func (b *burstFile) open(extension string) (err error) {
	if b.name, b.file, err = b.folder.create(extension); b.file == nil {
		return err
	}
	switch b.format.Name() {
	case "PCMU":
		b.frames, err = newWAVWriter(b.file, wavULaw)
	case "PCMA":
		b.frames, err = newWAVWriter(b.file, wavALaw)
	default:
		b.frames, err = payload.NewFileWriter(b.file, b.format)
	}
	return err
}

func (b *burstFile) close() (name string, err error) {
	if b.file != nil {
		b.err = cmp.Or(b.err, b.file.Close())
	}
	return b.name, b.err
}
