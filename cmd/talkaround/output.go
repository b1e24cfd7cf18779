package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

type discard struct{ io.Writer }

func (discard) Close() error { return nil }

// create makes a flag's file with open, unless that would overwrite one of the others.
// Without a name it discards what is written. printed says what standard output has.
func create(open func(string) (*os.File, error), flag, name, printed string, others ...string) (io.WriteCloser, error) {
	switch name {
	case "":
		return discard{io.Discard}, nil
	case "-":
		return nil, fmt.Errorf("%s needs a file, since standard output has the %s", flag, printed)
	}
	for _, other := range others {
		if other == name || sameFile(other, name) {
			return nil, fmt.Errorf("%s would overwrite %s", flag, other)
		}
	}
	file, err := open(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", flag, err)
	}
	return file, nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// replaceCapture opens the capture of a run that can be repeated.
func replaceCapture(name string) (*os.File, error) { return openPrivate(name, os.O_TRUNC) }

// nextCapture opens the capture of a live run. A file that has something in it may be the
// record of an incident, so the new one then gets the next number that is free.
func nextCapture(name string) (*os.File, error) {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return openPrivate(name, 0)
	}
	extension := filepath.Ext(name)
	for n := 1; ; n++ {
		file, err := openPrivate(fmt.Sprintf("%s-%04d%s", strings.TrimSuffix(name, extension), n, extension), os.O_EXCL)
		if err == nil {
			warn(fmt.Sprintf("--pcap: %s exists, so this capture goes to %s", name, file.Name()))
		}
		if !errors.Is(err, fs.ErrExist) {
			return file, err
		}
	}
}

// openPrivate opens a file for its owner alone, even one that was there before. It asks to
// read too, so that a named pipe does not wait for its reader.
func openPrivate(name string, flag int) (*os.File, error) {
	file, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|flag, 0o600)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() && info.Mode().Perm()&0o077 != 0 {
		if err := file.Chmod(0o600); err != nil {
			warn("others may be able to read the capture: " + err.Error())
		}
	}
	return file, nil
}
