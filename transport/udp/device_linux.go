package udp

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// askInterface uses an ioctl, which Android allows where it denies netlink.
func askInterface(request uint, req *unix.Ifreq) error {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return os.NewSyscallError("socket", err)
	}
	defer unix.Close(fd)
	if err = unix.IoctlIfreq(fd, request, req); errors.Is(err, unix.ENODEV) {
		return errGone
	}
	return os.NewSyscallError("ioctl", err)
}

func interfaceName(index int) (string, error) {
	var req unix.Ifreq
	req.SetUint32(uint32(index))
	err := askInterface(unix.SIOCGIFNAME, &req)
	return req.Name(), err
}

func interfaceIndex(name string) (index int, up bool, err error) {
	req, err := unix.NewIfreq(name)
	if err != nil {
		return 0, false, errGone // too long to be a name
	}
	if err = askInterface(unix.SIOCGIFINDEX, req); err != nil {
		return 0, false, err
	}
	index = int(req.Uint32())
	err = askInterface(unix.SIOCGIFFLAGS, req)
	return index, req.Uint16()&unix.IFF_RUNNING != 0, err
}

// systemAddrs lists an interface's addresses, or with index 0 the host's.
// Package net's list does not say which are tentative or deprecated.
func systemAddrs(index int) ([]rankedAddr, error) {
	table, err := syscall.NetlinkRIB(unix.RTM_GETADDR, unix.AF_UNSPEC)
	if err != nil {
		return nil, os.NewSyscallError("netlink", err)
	}
	messages, err := syscall.ParseNetlinkMessage(table)
	if err != nil {
		return nil, os.NewSyscallError("netlink", err)
	}
	var all []rankedAddr
	for _, m := range messages {
		if m.Header.Type != unix.RTM_NEWADDR || len(m.Data) < unix.SizeofIfAddrmsg {
			continue
		}
		flags, owner := m.Data[2], int(binary.NativeEndian.Uint32(m.Data[4:]))
		if index != 0 && owner != index || flags&unix.IFA_F_DADFAILED != 0 {
			continue
		}
		if addr := localAddr(&m); addr.IsValid() && !addr.IsMulticast() {
			all = append(all, rankedAddr{addr, drawbacks(flags)})
		}
	}
	return all, nil
}

// localAddr prefers IFA_LOCAL: if that is there, IFA_ADDRESS may be the peer's.
func localAddr(m *syscall.NetlinkMessage) (addr netip.Addr) {
	attrs, _ := syscall.ParseNetlinkRouteAttr(m)
	for _, a := range attrs {
		if a.Attr.Type == unix.IFA_LOCAL || a.Attr.Type == unix.IFA_ADDRESS && !addr.IsValid() {
			addr, _ = netip.AddrFromSlice(a.Value)
		}
	}
	return addr
}

func drawbacks(flags byte) (d int) {
	if flags&unix.IFA_F_TEMPORARY != 0 {
		d |= temporary
	}
	if flags&unix.IFA_F_DEPRECATED != 0 {
		d |= deprecated
	}
	if flags&unix.IFA_F_TENTATIVE != 0 {
		d |= tentative
	}
	return d
}
