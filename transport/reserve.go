package transport

import (
	"io"
	"net/netip"
)

// Reserver is an optional interface of a [Transport], and of the link of an mcptt.Core. It
// is for a link whose ports other programs can take. A radio joins its media ports only
// during a call, and the system may by then have given one to any program's socket.
//
// A transport that wraps another should have the method too, and call [Reserve] with the inner one.
type Reserver interface {
	// Reserve keeps a port free for Join until the result is closed, and receives nothing on
	// it. The address is the unspecified one of its family. It may come before Start.
	Reserve(addr netip.AddrPort) (io.Closer, error)
}

// Reserve calls link's method if it implements [Reserver], and else returns nil and no error.
func Reserve(link any, addr netip.AddrPort) (io.Closer, error) {
	if r, ok := link.(Reserver); ok {
		return r.Reserve(addr)
	}
	return nil, nil
}
