package input

import (
	"bytes"
	"io"
	"math"
	"slices"

	"github.com/rdbseek/rdbseek/internal/cpucache"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// region is a range of a file or an object: mapped, or read through a view.
//
// A view that fails gives fewer bytes, and says so only in its pool's log. Whoever draws
// conclusions from them has to ask that.
type region struct {
	Data []byte      // if it is mapped
	View ranges.View // if it is not

	file  *mmapfile.File // that it lies in, if that is on this machine
	start int64
}

func (r *region) isSet() bool { return r.file != nil || r.IsRanged() }

// IsRanged reports whether it is read through View.
func (r *region) IsRanged() bool { return r.View.Cache != nil }

// Size is far too large for compressed content whose end has not been found: see [Source.HasSize].
func (r *region) Size() int64 {
	if r.IsRanged() {
		return r.View.Size()
	}
	return int64(len(r.Data))
}

func (r *region) slice(at, size int64) region {
	if r.IsRanged() {
		return region{View: r.View.Slice(at, size), file: r.file, start: r.start + at}
	}
	return region{Data: r.Bytes(at, size), file: r.file, start: r.start + at}
}

func (r *region) from(at int64) region { return r.slice(at, math.MaxInt64) }

// Bytes returns those of a range, as far as there are any.
func (r *region) Bytes(at, size int64) []byte {
	if r.IsRanged() {
		data, _ := r.View.Bytes(at, size) // the log has it
		return data
	}
	rest := r.Data[min(at, int64(len(r.Data))):]
	return slices.Clip(rest[:min(size, int64(len(rest)))])
}

func (r *region) head() []byte { return r.Bytes(0, sniffSize) }

// skip returns the offset of the first byte from at on that is not in a set, or the end.
func (r *region) skip(at int64, set string) int64 {
	for size := int64(512); ; size = min(4*size, 1<<20) {
		piece := r.Bytes(at, size)
		rest := bytes.TrimLeft(piece, set)
		if at += int64(len(piece) - len(rest)); len(rest) > 0 || len(piece) == 0 {
			return at
		}
	}
}

// seeker is for a region whose size is known.
func (r *region) seeker() *io.SectionReader {
	if r.IsRanged() {
		return io.NewSectionReader(r.View, 0, r.Size())
	}
	return io.NewSectionReader(bytes.NewReader(r.Data), 0, r.Size())
}

// open is for reading in order. A view is asked for more at a time, the longer that goes on.
func (r *region) open() (io.ReadCloser, error) {
	if r.IsRanged() {
		return io.NopCloser(&viewReader{view: r.View}), nil
	}
	return io.NopCloser(bytes.NewReader(r.Data)), nil
}

type viewReader struct {
	view ranges.View
	at   int64
}

func (r *viewReader) Read(p []byte) (int, error) {
	n, err := r.view.ReadSome(p, r.at)
	r.at += int64(n)
	return n, err
}

// Advise is [mmapfile.File.Advise] where it is mapped.
func (r *region) Advise(access mmapfile.Access) {
	if r.file != nil && !r.IsRanged() {
		r.file.Advise(access)
	}
}

// Prefetch asks for a range, and does not wait.
func (r *region) Prefetch(at, size int64) {
	if r.IsRanged() {
		r.View.Prefetch(at, size)
	} else {
		r.file.Prefetch(r.start+at, size)
	}
}

// Preload is [mmapfile.File.Preload] where it is mapped.
func (r *region) Preload(at int64) {
	if uint64(at) < uint64(len(r.Data)) {
		cpucache.Preload(&r.Data[at])
	}
}

// Populate is [mmapfile.File.Populate], for one that is mapped.
func (r *region) Populate(at, size int64) { r.file.Populate(r.start+at, size) }

// Copy fills p from the file of one that is mapped, without touching the mapping.
func (r *region) Copy(p []byte, at int64) error {
	_, err := r.file.ReadAt(p, r.start+at)
	return err
}
