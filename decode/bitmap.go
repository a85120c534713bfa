package decode

import "math/bits"

// bitmap = length str<roaring>, where
//
//	roaring = b:u64 b×( high:u32 head n×( key:u16 count-1:u16 ) [ n×offset:u32 ] n×container )
//
// Its elements are runs of 1 bits and not single bits, so that a walk takes
// time in proportion to the stored bytes.
type bitmap struct{}

const (
	cookieNoRuns     = 0x303A
	cookieRuns       = 0x303B
	fewestWithOffset = 4    // containers, where there are runs
	largestArray     = 4096 // values in a container that lists them
	containerBits    = 1 << 16
)

type roaringState struct {
	length uint64 // of the equivalent string, in bytes
	r      reader
	floor  uint64 // no later run may start below it

	bucketsLeft uint64
	high        uint64
	runFlags    []byte
	descriptors []byte
	container   int // the number of the next one in its bucket

	form    containerForm
	base    uint64
	body    []byte
	bit     int // where to go on in a dense container
	missing int // of the bits that the descriptor promises
}

type containerForm uint8

const (
	listedBits containerForm = iota
	listedRuns
	denseBits
)

// BitmapSize returns the length in bytes of the string that a bitmap stands for.
func (rec *Record) BitmapSize() (uint64, error) {
	if rec.Type() != Bitmap {
		return 0, rec.wrongType("bitmap size")
	}
	r := rec.reader(rec.valueAt)
	return r.length(), rec.errorOf(&r)
}

func (bitmap) skip(r *reader) {
	r.length()
	r.skipText()
}

func (bitmap) begin(c *Cursor) uint64 {
	c.roaring.length = c.r.length()
	return 1
}

func (bitmap) node(c *Cursor) bool {
	s := &c.roaring
	*s = roaringState{length: s.length, r: readerOf(c.blobBytes(), 0)}
	s.bucketsLeft = uint64(s.r.i64())
	c.blob = blob{open: true}
	return false
}

func (bitmap) unpack(c *Cursor) bool {
	s := &c.roaring
	for s.r.ok() && c.r.more(1) {
		if first, n := s.nextRun(); n > 0 {
			start := s.base + uint64(first)
			if start < s.floor || first+n > containerBits || (start+uint64(n)-1)/8 >= s.length {
				c.blobFault("a bitmap's bits are out of order, or lie beyond its length")
			}
			s.floor, s.missing = start+uint64(n), s.missing-n
			c.element.Index, c.element.Run = start, uint64(n)
			return true
		}
		switch {
		case s.missing != 0:
			c.blobFault("a bitmap does not hold as many bits as its header says")
		case 4*s.container < len(s.descriptors):
			s.openContainer()
		case s.bucketsLeft > 0:
			s.openBucket()
		case s.r.left() == 0:
			return false
		default:
			c.blobFault("bytes follow the end of a bitmap")
		}
	}
	c.blobFault("a bitmap is no valid Roaring set")
	return false
}

func (s *roaringState) openBucket() {
	r := &s.r
	s.bucketsLeft--
	s.high, s.runFlags, s.container = uint64(r.u32())<<32, nil, 0
	var n uint64
	switch cookie := r.u32(); {
	case cookie == cookieNoRuns:
		n = uint64(r.u32())
	case uint16(cookie) == cookieRuns:
		n = uint64(cookie>>16) + 1
		s.runFlags = r.take((n + 7) / 8)
	default:
		r.fail(damaged, 0, "", 0)
	}
	s.descriptors = r.take(4 * n)
	if s.runFlags == nil || n >= fewestWithOffset {
		r.take(4 * n)
	}
}

func (s *roaringState) openContainer() {
	i := s.container
	s.container++
	s.base = s.high | uint64(littleEndian.Uint16(s.descriptors[4*i:]))<<16
	s.missing, s.bit = int(littleEndian.Uint16(s.descriptors[4*i+2:]))+1, 0
	switch {
	case s.runFlags != nil && s.runFlags[i/8]>>(i%8)&1 != 0:
		s.form, s.body = listedRuns, s.r.take(4*uint64(littleEndian.Uint16(s.r.fixed(2))))
	case s.missing > largestArray:
		s.form, s.body = denseBits, s.r.take(containerBits/8)
	default:
		s.form, s.body = listedBits, s.r.take(2*uint64(s.missing))
	}
}

// nextRun returns the next run of the current container, or a length of 0.
func (s *roaringState) nextRun() (first, n int) {
	switch {
	case len(s.body) == 0:
	case s.form == listedBits:
		first, n, s.body = int(littleEndian.Uint16(s.body)), 1, s.body[2:]
	case s.form == listedRuns:
		first, n, s.body = int(littleEndian.Uint16(s.body)), int(littleEndian.Uint16(s.body[2:]))+1, s.body[4:]
	default:
		first = s.findBit(s.bit, 0)
		s.bit = s.findBit(first, 0xFF)
		n = s.bit - first
	}
	return first, n
}

// findBit returns the first bit from the given one that differs from those of other.
func (s *roaringState) findBit(from int, other byte) int {
	for ; from < containerBits; from = (from | 7) + 1 {
		if rest := (s.body[from/8] ^ other) >> (from % 8); rest != 0 {
			return from + bits.TrailingZeros8(rest)
		}
	}
	return containerBits
}
