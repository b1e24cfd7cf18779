package event

// These events come from package handset, and not from a bare Client. They repeat the
// Seq of the event before them.

// Speaker reports that the loudspeaker has gone over to the call of its Subject. Its
// Call is 0 if none plays.
type Speaker struct{ Header }

// StateFailed reports that the state could not be stored. Err says what a restart would do:
// lose an emergency, or raise one that has ended. The handset tries again every second, and
// reports another failure only if that changes.
type StateFailed struct {
	Header
	Err error
}
