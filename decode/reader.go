package decode

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

var littleEndian = binary.LittleEndian

// reader reads the format's primitives. Its first fault sticks, and every read
// after it yields zero, so that a layout can be written down without a check
// on each line. Loops over a count from the file go through more.
type reader struct {
	data       []byte // the bytes at hand, from base on
	base, size int
	pos        int      // like the two before, an offset in the dump
	scanner    *Scanner // if it is that of a scan over a source
	file       *File
	fuel       int64 // steps left; only salvage runs low
	fault      fault

	metBulk      bool // a string that takes more memory than trustedExpansion to read
	clampsCounts bool // a count that runs past the end is no fault
}

// fault is an Error that has not been put into words. Salvage meets millions,
// and reports few.
type fault struct {
	kind   faultKind
	at     int
	reason string // may hold one %d
	number uint64
	cause  error // of an unreadable
}

func (f *File) reader(pos int) reader {
	return reader{data: f.data, base: f.base, size: f.size, pos: pos, file: f, fuel: math.MaxInt64}
}

// readerOf is for bytes inside a value.
func readerOf(data []byte, fuel int64) reader { return reader{data: data, size: len(data), fuel: fuel} }

func (r *reader) ok() bool { return r.fault.kind == 0 }

func (r *reader) fail(kind faultKind, at int, reason string, number uint64) {
	if r.ok() {
		r.fault = fault{kind: kind, at: at, reason: reason, number: number}
	}
	r.pos = r.size
}

func (r *reader) endedEarly() {
	r.fail(truncated, r.pos, "the data ends in the middle of a record, after %d bytes", uint64(r.size))
}

func (f fault) error() *Error {
	if f.kind == unreadable {
		return &Error{kind: unreadable, Offset: Offset(f.at), Reason: f.cause.Error(), cause: f.cause}
	}
	reason := strings.Replace(f.reason, "%d", strconv.FormatUint(f.number, 10), 1)
	return &Error{kind: f.kind, Offset: Offset(f.at), Reason: reason}
}

// more reports whether a loop with n rounds left goes on.
func (r *reader) more(n uint64) bool {
	if r.fuel--; r.fuel < 0 {
		r.fail(damaged, r.pos, "too much of what follows is no record", 0)
	}
	return n > 0 && r.ok()
}

func (r *reader) left() uint64 { return uint64(r.size - r.pos) }

func (r *reader) u8() byte {
	if r.has(1) {
		r.pos++
		return r.data[r.pos-r.base-1]
	}
	r.endedEarly()
	return 0
}

var zeros [rawIDSize]byte

// fixed returns the next n bytes, for an n that the format itself gives.
func (r *reader) fixed(n int) []byte {
	if !r.has(n) {
		r.endedEarly()
		return zeros[:n]
	}
	r.pos += n
	return r.data[r.pos-r.base-n : r.pos-r.base]
}

func (r *reader) u32() uint32 { return littleEndian.Uint32(r.fixed(4)) }

func (r *reader) i64() int64 { return int64(littleEndian.Uint64(r.fixed(8))) }

func (r *reader) f64() float64 { return math.Float64frombits(uint64(r.i64())) }

// take returns the next n bytes, for an n that was read from the file.
func (r *reader) take(n uint64) []byte {
	if n == 0 {
		return []byte{}
	}
	if n > r.left() || !r.has(int(n)) {
		r.overrun(n)
		return nil
	}
	r.pos += int(n)
	return r.data[r.pos-r.base-int(n) : r.pos-r.base : r.pos-r.base]
}

// pass is take for bytes that are not wanted, and so need not be fetched.
func (r *reader) pass(n uint64) {
	if n > r.left() {
		r.overrun(n)
	} else {
		r.pos += int(n)
	}
}

func (r *reader) overrun(n uint64) {
	r.fail(truncated, r.pos, "a length of %d bytes runs past the end of the data", n)
}

// The first byte of a length.
const (
	length14 = 0x40
	length32 = 0x80
	length64 = 0x81
)

func (r *reader) length() uint64 {
	if pos := r.pos - r.base; pos >= 0 && pos+1 < len(r.data) && r.data[pos] < length32 {
		// Which of the two short forms comes cannot be predicted, so arithmetic stands in for a branch.
		first, second := uint64(r.data[pos]), uint64(r.data[pos+1])
		isWide := first / length14
		r.pos += 1 + int(isWide)
		return first%length14<<(8*isWide) | second&-isWide
	}
	return r.anyLength()
}

func (r *reader) anyLength() uint64 {
	switch first := r.u8(); {
	case first < length14:
		return uint64(first)
	case first < length32:
		return uint64(first-length14)<<8 | uint64(r.u8())
	case first == length32:
		return uint64(binary.BigEndian.Uint32(r.fixed(4)))
	case first == length64:
		return binary.BigEndian.Uint64(r.fixed(8))
	default:
		r.fail(damaged, r.pos-1, "byte %d cannot start a length", uint64(first))
		return 0
	}
}

// count reads the number of the items that follow, each of at least one byte.
func (r *reader) count() uint64 {
	at := r.pos
	n := r.length()
	if n > r.left() {
		if r.clampsCounts {
			return r.left()
		}
		r.fail(truncated, at, "a count of %d items runs past the end of the data", n)
		return 0
	}
	return n
}

func (r *reader) skipLengths(n int) {
	for range n {
		r.length()
	}
}

// signed reads a little-endian two's complement integer of 1 to 8 bytes.
func signed(b []byte) int64 {
	v := int64(int8(b[len(b)-1]))
	for i := len(b) - 2; i >= 0; i-- {
		v = v<<8 | int64(b[i])
	}
	return v
}
