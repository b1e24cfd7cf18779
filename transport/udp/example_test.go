package udp_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/talkaround/talkaround/transport"
	"github.com/talkaround/talkaround/transport/udp"
)

// An app passes the link to its radio, which makes the calls shown here.
func Example() {
	link, err := udp.Listen(udp.Config{Interface: "wlan0"})
	if err != nil {
		log.Fatal(err)
	}
	defer link.Close()

	group := netip.MustParseAddrPort("239.1.1.1:8809")
	heard := make(chan string, 1)
	err = link.Start(transport.Handler{Receive: func(p transport.Packet) {
		select {
		case heard <- fmt.Sprintf("%d octets from %v", len(p.Data), p.Src):
		default:
		}
	}})
	if err == nil {
		err = link.Join(group)
	}
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println(<-heard)
}

// On Android, pass the index and addresses that java.net.NetworkInterface gives.
// A wrong value is named.
func ExampleListen_android() {
	_, err := udp.Listen(udp.Config{Index: 30, Addrs: []netip.Addr{netip.MustParseAddr("239.1.1.1")}})
	fmt.Println(err)
	// Output:
	// udp: Config.Addrs[0], 239.1.1.1, is not a unicast address
}
