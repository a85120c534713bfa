//go:build !purego

package crc64

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// folders are those that this processor can run.
var folders = func() []folder {
	// Every Apple processor has PMULL, whether or not the system reports it.
	if cpu.ARM64.HasPMULL || runtime.GOOS == "darwin" {
		return []folder{newFolder(128, narrowBlock)}
	}
	return nil
}()

func (f folder) fold(state *[wideBlock]byte, blocks []byte) { fold128(state, blocks, f.factors()) }

//go:noescape
func fold128(state *[wideBlock]byte, blocks []byte, factors *[2]uint64)
