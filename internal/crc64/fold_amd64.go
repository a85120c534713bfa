//go:build !purego

package crc64

import "golang.org/x/sys/cpu"

// folders are those that this processor can run, fastest first.
var folders = func() (usable []folder) {
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512VPCLMULQDQ {
		usable = append(usable, newFolder(512, wideBlock))
	}
	if cpu.X86.HasAVX2 && hasVPCLMULQDQ() {
		usable = append(usable, newFolder(256, wideBlock))
	}
	if cpu.X86.HasPCLMULQDQ {
		usable = append(usable, newFolder(128, narrowBlock))
	}
	return usable
}()

func (f folder) fold(state *[wideBlock]byte, blocks []byte) {
	switch f.registerBits {
	case 512:
		fold512(state, blocks, f.factors())
	case 256:
		fold256(state, blocks, f.factors())
	default:
		fold128(state, blocks, f.factors())
	}
}

// hasVPCLMULQDQ is for a processor with AVX2. Package cpu tells this only of those with AVX-512.
func hasVPCLMULQDQ() bool

//go:noescape
func fold128(state *[wideBlock]byte, blocks []byte, factors *[2]uint64)

//go:noescape
func fold256(state *[wideBlock]byte, blocks []byte, factors *[2]uint64)

//go:noescape
func fold512(state *[wideBlock]byte, blocks []byte, factors *[2]uint64)
