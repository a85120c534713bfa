package command

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/rdbseek/rdbseek/query"
)

func bitmapCommands() []row {
	return []row{
		{"getbit", 3, "key offset", "Get one bit.", getBit},
		{"bitcount", -2, "key [start end [BYTE|BIT]]", "Count the 1 bits.", bitCount},
		{"bitpos", -3, "key bit [start [end [BYTE|BIT]]]", "Find the first 0 or 1 bit.", bitPos},
		{"bitfield_ro", -2, "key [GET encoding offset ...]", "Get integers at bit offsets.", bitField},
	}
}

// bitString is a string, or a bitmap that stands for one. Bit 0 is the highest of the first byte.
type bitString struct {
	collection
	size int64 // in bytes
	// plain is the bytes of a string that have been loaded, from the bit at base on.
	plain []byte
	base  int64
}

func (s *Session) bitString(key []byte) (b bitString, err error) {
	b.Session = s
	if b.rec, err = s.unexpired(key); b.rec == nil {
		return b, err
	}
	if b.isBitmap() {
		size, err := b.rec.BitmapSize()
		b.size = int64(min(size, math.MaxInt64/8))
		return b, err
	}
	if b.rec, err = s.ofType(b.rec, query.String); b.rec != nil {
		b.size, err = b.rec.Len(&s.values)
	}
	return b, err
}

func (b *bitString) isBitmap() bool { return b.rec != nil && b.rec.Type() == query.Bitmap }

func (b *bitString) load(within span) (err error) {
	if within.len() > 0 && !b.isBitmap() {
		b.base = within.start &^ 7
		b.plain, err = b.stringPart(b.rec, b.size, span{within.start / 8, (within.end + 7) / 8})
	}
	return err
}

func (b *bitString) plainBit(at int64) int64 { return int64(b.plain[(at-b.base)/8] >> (7 - at%8) & 1) }

func (b *bitString) plainWord(at int64) uint64 {
	return binary.LittleEndian.Uint64(b.plain[(at-b.base)/8:])
}

// runs visits the runs of 1 bits in a part of a bitmap.
func (b *bitString) runs(within span, visit func(span) bool) error {
	return b.stored(0, unlimited, rising, func(e query.Element) bool {
		if e.Index >= uint64(within.end) {
			return false
		}
		run := span{max(int64(e.Index), within.start), int64(min(e.Index+e.Run, uint64(within.end)))}
		return run.len() == 0 || visit(run)
	})
}

// count returns the number of 1 bits.
func (b *bitString) count(within span) (n int64, err error) {
	if b.isBitmap() {
		err = b.runs(within, func(run span) bool { n += run.len(); return true })
		return n, err
	}
	if err := b.load(within); err != nil {
		return 0, err
	}
	for at := within.start; at < within.end; {
		if at%8 == 0 && within.end-at >= 64 {
			n, at = n+int64(bits.OnesCount64(b.plainWord(at))), at+64
		} else {
			n, at = n+b.plainBit(at), at+1
		}
	}
	return n, nil
}

// first returns the position of the first such bit, or the end of the span.
func (b *bitString) first(bit int64, within span) (at int64, err error) {
	at = within.start
	switch {
	case b.isBitmap() && bit == 1:
		at = within.end
		err = b.runs(within, func(run span) bool { at = run.start; return false })
	case b.isBitmap():
		err = b.runs(within, func(run span) bool {
			if run.start > at {
				return false
			}
			at = run.end
			return true
		})
	default:
		err = b.load(within)
		for without := uint64(bit) - 1; err == nil && at < within.end && b.plainBit(at) != bit; {
			if at%8 == 0 && within.end-at >= 64 && b.plainWord(at) == without {
				at += 64
			} else {
				at++
			}
		}
	}
	return at, err
}

// part reads a range in bytes, or in bits if an option says so.
func (b *bitString) part(first, last int64, inBits bool) span {
	if inBits {
		return stringRange(first, last, 8*b.size)
	}
	bytes := stringRange(first, last, b.size)
	return span{8 * bytes.start, 8 * bytes.end}
}

func parseBitUnit(option [][]byte) (inBits bool, err error) {
	if len(option) == 0 || is(option[0], "byte") {
		return false, nil
	}
	if !is(option[0], "bit") {
		return false, errSyntax
	}
	return true, nil
}

const (
	errOffset     refusal = "ERR bit offset is not an integer or out of range"
	longestString         = 512 << 20
)

func getBit(s *Session, args [][]byte) error {
	at, err := atLeast(0, args[2], errOffset)
	if err != nil {
		return err
	}
	b, err := s.bitString(args[1])
	if at/8 >= max(longestString, b.size) && !b.isBitmap() {
		return errOffset
	}
	if err != nil {
		return err
	}
	return b.replyCount(b.part(at, at, true))
}

func (b *bitString) replyCount(within span) error {
	n, err := b.count(within)
	if err == nil {
		b.out.Int(n)
	}
	return err
}

func bitCount(s *Session, args [][]byte) error {
	b, err := s.bitString(args[1])
	isStrict := s.releaseOf(b.rec) >= withStrictBitRanges
	switch {
	case err != nil:
		return err
	case b.rec == nil && !isStrict || len(args) == 2:
		return b.replyCount(span{0, 8 * b.size})
	case len(args) != 4 && len(args) != 5:
		return errSyntax
	}
	first, last, err := twoIntegers(args[2], args[3])
	if err != nil {
		return err
	}
	inBits, err := parseBitUnit(args[4:])
	if isBackwards(first, last) && (err == nil || !isStrict) {
		return b.replyCount(span{})
	} else if err != nil {
		return err
	}
	return b.replyCount(b.part(first, last, inBits))
}

func bitPos(s *Session, args [][]byte) error {
	bit, err := integer(args[2])
	if err != nil {
		return err
	}
	if bit != 0 && bit != 1 {
		return refusal("ERR The bit argument must be 1 or 0.")
	}
	b, err := s.bitString(args[1])
	if err != nil {
		return err
	}
	within, err := b.parseSearchRange(args[3:])
	if b.rec == nil && (err == nil || s.releaseOf(nil) < withStrictBitRanges) { // it counts as endless zeros
		s.out.Int(-bit)
		return nil
	} else if err != nil {
		return err
	}
	at, err := b.first(bit, within)
	if zerosFollow := bit == 0 && len(args) < 5; within.len() == 0 || at == within.end && !zerosFollow {
		at = -1
	}
	if err == nil {
		s.out.Int(at)
	}
	return err
}

func (b *bitString) parseSearchRange(args [][]byte) (_ span, err error) {
	first, last, inBits := int64(0), int64(-1), false
	if len(args) > 3 {
		return span{}, errSyntax
	}
	if len(args) > 0 {
		first, err = integer(args[0])
	}
	if len(args) > 1 && err == nil {
		if inBits, err = parseBitUnit(args[2:]); err == nil {
			last, err = integer(args[1])
		}
	}
	return b.part(first, last, inBits), err
}
