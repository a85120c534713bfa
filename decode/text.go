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
	if start := r.pos + 1; start < len(r.data) {
		if size := int(r.data[start-1]); size < length14 && start+size <= len(r.data) {
			r.pos = start + size
			return text{stored: r.data[start : start+size : start+size]}
		}
	}
	return r.anyText()
}

func (r *reader) anyText() text {
	if r.pos >= len(r.data) {
		r.endedEarly()
		return emptyText
	}
	switch first := r.data[r.pos]; {
	case first < textInt8:
		if stored := r.take(r.length()); stored != nil {
			return text{stored: stored}
		}
	case first <= textInt32:
		r.pos++
		return text{number: signed(r.fixed(1 << (first - textInt8)))}
	case first == textLZF:
		return r.compressedText()
	default:
		r.fail(damaged, r.pos, "byte %d cannot start a string", uint64(first))
	}
	return emptyText
}

func (r *reader) compressedText() text {
	at := r.pos
	r.pos++
	storedSize, size := r.length(), r.length()
	stored := r.take(storedSize)
	if size > lzf.MaxExpansion*storedSize || size > math.MaxInt || size == 0 && storedSize > 0 {
		r.fail(damaged, at, "a compressed string cannot expand to the %d bytes that it claims", size)
	}
	if !r.ok() {
		return emptyText
	}
	r.metBulk = r.metBulk || size > trustedExpansion
	return text{stored, int64(size)}
}

func (r *reader) skipText() {
	if pos := r.pos; pos < len(r.data) {
		if n := int(r.data[pos]); n < length14 && pos+n < len(r.data) {
			r.pos = pos + 1 + n
			return
		}
	}
	r.anyText()
}

func (r *reader) skipTexts(n uint64) { r.skipItems(n, 0) }

// skipItems passes n strings, each followed by gap bytes. Runs of short ones,
// which are most of a large collection, need no calls.
func (r *reader) skipItems(n uint64, gap int) {
	for r.more(n) {
		data, pos, most := r.data, r.pos, min(n, uint64(r.fuel))
		passed := uint64(0)
		for limit := len(data) - length14 - gap; passed < most && pos < limit && data[pos] < length14; passed++ {
			pos += 1 + int(data[pos]) + gap
		}
		if r.pos, r.fuel, n = pos, r.fuel-int64(passed), n-passed; n > 0 {
			r.text()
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
