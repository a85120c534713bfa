package export

import (
	"context"
	"fmt"
	"io"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/query"
)

const csvHeader = "db,key,type,expire_ms,index,field,value,score,element_expire_ms\n"

type csvExport struct {
	keepFormulas bool
	withGroups   tally
}

func writeCSV(ctx context.Context, out io.Writer, keys *choose.Selection, options Options) error {
	if _, err := io.WriteString(out, csvHeader); err != nil {
		return err
	}
	c := csvExport{keepFormulas: options.KeepFormulas}
	err := keys.Batches(ctx)(recordfmt.InOrder(out, func(w *recordfmt.Writer, rec *query.Record) error {
		return aboutKey(rec, w.Whole(func() error { return c.record(w, rec) }))
	}))
	c.withGroups.warn(options, "CSV has the entries of a stream, and not its consumer groups; the other formats have both")
	return err
}

func (c *csvExport) record(w *recordfmt.Writer, rec *query.Record) error {
	key, err := rec.Key(&w.Values)
	if err != nil {
		return err
	}
	rows := csvRows{cells: cells{w, c.keepFormulas}, rec: rec, typ: rec.Type(), key: key}
	switch rows.typ {
	case query.String:
		value, err := rec.Bytes(&w.Values)
		rows.row(&query.Element{}, nil, value)
		return err
	case query.Module:
		return rows.document()
	case query.Stream:
		info, err := rec.Stream(&w.Values)
		if err != nil {
			return err
		}
		if info.Groups > 0 {
			c.withGroups.add(rec)
		}
	}
	return rows.elements()
}

// csvRows writes the rows of one key.
type csvRows struct {
	cells
	rec *query.Record
	typ query.Type
	key []byte

	// The cells that all rows start with, unless the key is long.
	head     [128]byte
	headSize int

	hasElements bool
}

func (r *csvRows) document() error {
	module, err := r.rec.Module()
	if err != nil {
		return err
	}
	if !module.IsJSON() {
		return fmt.Errorf("%w: CSV cannot carry a value of the module type %s; choose other keys, as with --type, or use --format rdb",
			query.ErrUnsupported, module.Name())
	}
	document, err := r.rec.JSON(&r.Values)
	r.row(&query.Element{}, nil, document)
	return err
}

func (r *csvRows) elements() (err error) {
	if r.IsGiant(r.rec) {
		r.hasElements, err = giantRows(*r)
	} else {
		err = r.rec.EachElement(&r.Values, r.element)
	}
	if !r.hasElements && err == nil {
		r.keyCells()
		r.Literal(",,,,\n")
	}
	return err
}

func giantRows(all csvRows) (hasElements bool, err error) {
	err = all.InPieces(all.rec, func(w *recordfmt.Writer, piece *query.Piece, isFirst bool) error {
		rows := all
		rows.Writer = w
		err := piece.EachElement(&w.Values, rows.element)
		if isFirst {
			hasElements = rows.hasElements
		}
		return err
	})
	return hasElements, err
}

func (r *csvRows) element(e *query.Element) error {
	switch r.hasElements = true; r.typ {
	case query.Set, query.SortedSet:
		r.row(e, nil, e.Name)
	case query.Stream, query.PathHash:
		for _, f := range e.Fields {
			r.row(e, f.Name, f.Value)
		}
		if len(e.Fields) == 0 {
			r.row(e, nil, nil)
		}
	case query.Bitmap:
		for bit := *e; bit.Run > 0 && r.Spill() == nil; bit.Run, bit.Index = bit.Run-1, bit.Index+1 {
			r.row(&bit, nil, []byte("1"))
		}
	default:
		r.row(e, e.Name, e.Value)
	}
	return r.Spill()
}

func (r *csvRows) keyCells() {
	if r.headSize > 0 {
		r.Buf = append(r.Buf, r.head[:r.headSize]...)
		return
	}
	if head := r.Written(r.formatKeyCells); len(head) <= len(r.head) {
		r.headSize = copy(r.head[:], head)
	}
}

func (r *csvRows) formatKeyCells() {
	r.Int(int64(r.rec.DB()))
	r.Literal(",")
	r.text(r.key)
	r.Literal(",")
	r.Literal(r.typ.String())
	r.Literal(",")
	if ms, ok := r.rec.Expiry(); ok {
		r.Int(ms)
	}
	r.Literal(",")
}

func (r *csvRows) row(e *query.Element, field, value []byte) {
	r.keyCells()
	switch r.typ {
	case query.List, query.Array, query.Bitmap:
		r.Uint(e.Index)
	case query.Stream:
		r.Buf = e.ID.Append(r.Buf)
	case query.PathHash:
		r.text(e.Name)
	}
	r.Literal(",")
	r.text(field)
	r.Literal(",")
	r.text(value)
	if r.Literal(","); r.typ == query.SortedSet {
		r.score(e.Score)
	}
	if r.Literal(","); e.HasExpiry {
		r.Int(e.Expiry)
	}
	r.Literal("\n")
	_ = r.Spill() // the failure sticks
}
