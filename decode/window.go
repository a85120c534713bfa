package decode

import "bytes"

// Source gives a dump's bytes a window at a time, where they cannot be had as one slice. Not for users.
type Source interface {
	// Size may be far too large until the end has been read.
	Size() int64
	// Window returns bytes from base on that hold a range, or end where the dump does. They never change.
	Window(offset, size int64) (base int64, data []byte, err error)
}

// NewFileAt is [NewFile] for a source. Such a file cannot be salvaged, or scanned in parts. Where
// the source fails, a call that has no error to give may give a wrong result. Not for users.
func NewFileAt(source Source) (*File, error) {
	_, head, err := source.Window(0, headerSize)
	if err != nil {
		return nil, err
	}
	f, err := NewFile(head)
	if err != nil {
		return nil, err
	}
	f.data, f.size, f.source, f.whole = nil, int(source.Size()), source, f
	return f, nil
}

// window returns the file with other bytes at hand. A record keeps the one that it was read from.
func (f *File) window(base int, data []byte, size int) *File {
	return &File{
		data: data, base: base, size: size, source: f.source, whole: f.whole,
		version: f.version, dialect: f.dialect, codes: f.codes, templates: f.templates,
	}
}

// end is the size as it is known now.
func (f *File) end() int {
	if f.source != nil {
		return int(f.source.Size())
	}
	return f.size
}

// largestWindow bounds what is fetched on the word of a length. A server's strings have a quarter of it.
const largestWindow = 2 << 30

// has makes sure that the next n bytes are at hand, and reports whether there are so many.
func (r *reader) has(n int) bool {
	return r.pos >= r.base && n <= r.base+len(r.data)-r.pos || r.slide(n)
}

func (r *reader) slide(n int) bool {
	if r.file == nil || r.file.source == nil || !r.ok() || n > r.size-r.pos {
		return false
	}
	if n > largestWindow {
		r.fail(unknown, r.pos, "%d bytes are too many to hold at once, as reading by range has to; read a local, unpacked copy", uint64(n))
		return false
	}
	if r.scanner != nil { // what has been passed over is summed while it is near
		r.scanner.sum.advance(r, r.pos)
	}
	base, data := r.fetch(r.pos, n)
	if !r.ok() {
		return false
	}
	r.file = r.file.window(base, data, r.file.end())
	r.data, r.base, r.size = data, base, r.file.size
	if r.pos > r.size { // a length has led past an end that was not known
		r.pos = r.size
		r.endedEarly()
		return false
	}
	return n <= base+len(data)-r.pos
}

// fetch leaves the reader where it is.
func (r *reader) fetch(pos, n int) (base int, data []byte) {
	source := r.file.source
	if r.scanner != nil && r.scanner.options.Source != nil {
		source = r.scanner.options.Source
	}
	from, data, err := source.Window(int64(pos), int64(n))
	if err != nil && r.ok() {
		r.fail(unreadable, pos, "", 0)
		r.fault.cause = err
	}
	return int(from), data
}

// peek returns at least the next n bytes, or all that are left.
func (r *reader) peek(n int) []byte {
	if r.has(min(n, r.size-r.pos)); r.pos < r.base || r.pos > r.base+len(r.data) {
		return nil
	}
	return r.data[r.pos-r.base:]
}

// from returns some of the bytes from an offset on, and none only at the end or on a failure.
func (r *reader) from(pos int) []byte {
	base, data := r.base, r.data
	if r.file.source != nil && (pos < base || pos >= base+len(data)) {
		base, data = r.fetch(pos, 1)
	}
	return data[min(pos-base, len(data)):]
}

// span returns a range of the dump that has been passed.
func (r *reader) span(start, end int) []byte {
	if !r.ok() {
		return nil
	}
	r.pos = start
	return r.take(uint64(end - start))
}

// Hold gives a record of a [Source] a copy of its own, if it is small, and otherwise of its start. It then neither
// keeps a large window from being collected, nor depends on what a cache still has. Not for users.
func (rec *Record) Hold(mayBeSmall bool) {
	const slack = 2 * shortRecord // a reader looks past a record for its trailer
	f := rec.file
	if f == nil || f.source == nil {
		return
	}
	most := 64 << 10
	if rec.encoding == plainString {
		_, _ = rec.Size() // reading meets a fault too
	}
	if !mayBeSmall || rec.end-rec.start > most {
		most = slack
	}
	var data []byte
	for size := slack; ; size = max(4<<10, 4*len(data)) {
		base, window, err := f.source.Window(int64(rec.start), int64(min(max(size, rec.end-rec.start), most)))
		if err != nil {
			return // reading meets it again
		}
		data = window[min(rec.start-int(base), len(window)):]
		if data = data[:min(len(data), most)]; rec.end == 0 && rec.valueAt-rec.start < len(data) {
			trial := *rec
			trial.file = f.window(rec.start, data, rec.start+len(data))
			trial.file.source = nil
			_, _ = trial.Size() // it fails where the value is longer
			rec.end, rec.isBulky = trial.end, trial.isBulky
		}
		if rec.end != 0 {
			data = data[:min(len(data), rec.end-rec.start+slack)]
		}
		if rec.end != 0 || len(data) == most || len(data) < size {
			break
		}
	}
	rec.file = f.window(rec.start, bytes.Clone(data), f.end())
}
