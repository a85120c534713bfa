package decode

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"github.com/rdbseek/rdbseek/lzf"
)

// text is a byte string as it is stored, not yet expanded or formatted.
type text struct {
	stored []byte
	number int64 // the integer, or the expanded size
}

// The first byte of a string that is not stored plainly.
const (
	textInt8  = 0xC0
	textInt32 = 0xC2
	textLZF   = 0xC3
)

// A text with no stored bytes is an integer. One with bytes is plain unless it
// has an expanded size. Two fields, not three, let it travel in registers.
func (t text) isInteger() bool    { return t.stored == nil }
func (t text) isCompressed() bool { return t.stored != nil && t.number != 0 }
func (t text) isEmpty() bool      { return t.stored != nil && len(t.stored) == 0 }

var emptyText = text{stored: []byte{}}

func (r *reader) text() text {
	if start := r.pos - r.base + 1; start > 0 && start < len(r.data) {
		if size := int(r.data[start-1]); size < length14 && start+size <= len(r.data) {
			r.pos += 1 + size
			return text{stored: r.data[start : start+size : start+size]}
		}
	}
	return r.anyText()
}

func (r *reader) anyText() text {
	stored, number := r.textHead()
	if stored < 0 {
		return text{number: number}
	}
	if bytes := r.take(uint64(stored)); r.ok() {
		return text{bytes, number}
	}
	return emptyText
}

// textHead reads a string up to its stored bytes. It returns how many there are, or -1 for an integer, and [text.number].
func (r *reader) textHead() (stored int, number int64) {
	at := r.pos
	var size, expanded uint64
	switch first := r.u8(); {
	case !r.ok():
	case first < textInt8:
		r.pos = at
		size = r.length()
	case first <= textInt32:
		return -1, signed(r.fixed(1 << (first - textInt8)))
	case first == textLZF:
		size, expanded = r.length(), r.length()
		if size <= r.left() && (expanded > lzf.MaxExpansion*size || expanded > math.MaxInt || expanded == 0 && size > 0) {
			r.fail(damaged, at, "a compressed string cannot expand to the %d bytes that it claims", expanded)
		}
	default:
		r.fail(damaged, at, "byte %d cannot start a string", uint64(first))
	}
	if size > r.left() {
		r.overrun(size)
	}
	if !r.ok() {
		return 0, 0
	}
	r.metBulk = r.metBulk || expanded > trustedExpansion || size > trustedExpansion && r.file.source != nil
	return int(size), int64(expanded)
}

func (r *reader) skipText() {
	if pos := r.pos - r.base; pos >= 0 && pos < len(r.data) {
		if n := int(r.data[pos]); n < length14 && pos+n < len(r.data) {
			r.pos += 1 + n
			return
		}
	}
	if stored, _ := r.textHead(); stored > 0 {
		r.pos += stored
	}
}

func (r *reader) skipTexts(n uint64) { r.skipItems(n, 0) }

// skipItems passes n strings, each followed by gap bytes. Runs of short ones,
// which are most of a large collection, need no calls.
func (r *reader) skipItems(n uint64, gap int) {
	for r.more(n) {
		data, pos, most := r.data, r.pos-r.base, min(n, uint64(r.fuel))
		passed := uint64(0)
		for limit := len(data) - length14 - gap; passed < most && pos >= 0 && pos < limit && data[pos] < length14; passed++ {
			pos += 1 + int(data[pos]) + gap
		}
		if r.pos, r.fuel, n = r.base+pos, r.fuel-int64(passed), n-passed; n > 0 {
			r.skipText()
			r.fixed(gap)
			n--
		}
	}
}

// resolve returns the bytes of t: those in the dump if it is plain, else ones
// that it writes over room.
func (r *reader) resolve(t text, room *[]byte) []byte {
	if t.stored != nil && t.number == 0 {
		return t.stored
	}
	return r.expand(t, room)
}

// trustedExpansion is the most that is allocated on the word of a length alone.
const trustedExpansion = 1 << 20

func (r *reader) expand(t text, room *[]byte) []byte {
	if t.isInteger() {
		*room = strconv.AppendInt((*room)[:0], t.number, 10)
		return *room
	}
	size := int(t.number)
	r.fuel -= t.number / bytesPerStep
	if size <= max(cap(*room), trustedExpansion) || t.expandsAsClaimed() {
		*room = slices.Grow((*room)[:0], size)[:size]
		if lzf.Decompress(*room, t.stored) == nil {
			return *room
		}
	}
	r.failToExpand(t)
	return nil
}

func (t text) expandsAsClaimed() bool {
	size, err := lzf.Size(t.stored)
	return err == nil && size == t.number
}

// check finds what resolve would, without making room for it.
func (r *reader) check(t text) {
	if t.isCompressed() {
		r.fuel -= int64(len(t.stored))
		if !t.expandsAsClaimed() {
			r.failToExpand(t)
		}
	}
}

func (r *reader) failToExpand(t text) {
	r.fail(damaged, max(0, r.pos-len(t.stored)), "a compressed string does not expand to its %d bytes", uint64(t.number))
}

const longestInteger = len("-9223372036854775808")

func (t text) size() int64 {
	switch {
	case t.isInteger():
		var digits [longestInteger]byte
		return int64(len(strconv.AppendInt(digits[:0], t.number, 10)))
	case t.isCompressed():
		return t.number
	default:
		return int64(len(t.stored))
	}
}

func (t text) equal(plain []byte) bool {
	switch {
	case t.isInteger():
		var digits [longestInteger]byte
		return bytes.Equal(strconv.AppendInt(digits[:0], t.number, 10), plain)
	case t.isCompressed():
		return t.number == int64(len(plain)) && lzf.Equal(t.stored, plain)
	default:
		return bytes.Equal(t.stored, plain)
	}
}

// integer returns the number that t spells, in whichever form it is stored.
func (r *reader) integer(t text) int64 {
	if t.isInteger() {
		return t.number
	}
	return r.parseInteger(t)
}

func (r *reader) parseInteger(t text) int64 {
	n, err := strconv.ParseInt(string(t.stored[:min(len(t.stored), longestInteger+1)]), 10, 64)
	if err != nil || t.isCompressed() {
		r.fail(damaged, r.pos, "text stands where the value before this offset needs an integer", 0)
	}
	return n
}
