//go:build linux || darwin

package safefile

import (
	"math"

	"golang.org/x/sys/unix"
)

// FreeSpace returns how many more bytes the file's disk would take, or a very large number if it does not say.
func (f *File) FreeSpace() int64 {
	var disk unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &disk) != nil || disk.Blocks == 0 {
		return math.MaxInt64
	}
	return int64(disk.Bavail) * int64(disk.Bsize) //nolint:unconvert // the type differs between systems
}
