// Package defaults has the defaults that several machines share. Every other
// default stands in the WithDefaults method of its machine's settings.
package defaults

// The ProSe per-packet priority of each type of call.
const (
	EmergencyPriority = 1
	PerilPriority     = 2
	BroadcastPriority = 4
	BasicPriority     = 5
)

// Cap bounds each list that other radios can make grow.
const Cap = 1024
