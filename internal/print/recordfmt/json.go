package recordfmt

import (
	"math"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/query"
)

// JSON writes a record with its value, as one line.
func (w *Writer) JSON(rec *query.Record) error {
	return w.Whole(func() error {
		if err := w.jsonHead(rec); err != nil {
			return err
		}
		w.Literal(`,"value":`)
		err := w.jsonValue(rec)
		w.Literal("}\n")
		return err
	})
}

// JSONWithoutValue writes all but the value of a record, as one line.
func (w *Writer) JSONWithoutValue(rec *query.Record) error {
	return w.Whole(func() error {
		err := w.jsonHead(rec)
		w.Literal("}\n")
		return err
	})
}

// JSONWithMemory is JSONWithoutValue with an estimate of the key's memory.
func (w *Writer) JSONWithMemory(rec *query.Record, memory int64, isGuess bool) error {
	return w.Whole(func() error {
		err := w.jsonHead(rec)
		if w.member(`,"ram":`, memory); isGuess {
			w.Literal(`,"ram_guess":true`)
		}
		w.Literal("}\n")
		return err
	})
}

func (w *Writer) member(name string, n int64) {
	w.Literal(name)
	w.Int(n)
}

func (w *Writer) jsonHead(rec *query.Record) error {
	key, err := rec.Key(&w.Values)
	if err != nil {
		return err
	}
	size, err := rec.Size()
	if err != nil {
		return err
	}
	w.member(`{"db":`, int64(rec.DB()))
	w.Literal(`,"key":`)
	w.JSONBytes(key)
	w.Literal(`,"type":"`)
	w.Literal(rec.Type().String())
	w.Literal(`","encoding":"`)
	w.Literal(rec.Encoding().String())
	w.member(`","offset":`, int64(rec.Offset()))
	w.member(`,"size":`, size)
	if ms, ok := rec.Expiry(); ok {
		w.member(`,"expire_ms":`, ms)
	}
	if seconds, ok := rec.Idle(); ok {
		w.member(`,"idle_s":`, seconds)
	}
	if counter, ok := rec.Frequency(); ok {
		w.member(`,"freq":`, int64(counter))
	}
	if rec.Shard().Name() != "" {
		w.Literal(`,"file":`)
		w.JSONBytes([]byte(rec.Shard().Name()))
	}
	if rec.AfterGap() {
		w.Literal(`,"after_gap":true`)
	}
	if rec.Partial() {
		w.Literal(`,"partial":true`)
	}
	return nil
}

func (w *Writer) jsonValue(rec *query.Record) error {
	switch rec.Type() {
	case query.String:
		value, err := rec.Bytes(&w.Values)
		w.JSONBytes(value)
		return err
	case query.Module:
		return w.jsonModule(rec)
	case query.Stream:
		return w.jsonStream(rec)
	case query.Bitmap:
		size, err := rec.BitmapSize()
		if err != nil {
			return err
		}
		w.Literal(`{"length":`)
		w.Uint(size)
		w.Literal(`,"bits":`)
		defer w.Literal("}")
	}
	return w.jsonElements(rec)
}

// list puts the brackets and commas around items.
type list struct{ started bool }

func (l *list) item(w *Writer) {
	if l.started {
		w.Buf = append(w.Buf, ',')
	} else {
		w.Buf, l.started = append(w.Buf, '['), true
	}
}

func (l *list) end(w *Writer) {
	if !l.started {
		w.Buf = append(w.Buf, '[')
	}
	w.Buf = append(w.Buf, ']')
}

func (w *Writer) jsonElements(rec *query.Record) error {
	if w.IsGiant(rec) {
		return w.jsonGiant(rec)
	}
	var items list
	typ := rec.Type()
	err := rec.EachElement(&w.Values, func(e *query.Element) error { return items.element(w, typ, e) })
	if err == nil {
		items.end(w)
	}
	return err
}

func (w *Writer) jsonGiant(rec *query.Record) error {
	var first list
	typ := rec.Type()
	err := w.InPieces(rec, func(w *Writer, piece *query.Piece, isFirst bool) error {
		items := &first
		if !isFirst {
			items = &list{started: true}
		}
		return piece.EachElement(&w.Values, func(e *query.Element) error { return items.element(w, typ, e) })
	})
	if err == nil {
		first.end(w)
	}
	return err
}

func (l *list) element(w *Writer, t query.Type, e *query.Element) error {
	l.item(w)
	w.JSONElement(t, e)
	return w.Spill()
}

// JSONElement appends one element of a value of type t.
func (w *Writer) JSONElement(t query.Type, e *query.Element) {
	switch t {
	case query.List:
		w.JSONBytes(e.Value)
		return
	case query.Bitmap:
		for i := uint64(0); i < e.Run && w.Spill() == nil; i++ {
			if i > 0 {
				w.Literal(",")
			}
			w.Uint(e.Index + i)
		}
		return
	case query.Set:
		if !e.HasExpiry {
			w.JSONBytes(e.Name)
			return
		}
		w.Literal(`{"member":`)
		w.JSONBytes(e.Name)
	case query.SortedSet:
		w.Literal(`{"member":`)
		w.JSONBytes(e.Name)
		w.jsonScore(e.Score)
	case query.Array:
		w.Literal(`{"index":`)
		w.Uint(e.Index)
		w.Literal(`,"value":`)
		w.JSONBytes(e.Value)
	case query.Stream:
		w.jsonID(`{"id":`, e.ID)
		w.jsonFields(e.Fields)
	case query.PathHash:
		w.Literal(`{"path":`)
		w.JSONBytes(e.Name)
		w.jsonFields(e.Fields)
	default:
		w.openField(e.Name, e.Value)
	}
	if e.HasExpiry {
		w.member(`,"expire_ms":`, e.Expiry)
	}
	w.Literal("}")
}

func (w *Writer) jsonScore(score float64) {
	w.Literal(`,"score":`)
	if math.IsInf(score, 0) || math.IsNaN(score) {
		w.Buf = append(numbers.AppendScore(append(w.Buf, '"'), score), '"')
	} else {
		w.Buf = numbers.AppendScore(w.Buf, score)
	}
}

func (w *Writer) openField(name, value []byte) {
	w.Literal(`{"field":`)
	w.JSONBytes(name)
	w.Literal(`,"value":`)
	w.JSONBytes(value)
}

func (w *Writer) jsonFields(fields []query.Field) {
	w.Literal(`,"fields":`)
	var items list
	for _, f := range fields {
		items.item(w)
		w.openField(f.Name, f.Value)
		w.Literal("}")
		_ = w.Spill() // the failure sticks
	}
	items.end(w)
}

func (w *Writer) jsonModule(rec *query.Record) error {
	module, err := rec.Module()
	if err != nil {
		return err
	}
	w.Literal(`{"module":"` + module.Name())
	w.member(`","version":`, int64(module.Version()))
	if module.IsJSON() {
		document, err := rec.JSON(&w.Values)
		if err != nil {
			return err
		}
		w.Literal(`,"json":`)
		w.Document(document)
	}
	w.Literal("}")
	return nil
}
