package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/talkaround/talkaround/internal/text/settings"
	"github.com/talkaround/talkaround/voice/secure"
)

func newKeygen() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen",
		Short: "Print a new key for a group or for private calls",
		Long: `Keygen prints a new key, as GMK:GMK-ID:RAND in hex, and nothing else. Put it in
each radio's settings file: as key in a group's table, or as private-key for
private calls. Keep the file from other users.`,
		Example:           `  talkaround keygen`,
		Args:              files(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(*cobra.Command, []string) error {
			key := secure.NewKey().Reveal()
			if key == "" {
				return outcome(0, errors.New("the system's random source cannot be read"))
			}
			_, err := fmt.Println(key)
			return outcome(0, err)
		},
	}
}

// readKeys returns the keys in the file of decode's --config, with their stand-ins.
func readKeys(path string) (*settings.Opener, error) {
	if path == "" {
		return nil, nil
	}
	name, r, err := open([]string{path})
	if err != nil {
		return nil, fmt.Errorf("--config: %w", err)
	}
	defer r.Close()
	file, err := settings.NewParser(false).ReadFile(name, r)
	if err != nil {
		return nil, err
	}
	keys, err := file.Opener()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return keys.WithStandIns(), nil
}

// readableKeys returns a warning if other users can read the keys in a settings file. Windows
// does not keep that in a file's mode.
func readableKeys(path string, keys secure.Config) []string {
	if len(keys.Groups)+len(keys.Private) == 0 || path == "-" || runtime.GOOS == "windows" {
		return nil
	}
	others := os.FileMode(0o044)
	// systemd gives a service its credentials by an ACL, whose mask shows as the group's bits.
	if sameFile(filepath.Dir(path), os.Getenv("CREDENTIALS_DIRECTORY")) {
		others = 0o004
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() && info.Mode()&others != 0 {
		return []string{path + " has a key, and others can read it; run chmod 600 on it"}
	}
	return nil
}
