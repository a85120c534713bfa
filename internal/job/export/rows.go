package export

import (
	"cmp"
	"errors"
	"strconv"

	"github.com/rdbseek/rdbseek/query"
)

// A table has a row for each element, and for each field of an element that has several.

// rowFunc is given an empty element for a string or a document.
type rowFunc func(e *query.Element, field, value []byte) error

// errOpaque is for a module's value that is no document.
var errOpaque = errors.New("the value cannot be read")

// eachRow counts a stream whose groups are left out.
func eachRow(rec *query.Record, buf *query.Buffer, withGroups *tally, row rowFunc) (isEmpty bool, err error) {
	t := rec.Type()
	if t == query.String || t == query.Module {
		value, err := wholeValue(rec, buf)
		if err != nil {
			return false, err
		}
		return false, row(&noElement, nil, value)
	} else if err := noteGroups(rec, buf, withGroups); err != nil {
		return false, err
	}
	isEmpty = true
	err = rec.EachElement(buf, func(e *query.Element) error {
		isEmpty = false
		return rowsOf(t, e, row)
	})
	return isEmpty, err
}

var noElement query.Element

func wholeValue(rec *query.Record, buf *query.Buffer) ([]byte, error) {
	if rec.Type() == query.String {
		return rec.Bytes(buf)
	}
	if module, err := rec.Module(); err != nil || !module.IsJSON() {
		return nil, cmp.Or(err, errOpaque)
	}
	return rec.JSON(buf)
}

func noteGroups(rec *query.Record, buf *query.Buffer, withGroups *tally) error {
	if rec.Type() != query.Stream {
		return nil
	}
	info, err := rec.Stream(buf)
	if info.Groups > 0 {
		withGroups.add(rec)
	}
	return err
}

func rowsOf(t query.Type, e *query.Element, row rowFunc) (err error) {
	switch t {
	case query.Set, query.SortedSet:
		return row(e, nil, e.Name)
	case query.Stream, query.PathHash:
		if len(e.Fields) == 0 {
			return row(e, nil, nil)
		}
		for i := 0; i < len(e.Fields) && err == nil; i++ {
			err = row(e, e.Fields[i].Name, e.Fields[i].Value)
		}
		return err
	case query.Bitmap:
		bit, one := *e, []byte("1")
		for ; bit.Run > 0 && err == nil; bit.Run, bit.Index = bit.Run-1, bit.Index+1 {
			err = row(&bit, nil, one)
		}
		return err
	}
	return row(e, e.Name, e.Value)
}

// appendIndex gives a path as it is.
func appendIndex(dst []byte, t query.Type, e *query.Element) (_ []byte, has bool) {
	switch t {
	case query.List, query.Array, query.Bitmap:
		return strconv.AppendUint(dst, e.Index, 10), true
	case query.Stream:
		return e.ID.Append(dst), true
	case query.PathHash:
		return e.Name, true
	}
	return dst, false
}
