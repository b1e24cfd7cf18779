// Package settings turns the keys of --set, of a scenario's lines and of the
// settings file into a radio's configuration. Its errors name the key as the
// user wrote it, and where. The table in keys.go describes each setting once.
package settings

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
	"github.com/talkaround/talkaround/internal/text/words"
)

// Place is where something was written: a line of a file, or a flag.
type Place struct {
	File string
	Line int // 0 for a flag
}

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// Wrap puts the place before err, unless err is nil or has a place.
func (p Place) Wrap(err error) error {
	if _, placed := errors.AsType[*placedError](err); placed || err == nil {
		return err
	}
	return &placedError{p, err}
}

type placedError struct {
	place Place
	err   error
}

func (e *placedError) Error() string { return e.place.String() + ": " + e.err.Error() }
func (e *placedError) Unwrap() error { return e.err }

// Group is a group as the user declared it.
type Group struct {
	ID       string
	Addr     netip.Addr
	Place    Place
	Settings []Setting
}

// GroupAddr reads a group's address.
func GroupAddr(word string) (netip.Addr, error) {
	const example = "such as 239.1.1.1 or ff15::1"
	addr, err := netip.ParseAddr(strings.Trim(word, "[] \t"))
	if _, errPort := netip.ParseAddrPort(word); errPort == nil {
		return addr, fmt.Errorf("the address %s has a port: give that with the setting port", words.Quote(word))
	}
	switch {
	case word == "":
		return addr, errors.New("the group's multicast address is missing, " + example)
	case err != nil || !addr.IsMulticast():
		return addr, fmt.Errorf("%s is not a multicast address, %s", words.Quote(word), example)
	}
	return ipaddr.Plain(addr), nil
}

// UnicastAddr reads a radio's address.
func UnicastAddr(word string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(strings.Trim(word, "[] \t"))
	if err != nil || !ipaddr.IsUnicast(addr) {
		return addr, fmt.Errorf("%s is not a radio's address, such as 10.0.0.2 or fd00::2", words.Quote(word))
	}
	return ipaddr.Plain(addr), nil
}

// CutPair cuts ID=ADDR at the last sign, since an ID may have one.
func CutPair(arg string, read func(string) (netip.Addr, error)) (string, netip.Addr, error) {
	i := strings.LastIndexByte(arg, '=')
	if i <= 0 {
		return "", netip.Addr{}, fmt.Errorf("%s is not ID=ADDR", words.Quote(arg))
	}
	addr, err := read(arg[i+1:])
	return strings.TrimSpace(arg[:i]), addr, err
}
