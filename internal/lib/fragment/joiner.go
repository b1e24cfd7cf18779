package fragment

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/talkaround/talkaround/timers"
	"github.com/talkaround/talkaround/transport"
)

// A joiner keeps so many unfinished datagrams, of so many octets in all, each for so long after its last fragment.
const (
	maxUnfinished = 64
	maxOctets     = 2 * maxDatagram
	life          = 30 * time.Second
)

// Joiner puts fragments together, in any order. It needs no timer, and its zero value is ready.
type Joiner struct {
	// unfinished has first the one whose last fragment came longest ago.
	unfinished []*unfinished
	octets     int
}

type name struct {
	src, dst netip.AddrPort
	hash     uint32
	count    int
}

type unfinished struct {
	name
	pieces       [][]byte
	have, octets int
	last         timers.Instant
}

// Add takes a packet for which Is holds, and returns the datagram that it completes, or else nil.
func (j *Joiner) Add(now timers.Instant, p transport.Packet) ([]byte, error) {
	f, err := Parse(p.Data)
	if err != nil {
		return nil, err
	}
	for len(j.unfinished) > 0 && now.Sub(j.unfinished[0].last) > life {
		j.take(0)
	}
	n := name{p.Src, p.Dst, f.Hash, f.Count}
	var u *unfinished
	if i := slices.IndexFunc(j.unfinished, func(u *unfinished) bool { return u.name == n }); i >= 0 {
		u = j.take(i)
	} else {
		u = &unfinished{name: n, pieces: make([][]byte, f.Count)}
	}
	if u.pieces[f.Index] == nil {
		u.have++
	}
	if u.octets += len(f.Piece) - len(u.pieces[f.Index]); u.octets > maxDatagram {
		return nil, errTooLong
	}
	if u.pieces[f.Index], u.last = bytes.Clone(f.Piece), now; u.have < f.Count {
		j.keep(u)
		return nil, nil
	}
	whole := bytes.Join(u.pieces, nil)
	if Hash(whole) != f.Hash {
		return nil, errHash
	}
	return whole, nil
}

// keep makes room for u at its own sender's cost first, so that a flood from one address pushes out nobody else.
func (j *Joiner) keep(u *unfinished) {
	for len(j.unfinished) >= maxUnfinished || j.octets+u.octets > maxOctets {
		j.take(max(slices.IndexFunc(j.unfinished, func(old *unfinished) bool { return old.src.Addr() == u.src.Addr() }), 0))
	}
	j.unfinished, j.octets = append(j.unfinished, u), j.octets+u.octets
}

func (j *Joiner) take(i int) *unfinished {
	u := j.unfinished[i]
	j.unfinished, j.octets = slices.Delete(j.unfinished, i, i+1), j.octets-u.octets
	return u
}
