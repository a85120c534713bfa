package packed

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/rdbseek/rdbseek/internal/ranges"
)

// feed is the compressed bytes, from some offset on.
type feed struct {
	*bufio.Reader
	view       ranges.View
	start, end int64 // end is that of what has been buffered
	err        error // of the view
}

type readerFunc func([]byte) (int, error)

func (read readerFunc) Read(p []byte) (int, error) { return read(p) }

func newFeed(view ranges.View, offset int64) *feed {
	f := &feed{view: view, start: offset, end: offset}
	f.Reader = bufio.NewReaderSize(readerFunc(func(p []byte) (int, error) {
		n, err := f.view.ReadSome(p, f.end)
		if f.end += int64(n); err != nil && !errors.Is(err, io.EOF) {
			f.err = err
		}
		return n, err
	}), 32<<10)
	return f
}

// offset is that of the next byte in the file, and taken counts from where the feed starts.
func (f *feed) offset() int64 { return f.end - int64(f.Buffered()) }

func (f *feed) taken() int64 { return f.offset() - f.start }

// full returns the next bytes, which last until the next call.
func (f *feed) full(n int) ([]byte, error) {
	data, err := f.Peek(n)
	if err != nil {
		return nil, cutIfEnded(err)
	}
	_, _ = f.Discard(n) // they are buffered
	return data, nil
}

func (f *feed) skip(n int64) error {
	_, err := io.CopyN(io.Discard, f, n)
	return cutIfEnded(err)
}

func cutIfEnded(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

// decoder gives the content from a checkpoint on.
type decoder struct {
	feed   *feed
	start  func() (io.ReadCloser, error)
	reader io.ReadCloser // nil until it is first read
	at     int64
	chunks int // that it has been asked for

	// marks are those that a chunk may need, in order.
	marks []checkpoint
}

func (f *File) newDecoder(from checkpoint, isFirst bool) *decoder {
	d := &decoder{feed: newFeed(f.packed, from.packed), at: from.content}
	var mark func(checkpoint)
	if isFirst {
		d.feed.view, d.marks, mark = f.packed.Stream(context.Background()), []checkpoint{from}, d.mark
	}
	d.start = func() (io.ReadCloser, error) { return f.codec(d.feed, from.state, mark) }
	return d
}

// mark keeps the last checkpoint at or before the start of each chunk.
func (d *decoder) mark(c checkpoint) {
	firstServed := func(c checkpoint) int64 { return (c.content + chunkSize - 1) / chunkSize }
	var room []byte
	if last := len(d.marks) - 1; firstServed(d.marks[last]) == firstServed(c) {
		room, d.marks = d.marks[last].state[:0], d.marks[:last]
	}
	c.state = append(room, c.state...)
	d.marks = append(d.marks, c)
}

// takeCheckpoint returns the one for a chunk that has been read, and forgets those before it.
func (d *decoder) takeCheckpoint(start int64) checkpoint {
	for len(d.marks) > 1 && d.marks[1].content <= start {
		d.marks = slices.Delete(d.marks, 0, 1)
	}
	return d.marks[0]
}

// read returns fewer bytes only at the end.
func (d *decoder) read(size int) ([]byte, error) {
	data := make([]byte, size)
	n, err := d.fill(data)
	return data[:n], err
}

func (d *decoder) skip(size int64) error {
	room := make([]byte, min(size, 64<<10))
	for end := d.at + size; d.at < end; {
		if n, err := d.fill(room[:min(end-d.at, int64(len(room)))]); n == 0 || err != nil {
			return cmp.Or(err, io.ErrUnexpectedEOF)
		}
	}
	return nil
}

func (d *decoder) fill(p []byte) (n int, err error) {
	if d.reader == nil {
		if d.reader, err = d.start(); err != nil {
			d.reader = nil
			return 0, cutIfEnded(err)
		}
	}
	for got := 0; n < len(p) && err == nil; n += got {
		got, err = d.reader.Read(p[n:])
	}
	if d.at += int64(n); err == io.EOF { //nolint:errorlint // a wrapped EOF is a complaint
		return n, nil
	}
	return n, err
}

func (d *decoder) close() {
	if d != nil && d.reader != nil {
		_ = d.reader.Close() // it only frees memory
	}
}

// Head returns the first bytes of the content, as far as they can be read.
func Head(file ranges.View, codec Codec, size int) []byte {
	d := (&File{packed: file, codec: codec}).newDecoder(checkpoint{}, false)
	defer d.close()
	head, _ := d.read(size) // a fault is for the first read to find
	return head
}
