package event

// These events come from package handset, and not from a bare Client. They repeat the
// Seq of the event before them.

// Speaker reports that the loudspeaker has gone over to the call of its Subject. Its
// Call is 0 if none plays.
type Speaker struct{ Header }

// StateFailed reports that the state could not be stored, so an emergency would not
// survive a restart. The handset tries again every second, and reports only the first failure.
type StateFailed struct {
	Header
	Err error
}
