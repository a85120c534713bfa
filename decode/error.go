package decode

import (
	"errors"
	"fmt"
	"strconv"
)

// The kinds of failure, for [errors.Is].
var (
	ErrNotDump     = errors.New("not a dump")
	ErrUnsupported = errors.New("unsupported")
	ErrDamaged     = errors.New("damaged")
	// ErrTruncated means that the data ends early. It matches ErrDamaged too.
	ErrTruncated = errors.New("cut short")
	// ErrWrongType means that a value was asked for what its type does not have.
	ErrWrongType = errors.New("wrong type of value")
)

type faultKind uint8

const (
	damaged faultKind = iota + 1
	truncated
	unsupported
	unknown // damage, or something newer than this package: the bytes cannot tell
	notDump
	unreadable // no fault of the bytes: their source has failed
)

// Error is a fault in the bytes of a dump.
type Error struct {
	Offset Offset
	Reason string
	// Key is the key whose value holds the fault if InKey is set, and otherwise
	// the last key before it. It is nil where there is none, and cut to 1024 bytes.
	Key   []byte
	InKey bool

	kind  faultKind // the zero value counts as damaged
	cause error
}

// Unwrap returns the kinds of failure that the error matches.
func (e *Error) Unwrap() []error {
	switch e.kind {
	case truncated:
		return []error{ErrTruncated, ErrDamaged}
	case unsupported:
		return []error{ErrUnsupported}
	case unknown:
		return []error{ErrDamaged, ErrUnsupported}
	case unreadable:
		return []error{e.cause}
	case notDump:
		return []error{ErrNotDump}
	default:
		return []error{ErrDamaged}
	}
}

// Error returns a message that is safe to print: the dump's bytes are quoted.
func (e *Error) Error() string {
	if e.kind == unreadable {
		return e.Reason
	}
	if e.kind == notDump {
		return fmt.Sprintf("%v: %s", ErrNotDump, e.Reason)
	}
	place := ""
	switch {
	case e.Key != nil && e.InKey:
		place = ", in key " + quote(e.Key)
	case e.Key != nil:
		place = ", after key " + quote(e.Key)
	}
	return fmt.Sprintf("%v at offset %d%s: %s", e.Unwrap()[0], e.Offset, place, e.Reason)
}

// blame names a key in the error, if the key itself can be read.
func (e *Error) blame(rec *Record, inKey bool) *Error {
	if rec.file == nil || e.kind == unreadable {
		return e
	}
	r := rec.reader(rec.keyAt)
	var room []byte
	const longest = 1024
	if t := r.text(); !t.isCompressed() || len(t.stored) <= longest {
		if key := r.resolve(t, &room); r.ok() {
			e.Key, e.InKey = append([]byte{}, key[:min(len(key), longest)]...), inKey
		}
	}
	return e
}

func quote(text []byte) string {
	const longest = 100
	if len(text) > longest {
		return strconv.Quote(string(text[:longest])) + "..."
	}
	return strconv.Quote(string(text))
}
