package ram

import "math/bits"

const pointer = 8

// allocated returns jemalloc's size class for a request: there are four to each doubling.
func (s *Server) allocated(size int64) int64 {
	step := int64(8)
	if s.isDebian && size > step {
		step = 16
	}
	step = max(step, int64(1)<<bits.Len64(uint64(max(size, 1)-1))/8)
	return (size + step - 1) &^ (step - 1)
}

// counted is what MEMORY USAGE makes of an allocation whose size the server knows.
func (s *Server) counted(size int64) int64 {
	if s.countsAsked {
		return size
	}
	return s.allocated(size)
}

// tinyString is the least length that does not fit a string's one-byte header.
const tinyString = 32

// stringSize is that of an sds: a header, the bytes and a zero.
func stringSize(length int64) int64 {
	if length > 0 && length < tinyString {
		return 1 + length + 1
	}
	return growableStringSize(length)
}

// growableStringSize is for an sds that must know its capacity, as an embedded value does.
func growableStringSize(length int64) int64 {
	switch {
	case 3+length+1 <= 1<<8:
		return 3 + length + 1
	case 5+length+1 <= 1<<16:
		return 5 + length + 1
	case length < 1<<32:
		return 9 + length + 1
	}
	return 17 + length + 1
}

// text is the memory of a string in an allocation of its own.
func (s *Server) text(length int64) int64 {
	if s.asksStrings() && length > 0 && length < tinyString {
		return stringSize(length)
	}
	return s.allocated(stringSize(length))
}

// asksStrings reports whether the server takes a string's size from its header. A tiny one's has no capacity.
func (s *Server) asksStrings() bool { return s.countsAsked && s.keys == keysInObjects }
