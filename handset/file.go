package handset

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/moby/sys/atomicwriter"
)

const (
	// maxStateFile is one more than the radio takes, so that it can say so.
	maxStateFile = 16<<20 + 1
	// beside ends the name of the file that has the state while its own name is taken.
	beside = ".talkaround"
)

var (
	errNotRegular = errors.New("it is not a regular file")
	errNoState    = errors.New("it is no state")
)

// File is the [Store] in the file of this name, or in the target of this link. Its folder
// must exist. Only the owner may read it, since it has the user's position.
//
// A file that is no state, or cannot be read, is never replaced: it may have been named by
// mistake. The state then goes beside it, with ".talkaround" added to the name, so that
// an emergency still survives a restart.
type File string

// path follows symbolic links, even to a file that is not there yet, so that the file is
// replaced and not the link to it.
func (f File) path() string {
	const mostLinks = 40 // as on Linux
	name := string(f)
	for range mostLinks {
		folder, base := filepath.Split(name)
		if resolved, err := filepath.EvalSymlinks(folder); err == nil {
			name = filepath.Join(resolved, base)
		}
		target, err := os.Readlink(name)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = folder + target // Join would take a ".." without following the link before it.
		}
		name = target
	}
	return name
}

// readState returns a file's text, or nil if there is no file. With an error, the file is
// not ours to replace.
func readState(name string) ([]byte, error) {
	switch info, err := os.Stat(name); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err == nil && !info.Mode().IsRegular():
		return nil, errNotRegular
	}
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxStateFile))
	if err == nil && (len(text) == maxStateFile || !beginsLikeState(text)) {
		err = errNoState
	}
	return text, err
}

// beginsLikeState also holds for what a loss of power leaves of one: a part, or zeros.
func beginsLikeState(text []byte) bool {
	const first = "talkaround-state"
	text = bytes.Trim(text, "\x00\ufeff \t\r\n")
	n := min(len(text), len(first))
	return strings.EqualFold(string(text[:n]), first[:n])
}

// latest reads the file that has the state. One beside name is always the newer.
func latest(name string) ([]byte, error) {
	if state, err := readState(name + beside); state != nil && err == nil {
		return state, nil
	}
	return readState(name)
}

// Load implements [Store]. Of a file that is no state it returns the text as well as an
// error, since that may be a state whose first line is damaged.
func (f File) Load() ([]byte, error) {
	name := f.path()
	removeTemporary(name)
	state, err := latest(name)
	if err != nil && !errors.Is(err, errNotRegular) {
		err = fmt.Errorf("%w, so it is left as it is, and the state is kept in %s", err, name+beside)
	}
	return state, err
}

// removeTemporary clears away what atomicwriter leaves if it is killed while it saves.
func removeTemporary(name string) {
	folder := filepath.Dir(name)
	entries, _ := os.ReadDir(folder) // What stays does no harm.
	for _, entry := range entries {
		if rest, ok := strings.CutPrefix(entry.Name(), ".tmp-"+filepath.Base(name)); ok && randomPart.MatchString(strings.TrimPrefix(rest, beside)) {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

var randomPart = regexp.MustCompile(`^[0-9]{1,10}$`)

// Save implements [Store].
func (f File) Save(state []byte) error {
	name := f.path()
	_, taken := readState(name)
	other, otherTaken := readState(name + beside)
	switch {
	case errors.Is(taken, errNotRegular), taken != nil && otherTaken != nil:
		return taken
	case taken != nil:
		name += beside
	case other != nil && otherTaken == nil: // The name is free again.
		if err := os.Rename(name+beside, name); err != nil {
			return err
		}
	}
	if err := atomicwriter.WriteFile(name, state, 0o600); err != nil {
		return err
	}
	// The new name must survive a loss of power too. Not every system can sync a folder.
	if folder, err := os.Open(filepath.Dir(name)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

// SetAside keeps a copy of a state that Save would replace, under its name with ".bad" added.
// If that name has another text, it takes ".bad.2", and so on.
func (f File) SetAside() (name string, err error) {
	path := f.path()
	state, err := latest(path)
	if err != nil {
		return "", err
	}
	name = path + ".bad"
	for n := 2; ; n++ {
		if _, err := os.Lstat(name); err != nil {
			if err = os.WriteFile(name, state, 0o600); err != nil {
				_ = os.Remove(name) // On a full disk, each start would leave an empty one.
			}
			return name, err
		}
		if earlier, _ := readState(name); bytes.Equal(earlier, state) {
			return name, nil
		}
		name = fmt.Sprintf("%s.bad.%d", path, n)
	}
}
