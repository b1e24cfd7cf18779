package handset

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/moby/sys/atomicwriter"
)

// maxStateFile is one more than the radio takes, so that it can say so.
const maxStateFile = 16<<20 + 1

// File is the [Store] in the file of this name. Its folder must exist. Only the owner may
// read it, since it has the user's position.
type File string

// path follows a symbolic link, so that the file is replaced and not the link to it.
func (f File) path() string {
	if target, err := filepath.EvalSymlinks(string(f)); err == nil {
		return target
	}
	return string(f)
}

// Load implements [Store].
func (f File) Load() ([]byte, error) {
	switch info, err := os.Stat(string(f)); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err == nil && !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	}
	file, err := os.Open(string(f))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxStateFile))
}

// Save implements [Store].
func (f File) Save(state []byte) error {
	name := f.path()
	if err := atomicwriter.WriteFile(name, state, 0o600); err != nil {
		return err
	}
	// The new name must survive a loss of power too. Not every system can sync a folder.
	if folder, err := os.Open(filepath.Dir(name)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

// SetAside keeps the file under its name with ".bad" added. It may have been named by
// mistake, so an earlier copy is not replaced.
func (f File) SetAside() (name string, err error) {
	name = f.path() + ".bad"
	return name, os.Link(f.path(), name)
}
