package diff

import (
	"strconv"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/query"
)

// WriteLine writes the change, database and key, and then what has changed, in columns parted by tabs.
func (d *Difference) WriteLine(w *recordfmt.Writer) {
	w.Literal(string(d.Change))
	w.Literal("\tdb ")
	w.Int(int64(d.DB))
	writeColumn(w, d.Key)
	d.WriteParts(w)
	if d.Expired {
		w.Literal("\texpired")
	}
	w.Literal("\n")
}

// WriteParts writes a further column, with what has changed, if anything has.
func (d *Difference) WriteParts(w *recordfmt.Writer) {
	separator := "\t"
	for _, part := range d.Parts {
		w.Literal(separator)
		w.Literal(string(part))
		separator = ", "
	}
}

// WriteDetails writes an indented line for each side of each detail: - for the old, + for the new.
func (d *Difference) WriteDetails(w *recordfmt.Writer) error {
	return d.Details(func(detail *Detail) error {
		detail.writeSide(w, "  - ", detail.Old)
		detail.writeSide(w, "  + ", detail.New)
		return w.Spill()
	})
}

func writeColumn(w *recordfmt.Writer, text []byte) {
	w.Literal("\t")
	w.Text(text)
}

func (d *Detail) writeSide(w *recordfmt.Writer, mark string, e *query.Element) {
	if e == nil {
		return
	}
	w.Literal(mark)
	w.Literal(string(d.Part))
	for _, place := range [...][]byte{d.Group, d.Name} {
		if place != nil {
			writeColumn(w, place)
		}
	}
	w.Literal("\t")
	switch d.Form {
	case Element:
		if w.Columns(d.Type, e); e.HasExpiry {
			w.Literal("\texpires " + numbers.Time(e.Expiry))
		}
	case Document:
		w.Document(e.Value)
	case Time:
		ms, _ := strconv.ParseInt(string(e.Value), 10, 64) // the form promises a number
		w.Buf = numbers.AppendTime(w.Buf, ms)
	default:
		w.Text(e.Value)
	}
	w.Literal("\n")
}
