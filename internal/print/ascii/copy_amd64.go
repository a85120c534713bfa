//go:build !purego

package ascii

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// spreads[mask] shuffles eight bytes so that a mark, which is byte 8, stands before those in the mask.
var spreads = func() (all [256][16]byte) {
	for mask := range all {
		spread := all[mask][:0]
		for i := range byte(8) {
			if mask>>i&1 != 0 {
				spread = append(spread, 8)
			}
			spread = append(spread, i)
		}
	}
	return all
}()

func (r *Rule) copy(dst, text []byte) (written, read int) {
	if hasVectors && len(text) > 0 {
		if written, read = copyVectors(r, &spreads, &dst[0], &text[0], len(text)); read == len(text) {
			return written, read
		}
	}
	restWritten, restRead := r.copyPortable(dst[written:], text[read:])
	return written + restWritten, read + restRead
}

// copyVectors takes 32 bytes at a time, and so saves a seventh of an export's time. It looks
// past the end of text, but stops early where that would touch another page.
//
//go:noescape
func copyVectors(r *Rule, spreads *[256][16]byte, dst, text *byte, size int) (written, read int)
