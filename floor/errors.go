package floor

import (
	"errors"
	"fmt"
)

// Why a packet cannot be read or written. Match them with [errors.Is].
var (
	// ErrTruncated: a packet overruns its datagram, or a field its packet.
	ErrTruncated = errors.New("cut short")
	// ErrNotFloor: the header is not that of an unpadded RTCP APP packet named
	// MCPT.
	ErrNotFloor = errors.New("not a floor control packet")
	// ErrOnlyReports: the datagram is sound RTCP, but has no APP packet. Such an
	// error matches ErrNotFloor too.
	ErrOnlyReports = errors.New("only RTCP reports")
	// ErrUnknownType: the message is not one of those used off-network.
	ErrUnknownType = errors.New("not an off-network message")
	// ErrLength: a value is too long or too short for its field.
	ErrLength = errors.New("wrong length")
	// ErrQueueEntry: SSRC, Queued User ID and Queue Info are not in a row.
	ErrQueueEntry = errors.New("broken queue entry")
	// ErrForeignField: a message to encode has a field of another type.
	ErrForeignField = errors.New("not a field of this message")
)

// DecodeError says where and why a packet was refused.
type DecodeError struct {
	_ [0]func()
	// Offset is that of the header or field at fault, within the datagram.
	Offset int
	// Err names the message and field, if known, and wraps an Err value.
	Err error
}

func (e *DecodeError) Error() string { return fmt.Sprintf("floor: offset %d: %v", e.Offset, e.Err) }

// Unwrap returns e.Err.
func (e *DecodeError) Unwrap() error { return e.Err }

func lengthError(id fieldID, n int) error {
	form := fieldForms[id]
	if form.least == form.most {
		return fmt.Errorf("%v: %w: %d octets, not %d", id, ErrLength, n, form.most)
	}
	return fmt.Errorf("%v: %w: %d octets, not %d to %d", id, ErrLength, n, form.least, form.most)
}
