// Package hll reads Redis's HyperLogLogs, and estimates as it does: by Otmar Ertl's method (arXiv:1702.01284).
package hll

import (
	"encoding/binary"
	"math"
)

const (
	registers  = 1 << 14
	width      = 6  // of a register, in bits
	hashBits   = 50 // that do not choose the register
	headerSize = 16
	denseSize  = headerSize + registers*width/8
	dense      = 0
	sparse     = 1
)

// IsOne reports whether a string starts as a HyperLogLog does.
func IsOne(value []byte) bool {
	return len(value) >= headerSize && string(value[:4]) == "HYLL" && (value[4] == sparse || value[4] == dense && len(value) == denseSize)
}

// Cached returns the count that a server has left in one, unless that is out of date.
func Cached(value []byte) (count int64, ok bool) {
	count = int64(binary.LittleEndian.Uint64(value[8:]))
	return count, count >= 0
}

// Union is the registers of several. Its zero value is empty.
type Union [registers]uint8

// Add takes a string for which IsOne holds, and reports whether it is sound.
func (u *Union) Add(value []byte) bool {
	body := value[headerSize:]
	if value[4] == dense {
		for i := range u {
			at := i * width
			pair := uint(body[at/8]) | uint(body[min(at/8+1, len(body)-1)])<<8
			u[i] = max(u[i], uint8(pair>>(at%8))&(1<<width-1))
		}
		return true
	}
	next := 0
	for ; len(body) > 0 && next <= registers; body = body[1:] {
		switch op := body[0]; {
		case op >= 0x80: // a short run of one value
			for range op&3 + 1 {
				if next < registers {
					u[next] = max(u[next], op>>2&0x1F+1)
				}
				next++
			}
		case op < 0x40: // a short run of zeros
			next += int(op) + 1
		case len(body) == 1:
			return false
		default:
			next, body = next+int(op&0x3F)<<8+int(body[1])+1, body[1:]
		}
	}
	return next == registers
}

// Count returns the estimate.
func (u *Union) Count() int64 {
	var histogram [1 << width]float64
	for _, register := range u {
		histogram[register]++
	}
	z := registers * tau((registers-histogram[hashBits+1])/registers)
	for rank := hashBits; rank >= 1; rank-- {
		z = (z + histogram[rank]) / 2
	}
	z += registers * sigma(histogram[0]/registers)
	return int64(math.Round(0.5 / math.Ln2 * registers * registers / z))
}

func sigma(x float64) float64 {
	if x == 1 {
		return math.Inf(1)
	}
	z := x
	for y, before := 1.0, -1.0; z != before; y *= 2 {
		x *= x
		before, z = z, z+x*y
	}
	return z
}

func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	z := 1 - x
	for y, before := 0.5, -1.0; z != before; y /= 2 {
		x = math.Sqrt(x)
		before, z = z, z-(1-x)*(1-x)*y
	}
	return z / 3
}
