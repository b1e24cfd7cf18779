package live

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/moby/sys/atomicwriter"

	"github.com/talkaround/talkaround/event"
	"github.com/talkaround/talkaround/mcptt"
)

const (
	// maxStateFile is one more than the radio takes, so that it can say so.
	maxStateFile = 16<<20 + 1
	// stateRetry is how soon a state that could not be written is tried again.
	stateRetry = time.Second
)

// stateFile keeps a radio's state across a restart. It writes from a goroutine of its
// own, and turns each failure into a warning: no disk may hold up an emergency.
type stateFile struct {
	// name is empty if no state is kept.
	name string
	// usual is whether the command chose the name. It then makes the folder too.
	usual bool
	// lock keeps the usual file to one radio. It is nil for a named file.
	lock *flock.Flock
	warn func(string)
	// latest holds the newest state that is not written yet.
	latest chan []byte
	// done is nil unless the writer has started.
	closing, done chan struct{}
}

// newStateFile takes a name as Config.StateFile has it.
func newStateFile(name, user string, warn func(string)) *stateFile {
	f := &stateFile{usual: name == "", warn: warn, latest: make(chan []byte, 1), closing: make(chan struct{})}
	if name == NoState {
		return f
	}
	if f.usual {
		var err error
		if name, err = usualStateFile(user, warn); err != nil {
			warn(fmt.Sprintf("an emergency will not survive a restart: there is no folder for the state: %v; give --state FILE", err))
			return f
		}
	}
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target // Replace the file, and not the link to it.
	}
	f.name = name
	return f
}

func (f *stateFile) warning(format string, args ...any) {
	f.warn("--state " + f.name + ": " + fmt.Sprintf(format, args...))
}

// resume hands the file to the radio, and starts keeping it up to date.
func (f *stateFile) resume(resume func([]byte) error) {
	if f.name == "" {
		return
	}
	// A second radio still resumes: it may be the restart of one that has yet to exit.
	second := f.usual && f.heldByAnother()
	state, err := f.read()
	if err = cmp.Or(err, resume(state)); err != nil {
		if !second && len(state) > 0 {
			err = f.setAside(err)
		}
		f.warning("%v", err)
	}
	if second {
		f.warning("an emergency will not survive a restart: another radio with this user ID keeps its state here; give each its own --state FILE")
		return
	}
	if errors.Is(err, mcptt.ErrUnknownGroup) {
		// A start with the wrong groups must not wipe out the emergency for the next start.
		// So the file stays until this radio has a change to keep.
		f.dropLatest()
	}
	f.done = make(chan struct{})
	go f.run()
}

// heldByAnother takes the lock, and reports whether another process has it. Two writers
// would erase each other's emergency. Any other failure is left for write to report.
func (f *stateFile) heldByAnother() bool {
	_ = f.makeFolder()
	f.lock = flock.New(f.name + ".lock")
	ours, err := f.lock.TryLock()
	return err == nil && !ours
}

func (f *stateFile) makeFolder() error {
	if !f.usual {
		return nil
	}
	return os.MkdirAll(filepath.Dir(f.name), 0o700)
}

// setAside keeps a file that could not be resumed whole, and adds its new name to why.
func (f *stateFile) setAside(why error) error {
	kept := f.name + ".bad"
	if f.usual { // A named file may have been named by mistake, so its first copy stays.
		_ = os.Remove(kept)
	}
	if os.Link(f.name, kept) != nil {
		return why
	}
	return fmt.Errorf("%w; the file is kept as %s", why, kept)
}

// read returns nil at a first start.
func (f *stateFile) read() ([]byte, error) {
	switch info, err := os.Stat(f.name); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err == nil && !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	}
	file, err := os.Open(f.name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxStateFile))
}

// observe runs under the radio's lock, which makes it the only sender.
func (f *stateFile) observe(ev event.Event) {
	if changed, ok := ev.(event.StateChanged); ok {
		f.dropLatest()
		f.latest <- changed.State
	}
}

func (f *stateFile) dropLatest() {
	select {
	case <-f.latest:
	default:
	}
}

func (f *stateFile) run() {
	defer close(f.done)
	var unwritten []byte
	var retry <-chan time.Time
	for closing := false; !closing; {
		select {
		case unwritten = <-f.latest:
		case <-retry:
		case <-f.closing:
			if closing = true; len(f.latest) > 0 {
				unwritten = <-f.latest
			}
		}
		if unwritten == nil {
			continue
		}
		err := f.write(unwritten)
		if err == nil {
			unwritten, retry = nil, nil
			continue
		}
		if retry == nil {
			f.warning("an emergency will not survive a restart: %v", err)
		}
		retry = time.After(stateRetry)
	}
}

func (f *stateFile) write(state []byte) error {
	if err := f.makeFolder(); err != nil {
		return err
	}
	if err := atomicwriter.WriteFile(f.name, state, 0o600); err != nil {
		return err
	}
	// The new name must survive a loss of power too. Not every system can sync a folder.
	if folder, err := os.Open(filepath.Dir(f.name)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

// close writes what waits, unless the disk hangs.
func (f *stateFile) close() {
	if f.lock != nil {
		defer f.lock.Close()
	}
	if f.done == nil {
		return
	}
	close(f.closing)
	select {
	case <-f.done:
	case <-time.After(5 * patience):
		f.warning("the last state is not written: the disk does not answer")
	}
}
