package transport

// DSCP returns the Differentiated Services code point that marks a packet of
// priority p on an IP link, or 0 (best effort) if p is not from 1 to 8.
//
// The table is ours, not the standard's. It stays below CS6, which networks
// keep for their own control traffic.
func (p Priority) DSCP() uint8 {
	table := [...]uint8{
		1: 46, // EF
		2: 44, // VOICE-ADMIT
		3: 40, // CS5
		4: 34, // AF41
		5: 32, // CS4
		6: 26, // AF31
		7: 18, // AF21
		8: 0,
	}
	if int(p) >= len(table) {
		return 0
	}
	return table[p]
}
