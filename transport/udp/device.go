package udp

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/talkaround/talkaround/internal/lib/ipaddr"
)

var errGone = errors.New("the interface is gone")

// A device is an interface, known by its name: one that is made anew keeps
// that, but seldom its index.
type device struct {
	name  string
	index int          // used only if the system will not tell the name
	addrs []netip.Addr // the caller's, if any
}

// state is a device at one moment. Its slice is never changed.
type state struct {
	index int // 0 if it is gone
	up    bool
	mtu   int // 0 if it is not known
	// master names the bridge, or the like, of which it is a port.
	master string
	// alias is set if only the IPv4 addresses labelled with its name are its own.
	alias bool
	addrs []netip.Addr
}

// minMTU6 is the least MTU for IPv6 (RFC 8200 section 5). Below it Linux takes
// IPv6 off the interface, and forgets the groups that were joined.
const minMTU6 = 1280

func tooSmallForIPv6(mtu int) bool { return mtu > 0 && mtu < minMTU6 }

func (s state) hasFamily(is4 bool) bool {
	return slices.ContainsFunc(s.addrs, func(a netip.Addr) bool { return a.Is4() == is4 })
}

func findDevice(cfg Config) (device, state, error) {
	d := device{name: cfg.Interface, index: cfg.Index}
	switch {
	case d.name == "" && d.index == 0:
		return d, state{}, fmt.Errorf("no interface given: set Config.Interface or Config.Index%s", knownInterfaces())
	case d.name != "" && d.index != 0:
		return d, state{}, errors.New("set Config.Interface or Config.Index, not both")
	case d.index < 0 || d.index != int(int32(d.index)):
		return d, state{}, fmt.Errorf("Config.Index %d is out of range", d.index)
	}
	var given []rankedAddr
	for i, addr := range cfg.Addrs {
		if addr = ipaddr.Plain(addr); !ipaddr.IsUnicast(addr) {
			return d, state{}, fmt.Errorf("Config.Addrs[%d], %v, is not a unicast address", i, addr)
		}
		given = append(given, rankedAddr{addr: addr})
	}
	d.addrs = bestFirst(given)

	var err error
	if d.index != 0 {
		// After any other error, the index has to do.
		d.name, err = interfaceName(d.index)
	}
	var now state
	if !errors.Is(err, errGone) {
		if now, err = d.state(); err != nil {
			return d, now, fmt.Errorf("look up %v (where that is denied, set Config.Index and Config.Addrs): %w", d, err)
		}
	}
	if now.index == 0 {
		return d, now, fmt.Errorf("there is no %v%s", d, knownInterfaces())
	}
	return d, now, nil
}

func knownInterfaces() string {
	all, err := net.Interfaces()
	if err != nil || len(all) == 0 {
		return ""
	}
	names := make([]string, len(all))
	for i, ifi := range all {
		names[i] = ifi.Name
	}
	return "; this host has " + strings.Join(names, ", ")
}

func (d device) String() string {
	if d.name == "" {
		return "interface " + strconv.Itoa(d.index)
	}
	return "interface " + strconv.Quote(d.name)
}

func (d device) state() (state, error) {
	now := state{index: d.index, up: true}
	var err error
	if d.name != "" {
		now, err = interfaceState(d.name)
	}
	if now.addrs = d.addrs; err == nil && d.addrs == nil {
		var all []rankedAddr
		all, err = systemAddrs(now.index)
		if now.alias {
			all = slices.DeleteFunc(all, func(a rankedAddr) bool { return a.addr.Is4() && a.label != d.name })
		}
		now.addrs = bestFirst(all)
	}
	if errors.Is(err, errGone) {
		return state{}, nil
	}
	return now, err
}

// rankedAddr is an address with what speaks against using it.
type rankedAddr struct {
	addr      netip.Addr
	drawbacks int
	label     string // the interface or alias, for IPv4 on Linux
}

// Drawbacks, the least first.
const (
	temporary = 1 << iota // or secondary
	deprecated
	linkLocal
	tentative
)

func bestFirst(all []rankedAddr) []netip.Addr {
	for i, a := range all {
		if a.addr.IsLinkLocalUnicast() {
			all[i].drawbacks |= linkLocal
		}
	}
	slices.SortStableFunc(all, func(a, b rankedAddr) int {
		return cmp.Or(a.addr.BitLen()-b.addr.BitLen(), a.drawbacks-b.drawbacks)
	})
	var addrs []netip.Addr
	for _, a := range all {
		addrs = append(addrs, a.addr)
	}
	return addrs
}
