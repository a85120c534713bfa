package export

import (
	"context"
	"errors"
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
	var isEmpty bool
	if rows.typ != query.String && rows.typ != query.Module && w.IsGiant(rec) {
		if err = noteGroups(rec, &w.Values, &c.withGroups); err == nil {
			isEmpty, err = giantRows(rows)
		}
	} else {
		isEmpty, err = eachRow(rec, &w.Values, &c.withGroups, rows.row)
	}
	if errors.Is(err, errOpaque) {
		module, _ := rec.Module() // it has been read
		return fmt.Errorf("%w: CSV cannot carry a value of the module type %s; choose other keys, as with --type, or use --format rdb",
			query.ErrUnsupported, module.Name())
	} else if isEmpty && err == nil {
		rows.keyCells()
		w.Literal(",,,,\n")
	}
	return err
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
}

func giantRows(all csvRows) (isEmpty bool, err error) {
	isEmpty = true
	err = all.InPieces(all.rec, func(w *recordfmt.Writer, piece *query.Piece, isFirst bool) error {
		rows := all
		rows.Writer = w
		return piece.EachElement(&w.Values, func(e *query.Element) error {
			if isFirst {
				isEmpty = false
			}
			return rowsOf(rows.typ, e, rows.row)
		})
	})
	return isEmpty, err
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

func (r *csvRows) row(e *query.Element, field, value []byte) error {
	r.keyCells()
	if r.typ == query.PathHash {
		r.text(e.Name)
	} else {
		r.Buf, _ = appendIndex(r.Buf, r.typ, e)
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
	return r.Spill()
}
