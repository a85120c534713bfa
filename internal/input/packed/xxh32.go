package packed

import (
	"encoding/binary"
	"math/bits"
)

// xxh32 is the checksum of LZ4 frames, with the seed 0. The library keeps its own to itself.
type xxh32 struct {
	lanes [4]uint32
	size  uint64
	rest  []byte // less than a stripe
}

const (
	prime1 uint32 = 0x9E3779B1
	prime2 uint32 = 0x85EBCA77
	prime3 uint32 = 0xC2B2AE3D
	prime4 uint32 = 0x27D4EB2F
	prime5 uint32 = 0x165667B1

	stripeSize = 16
)

func sumXXH32(data []byte) uint32 {
	var h xxh32
	h.write(data)
	return h.sum()
}

func (h *xxh32) write(data []byte) {
	if h.size == 0 {
		h.lanes = [4]uint32{prime1, prime2, 0, 0}
		h.lanes[0] += prime2
		h.lanes[3] -= prime1
	}
	h.size += uint64(len(data))
	if len(h.rest) > 0 {
		n := min(stripeSize-len(h.rest), len(data))
		h.rest, data = h.stripes(append(h.rest, data[:n]...)), data[n:]
	}
	h.rest = append(h.rest, h.stripes(data)...)
}

// stripes takes in the whole ones, and returns the rest.
func (h *xxh32) stripes(data []byte) []byte {
	round := func(lane uint32, word []byte) uint32 {
		return bits.RotateLeft32(lane+binary.LittleEndian.Uint32(word)*prime2, 13) * prime1
	}
	a, b, c, d := h.lanes[0], h.lanes[1], h.lanes[2], h.lanes[3]
	for ; len(data) >= stripeSize; data = data[stripeSize:] {
		a, b, c, d = round(a, data), round(b, data[4:]), round(c, data[8:]), round(d, data[12:])
	}
	h.lanes = [4]uint32{a, b, c, d}
	return data
}

func (h *xxh32) sum() uint32 {
	sum := prime5
	if h.size >= stripeSize {
		sum = bits.RotateLeft32(h.lanes[0], 1) + bits.RotateLeft32(h.lanes[1], 7) + bits.RotateLeft32(h.lanes[2], 12) + bits.RotateLeft32(h.lanes[3], 18)
	}
	sum += uint32(h.size)
	rest := h.rest
	for ; len(rest) >= 4; rest = rest[4:] {
		sum = bits.RotateLeft32(sum+binary.LittleEndian.Uint32(rest)*prime3, 17) * prime4
	}
	for _, b := range rest {
		sum = bits.RotateLeft32(sum+uint32(b)*prime5, 11) * prime1
	}
	sum = (sum ^ sum>>15) * prime2
	sum = (sum ^ sum>>13) * prime3
	return sum ^ sum>>16
}
