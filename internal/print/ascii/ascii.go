// Package ascii copies printable ASCII and escapes some of it, which is most of the work of an export.
package ascii

import (
	"encoding/binary"
	"slices"
)

// Rule says which printable characters get a mark before them, and at which a copy stops. It stops at all other bytes too.
type Rule struct {
	// For the assembly: bit b/16 of entry b%16 stands for the character b.
	passes, marked, marks [16]byte

	widths   [256]uint8 // 0 where a copy stops
	specials [3]uint64  // the characters that are marked or stop it, each eight times
}

const ones, highs = 0x0101010101010101, 0x8080808080808080

// NewRule takes up to three characters in all.
func NewRule(mark byte, marked, stops string) *Rule {
	r := new(Rule)
	for i, b := range []byte(marked + stops) {
		r.specials[i] = uint64(b) * ones
	}
	for b := byte(' '); b < 0x7F; b++ {
		if r.marks[b%16] = mark; slices.Contains([]byte(stops), b) {
			continue
		}
		r.widths[b], r.passes[b%16] = 1, r.passes[b%16]|1<<(b/16)
		if slices.Contains([]byte(marked), b) {
			r.widths[b], r.marked[b%16] = 2, r.marked[b%16]|1<<(b/16)
		}
	}
	return r
}

// slack is what may be written past the end of a copy.
const slack = 64

// Append appends the start of text, and returns the rest, from the byte at which it has stopped.
func (r *Rule) Append(dst, text []byte) (_, rest []byte) {
	if room := 2*len(text) + slack; cap(dst)-len(dst) < room {
		dst = slices.Grow(dst, room)
	}
	written, read := r.copy(dst[len(dst):cap(dst)], text)
	return dst[:len(dst)+written], text[read:]
}

func (r *Rule) copyPortable(dst, text []byte) (written, read int) {
	for read < len(text) {
		if read+8 <= len(text) {
			if word := binary.LittleEndian.Uint64(text[read:]); r.isPlain(word) {
				binary.LittleEndian.PutUint64(dst[written:], word)
				written, read = written+8, read+8
				continue
			}
		}
		for _, b := range text[read:min(read+8, len(text))] {
			width := int(r.widths[b])
			if width == 0 {
				return written, read
			}
			dst[written] = r.marks[0] // no branch could be predicted
			dst[written+width-1] = b
			written, read = written+width, read+1
		}
	}
	return written, read
}

// isPlain reports whether eight bytes can be copied as they are.
func (r *Rule) isPlain(word uint64) bool {
	unprintable := (word - ' '*ones) | (word + ones) | word
	return (unprintable|((word^r.specials[0])-ones)|((word^r.specials[1])-ones)|((word^r.specials[2])-ones))&highs == 0
}
