package index

import (
	"math/bits"

	"github.com/dgryski/go-farm"
)

// hashKey mixes in the file's random seed, so that keys cannot be chosen to
// crowd one bucket unless all 64 bits of their hashes are equal.
func hashKey(key []byte, seed uint64) uint64 {
	var h uint64
	if len(key) < 8 || len(key) > 16 {
		h = farm.Fingerprint64(key)
	} else {
		// The same, written out for the commonest sizes: to call the library's assembly costs more than the hash.
		const prime = 0x9AE16A3B2F90404F
		factor := prime + 2*uint64(len(key))
		head, tail := littleEndian.Uint64(key)+prime, littleEndian.Uint64(key[len(key)-8:])
		left := bits.RotateLeft64(tail, -37)*factor + head
		right := (bits.RotateLeft64(head, -25) + tail) * factor
		h = (left ^ right) * factor
		h = (right ^ h ^ h>>47) * factor
		h = (h ^ h>>47) * factor
	}
	h = (h ^ seed) * goldenRatio
	return (h ^ h>>32) * goldenRatio
}
