//go:build linux || darwin

package mmapfile

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// sizeAndTime is Stat without its allocation, since a server asks for each reply.
func sizeAndTime(file *os.File) (size int64, modified time.Time, err error) {
	var stat unix.Stat_t
	if unix.Fstat(int(file.Fd()), &stat) != nil {
		return statSizeAndTime(file) // which tries again if that helps, and names the file
	}
	return stat.Size, time.Unix(stat.Mtim.Unix()), nil
}
