// Package recordfmt writes records as JSON and as lines of text. Whatever a dump
// holds, the output is data: no byte of it acts on a terminal.
package recordfmt

import (
	"io"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// Writer buffers output. Its first failure sticks, and shows in Spill and Flush.
type Writer struct {
	// Buf is what has not been written yet. Append to it freely, and call Spill
	// now and then.
	Buf []byte
	// Values is room for decoding.
	Values query.Buffer

	out       io.Writer
	await     func() error // for the turn of its batch; nil unless it has one
	spillSize int
	flushes   int
	err       error
}

const pieceSize = 32 << 10 // of a long string, so that it is never copied whole

// NewWriter returns a Writer to out.
func NewWriter(out io.Writer) *Writer { return &Writer{out: out, spillSize: 128 << 10} }

// Spill writes the buffer out if it has grown large.
func (w *Writer) Spill() error {
	if len(w.Buf) >= w.spillSize {
		return w.Flush()
	}
	return w.err
}

// Flush writes the buffer out.
func (w *Writer) Flush() error {
	if w.err == nil && len(w.Buf) > 0 {
		_, w.err = w.out.Write(w.Buf)
	}
	w.Buf = w.Buf[:0]
	w.flushes++
	return w.err
}

// Write copies p, which may be a piece of the mapping.
func (w *Writer) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0 && w.err == nil; _ = w.Spill() {
		n := min(len(rest), pieceSize)
		w.Buf, rest = append(w.Buf, rest[:n]...), rest[n:]
	}
	return len(p), w.err
}

// WriteWhole is Write for bytes that are not of the mapping. Many go out without a copy.
func (w *Writer) WriteWhole(p []byte) error {
	if len(p) < pieceSize {
		w.Buf = append(w.Buf, p...)
		return w.Spill()
	}
	if w.Flush() == nil {
		_, w.err = w.out.Write(p)
	}
	return w.err
}

// Whole runs write, and on failure takes back what it wrote. Only a record that
// is too large for the buffer can be left in part.
func (w *Writer) Whole(write func() error) error {
	if len(w.Buf) >= w.spillSize/2 {
		_ = w.Flush() // the failure sticks
	}
	start, flushes := len(w.Buf), w.flushes
	err := write()
	if err == nil {
		return w.err
	}
	if flushes == w.flushes {
		w.Buf = w.Buf[:start]
	}
	return err
}

// Written runs write, and returns what that wrote, or nil if some of it has left the buffer.
func (w *Writer) Written(write func()) []byte {
	start, flushes := len(w.Buf), w.flushes
	if write(); flushes != w.flushes {
		return nil
	}
	return w.Buf[start:]
}

// Literal appends text of our own, as it is.
func (w *Writer) Literal(text string) { w.Buf = append(w.Buf, text...) }

// Int appends a number.
func (w *Writer) Int(n int64) { w.Buf = strconv.AppendInt(w.Buf, n, 10) }

// Uint appends a number.
func (w *Writer) Uint(n uint64) { w.Buf = strconv.AppendUint(w.Buf, n, 10) }

// Text appends a dump's bytes as a column of a line: quoted where they need it.
func (w *Writer) Text(text []byte) {
	if len(text) <= pieceSize {
		w.Buf = quoting.Append(w.Buf, text)
		return
	}
	if quoting.IsPlain(text) {
		_, _ = w.Write(text) // the failure sticks
		return
	}
	w.Literal(`"`)
	for ; len(text) > 0 && w.Spill() == nil; text = text[min(len(text), pieceSize):] {
		w.Buf = quoting.AppendEscaped(w.Buf, text[:min(len(text), pieceSize)])
	}
	w.Literal(`"`)
}
