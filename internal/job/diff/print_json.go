package diff

import (
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/query"
)

// WriteJSON writes one object on one line.
func (d *Difference) WriteJSON(w *recordfmt.Writer, withDetails bool) error {
	return w.Whole(func() (err error) {
		w.Literal(`{"db":`)
		w.Int(int64(d.DB))
		w.Literal(`,"key":`)
		w.JSONBytes(d.Key)
		writeWord(w, `,"change":`, string(d.Change))
		writeWord(w, `,"type":`, d.Type.String())
		if d.Expired {
			w.Literal(`,"expired":true`)
		}
		err = d.WriteJSONParts(w, withDetails)
		w.Literal("}\n")
		return err
	})
}

// WriteJSONParts writes further members, with what has changed, if anything has.
func (d *Difference) WriteJSONParts(w *recordfmt.Writer, withDetails bool) error {
	if d.Change != Changed {
		return nil
	}
	opening := `,"parts":[`
	for _, part := range d.Parts {
		writeWord(w, opening, string(part))
		opening = ","
	}
	if w.Literal("]"); withDetails {
		return d.writeJSONDetails(w)
	}
	return nil
}

// writeWord writes a string of our own, which needs no escapes.
func writeWord(w *recordfmt.Writer, before, word string) {
	w.Literal(before)
	w.Literal(`"`)
	w.Literal(word)
	w.Literal(`"`)
}

func (d *Difference) writeJSONDetails(w *recordfmt.Writer) error {
	w.Literal(`,"details":[`)
	defer w.Literal("]")
	separator := ""
	return d.Details(func(detail *Detail) error {
		w.Literal(separator)
		separator = ","
		detail.writeJSON(w)
		return w.Spill()
	})
}

func (d *Detail) writeJSON(w *recordfmt.Writer) {
	writeWord(w, `{"change":`, string(d.Change()))
	writeWord(w, `,"part":`, string(d.Part))
	if d.Group != nil {
		w.Literal(`,"group":`)
		w.JSONBytes(d.Group)
	}
	if d.Name != nil {
		w.Literal(`,"name":`)
		w.JSONBytes(d.Name)
	}
	d.writeJSONSide(w, `,"old":`, d.Old)
	d.writeJSONSide(w, `,"new":`, d.New)
	w.Literal("}")
}

func (d *Detail) writeJSONSide(w *recordfmt.Writer, member string, e *query.Element) {
	if e == nil {
		return
	}
	switch w.Literal(member); d.Form {
	case Element:
		w.JSONElement(d.Type, e)
	case Text:
		w.JSONBytes(e.Value)
	default:
		w.Document(e.Value)
	}
}
