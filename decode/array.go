package decode

import (
	"math"
	"strconv"
)

// array = n has_cursor [ cursor ] n×( index tag payload )
type array struct{ unpacked }

const (
	arrayText = iota
	arrayInteger
	arrayFloat
	arrayShortText
)

func (array) header(r *reader) (n, cursor uint64, hasCursor bool) {
	n, at := r.count(), r.pos
	switch flag := r.length(); flag {
	case 0:
	case 1:
		return n, r.length(), true
	default:
		r.fail(damaged, at, "an array's cursor flag is %d", flag)
	}
	return n, 0, false
}

// LastInserted returns the index at which ARINSERT or ARRING last wrote to an array, if one has.
func (rec *Record) LastInserted() (index uint64, ok bool, err error) {
	if rec.Type() != Array {
		return 0, false, rec.wrongType("insert cursor")
	}
	r := rec.reader(rec.valueAt)
	_, index, ok = array{}.header(&r)
	return index, ok, rec.errorOf(&r)
}

// item returns a float as its bits.
func (array) item(r *reader) (index, tag uint64, payload text) {
	index = r.length()
	at := r.pos
	switch tag = r.length(); tag {
	case arrayText, arrayShortText:
		payload = r.text()
	case arrayInteger, arrayFloat:
		payload = text{number: r.i64()}
	default:
		r.fail(damaged, at, "an array element has the unknown tag %d", tag)
	}
	return index, tag, payload
}

func (s array) skip(r *reader) {
	for n, _, _ := s.header(r); r.more(n); n-- {
		s.item(r)
	}
}

func (s array) begin(c *Cursor) uint64 {
	n, _, _ := s.header(&c.r)
	return n
}

func (s array) node(c *Cursor) bool {
	var tag uint64
	if c.element.Index, tag, c.value = s.item(&c.r); tag == arrayFloat {
		c.valueRoom = appendArrayFloat(c.valueRoom[:0], math.Float64frombits(uint64(c.value.number)))
		c.value = text{stored: c.valueRoom}
	}
	return true
}

// appendArrayFloat writes f as the server shows it: no exponent, and a whole
// number with all its digits and ".0".
func appendArrayFloat(dst []byte, f float64) []byte {
	switch {
	case math.IsNaN(f):
		return append(dst, "nan"...)
	case math.IsInf(f, 1):
		return append(dst, "inf"...)
	case math.IsInf(f, -1):
		return append(dst, "-inf"...)
	case f == math.Trunc(f):
		return strconv.AppendFloat(dst, f, 'f', 1, 64)
	}
	return strconv.AppendFloat(dst, f, 'f', -1, 64)
}
