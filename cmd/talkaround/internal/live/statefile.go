package live

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/talkaround/talkaround/handset"
)

const willNotSurvive = "an emergency will not survive a restart: "

// keepState resumes the radio from the file of Config.StateFile, and keeps it there. Each
// failure is only a warning. The result is to be called once the radio is closed.
func (r *radio) keepState(name, user string) (release func()) {
	var store handset.Store = handset.File(name)
	release = func() {}
	switch name {
	case NoState:
		return release
	case "":
		var err error
		if name, err = usualStateFile(user, r.warn); err != nil {
			r.warn(fmt.Sprintf("%sthere is no folder for the state: %v; give --state FILE", willNotSurvive, err))
			return release
		}
		// Two writers would erase each other's emergency. Any other failure is left for Save to report.
		store = ownFile{handset.File(name)}
		_ = os.MkdirAll(filepath.Dir(name), 0o700)
		lock := flock.New(name + ".lock")
		release = func() { _ = lock.Close() }
		if ours, err := lock.TryLock(); err == nil && !ours {
			store = othersFile{handset.File(name)}
			r.warn("--state " + name + ": " + willNotSurvive + "another radio with this user ID keeps its state here; give each its own --state FILE")
		}
	}
	if err := r.station.KeepState(store); err != nil {
		r.warn("--state " + name + ": " + err.Error())
	}
	return release
}

// ownFile is a file whose name the command chose. So it makes the folder.
type ownFile struct{ handset.File }

func (f ownFile) Save(state []byte) error {
	if err := os.MkdirAll(filepath.Dir(string(f.File)), 0o700); err != nil {
		return err
	}
	return f.File.Save(state)
}

// othersFile is held by another radio. This one still resumes from it, since it may be the
// restart of one that has yet to exit.
type othersFile struct{ handset.Store }

func (othersFile) Save([]byte) error { return nil }
