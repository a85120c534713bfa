package export

import (
	"errors"
	"slices"

	"github.com/rdbseek/rdbseek/internal/print/parquetfmt"
	"github.com/rdbseek/rdbseek/query"
)

const (
	indexColumn = keyColumns + iota
	_
	fieldColumn
	_
	valueColumn
	_
	scoreColumn
	elementExpiryColumn
)

func elementColumns() []parquetfmt.Column {
	return slices.Concat(bytesColumns("index"), bytesColumns("field"), bytesColumns("value"),
		[]parquetfmt.Column{{Name: "score", Kind: parquetfmt.Float}, {Name: "element_expire_ms"}})
}

// elements writes the rows that CSV has.
func (r *parquetRows) elements() error {
	isEmpty, err := eachRow(r.rec, r.buf, &r.withGroups, r.row)
	if errors.Is(err, errOpaque) {
		r.ofModules.add(r.rec)
	} else if !isEmpty || err != nil {
		return err
	}
	return r.endRow()
}

func (r *parquetRows) row(e *query.Element, field, value []byte) (err error) {
	var room [48]byte
	t := r.rec.Type()
	if index, has := appendIndex(room[:0], t, e); has {
		err = r.setBytes(indexColumn, r.Count, index)
	}
	hasPair := t != query.Stream && t != query.PathHash || len(e.Fields) > 0
	if hasPair && err == nil && (t == query.Hash || t == query.Cron || len(e.Fields) > 0) {
		err = r.setBytes(fieldColumn, r.Count, field)
	}
	if hasPair && err == nil {
		err = r.setBytes(valueColumn, r.Count, value)
	}
	if t == query.SortedSet {
		r.Columns[scoreColumn].Float(r.Count, e.Score)
	}
	if e.HasExpiry {
		r.Columns[elementExpiryColumn].Int(r.Count, e.Expiry)
	}
	if err != nil {
		return err
	}
	return r.endRow()
}
