package mmapfile

import (
	"os"

	"github.com/rdbseek/rdbseek/internal/cpucache"
)

// Access is the way in which a mapping is about to be read.
type Access uint8

const (
	// Sequential reads far ahead, for a scan.
	Sequential Access = iota + 1
	// Random reads only the page that is touched, for lookups.
	Random
)

// Advise tells the system how the file will be read. Like all advice here it
// changes speed only, and does nothing where the system has no such call.
func (f *File) Advise(access Access) { advise(f.data, access) }

// Prefetch starts reading a range from disk, and does not wait for it.
func (f *File) Prefetch(offset, length int64) { prefetch(f.pages(offset, length)) }

// Populate reads a range and maps its pages in one call, which is cheaper than
// a fault for each.
func (f *File) Populate(offset, length int64) { populate(f.pages(offset, length)) }

// Preload starts bringing the bytes at an offset, 65 at least, from memory into
// the processor's cache. It neither waits nor faults.
func (f *File) Preload(offset int64) {
	if uint64(offset) < uint64(len(f.data)) {
		cpucache.Preload(&f.data[offset])
	}
}

// pages returns the part of a range that lies in the file, from a page boundary.
func (f *File) pages(offset, length int64) []byte {
	size := int64(len(f.data))
	if offset < 0 || offset >= size || length <= 0 {
		return nil
	}
	return f.data[offset&^int64(os.Getpagesize()-1) : offset+min(length, size-offset)]
}
