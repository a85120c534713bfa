package crc64

import (
	"encoding/binary"
	"sync"
)

// A folder shortens a message by carry-less multiplication. It keeps one block
// of state. Each 16-byte lane is multiplied by x^(bits in a block), and added
// to the same lane of the next block, which leaves the remainder as it was.
// The tables then finish the one block that is left.
type folder struct {
	registerBits, block int
	factors             func() *[2]uint64 // for the low and the high half of a lane
}

const (
	narrowBlock = 128 // eight 128-bit registers
	wideBlock   = 256 // eight of 256 bits, or four of 512
)

func newFolder(registerBits, block int) folder {
	return folder{registerBits, block, sync.OnceValue(func() *[2]uint64 {
		// A product of reflected numbers comes out one bit short, hence the -1.
		return &[2]uint64{powerOfX(8*block + 64 - 1), powerOfX(8*block - 1)}
	})}
}

func powerOfX(n int) uint64 {
	v := uint64(1) << 63
	for range n {
		v = timesX(v)
	}
	return v
}

func (f folder) update(crc uint64, p []byte) uint64 {
	if len(p) < 2*f.block {
		return updatePortable(crc, p)
	}
	var state [wideBlock]byte
	copy(state[:f.block], p)
	binary.LittleEndian.PutUint64(state[:], binary.LittleEndian.Uint64(p)^crc)
	whole := len(p) - len(p)%f.block
	f.fold(&state, p[f.block:whole])
	return updatePortable(updatePortable(0, state[:f.block]), p[whole:])
}
