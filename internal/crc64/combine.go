package crc64

import (
	"math/bits"
	"sync"
)

// Combine returns the checksum of two pieces in a row, from that of each and
// the size of the second.
func Combine(first, second uint64, size int64) uint64 {
	for rest, powers := uint64(size), powersOfBytes(); rest != 0; rest &= rest - 1 {
		first = multiply(first, powers[bits.TrailingZeros64(rest)])
	}
	return first ^ second
}

// powersOfBytes[k] is what 2^k bytes that follow a piece multiply its remainder by: x^8 for each.
var powersOfBytes = sync.OnceValue(func() *[64]uint64 {
	powers := [64]uint64{powerOfX(8)}
	for k := 1; k < len(powers); k++ {
		powers[k] = multiply(powers[k-1], powers[k-1])
	}
	return &powers
})

func multiply(a, b uint64) (product uint64) {
	for ; a != 0; a, b = a<<1, timesX(b) {
		product ^= b & -(a >> 63)
	}
	return product
}
