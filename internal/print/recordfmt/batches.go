package recordfmt

import (
	"cmp"
	"io"
	"sync"

	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/internal/turns"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
)

// heldSize is how much of a batch's output waits for its turn, which for most is all.
const heldSize = 1 << 20

// InOrder returns the work that formats batches side by side, and writes them to out in their order.
// Each call of format must stand alone. Memory stays bounded: a batch that is ahead waits
// until its turn, even in the middle of a giant value. On a failure, all records before it have been written.
func InOrder(out io.Writer, format func(*Writer, *query.Record) error) func(*query.Batch) error {
	return func(batch *query.Batch) error {
		return writeInTurn(out, batch.Await, func(w *Writer) (err error) {
			for i := 0; i < len(batch.Records) && err == nil && w.err == nil; i++ {
				if rec := &batch.Records[i]; rec.Bulky() {
					err = formatAlone(w, rec, format)
				} else {
					err = format(w, rec)
				}
			}
			return err
		})
	}
}

var spareWriters = sync.Pool{New: func() any { return &Writer{spillSize: heldSize} }}

// writeInTurn gives write a Writer that holds its output until await has returned.
func writeInTurn(out io.Writer, await func() error, write func(*Writer) error) error {
	w, _ := spareWriters.Get().(*Writer)
	defer spareWriters.Put(w)
	w.out, w.await, w.err, w.Buf = safefile.Checked(out, await), await, nil, w.Buf[:0]
	err := mmapfile.Guard(func() error { return write(w) })
	return cmp.Or(w.Flush(), err)
}

// IsGiant reports whether a collection is for [Writer.InPieces].
func (w *Writer) IsGiant(rec *query.Record) bool {
	size, _ := rec.Size() // a walk meets a fault too
	return size > heldSize && w.await != nil && !rec.Bulky()
}

// InPieces formats a giant collection on all cores, once it is the turn of its batch. A piece has its own Writer.
func (w *Writer) InPieces(rec *query.Record, format func(w *Writer, piece *query.Piece, isFirst bool) error) error {
	if err := cmp.Or(w.await(), w.Flush()); err != nil {
		return err
	}
	var line turns.Line[query.Piece]
	err := mmapfile.Guard(func() error { // the tasks must be gone before the caller goes on, however this ends
		pieces := 0
		for next, err := range rec.Pieces(&w.Values) {
			piece, earlier := line.Next()
			if err = cmp.Or(earlier, err); err != nil {
				return err
			}
			isFirst := pieces == 0
			*piece, pieces = next, pieces+1
			line.Go(func(await func() error) error {
				return writeInTurn(w.out, await, func(w *Writer) error { return format(w, piece, isFirst) })
			})
		}
		return nil
	})
	return cmp.Or(line.Wait(), err)
}

// formatAlone keeps all but one batch from holding a large string.
func formatAlone(w *Writer, rec *query.Record, format func(*Writer, *query.Record) error) error {
	if err := w.await(); err != nil {
		return err
	}
	defer func() { w.Values = query.Buffer{} }()
	return format(w, rec)
}
