package parquetfmt

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/parquet-go/parquet-go/encoding/rle"
)

// Cells collects one column of some rows. A cell that is not set is null. Rows count from 0, and are set in order.
type Cells struct {
	dictionary *dictionary // nil unless the column has few values
	known      map[string]int32
	size       *int // of all columns of the rows

	levels  []uint8 // 1 for each row that has a value
	values  []byte  // in the plain encoding
	last    int     // where the last of those starts
	numbers []int32 // in the dictionary, in place of values
	count   int
}

// Int sets a row's cell.
func (c *Cells) Int(row int, n int64) {
	c.last = len(c.values)
	c.values = binary.LittleEndian.AppendUint64(c.values, uint64(n))
	c.set(row)
}

// Float sets a row's cell.
func (c *Cells) Float(row int, f float64) { c.Int(row, int64(math.Float64bits(f))) }

// Bytes sets a row's cell.
func (c *Cells) Bytes(row int, b []byte) {
	c.last = len(c.values)
	if len(b) > pageSize { // so that it need not be copied again for its page
		c.values = slices.Grow(c.values, len(b)+pageSize)
	}
	c.values = append(binary.LittleEndian.AppendUint32(c.values, uint32(len(b))), b...)
	c.set(row)
}

func (c *Cells) set(row int) {
	c.skipTo(row)
	c.levels, c.count = append(c.levels, 1), c.count+1
	if *c.size += len(c.values) - c.last; c.dictionary == nil {
		return
	}
	number, isKnown := c.known[string(c.values)]
	if !isKnown {
		number = c.dictionary.numberOf(string(c.values))
		c.known[string(c.values)] = number
	}
	c.numbers, c.values = append(c.numbers, number), c.values[:0]
}

func (c *Cells) skipTo(row int) {
	if nulls := row - len(c.levels); nulls > 0 {
		c.levels = append(c.levels, make([]uint8, nulls)...)
	}
}

// Repeat gives the cell of a row to the n rows after it.
func (c *Cells) Repeat(row, n int) {
	if len(c.levels) != row+1 || n == 0 {
		return
	}
	c.levels, c.count = repeatEnd(c.levels, 1, n), c.count+n
	if c.dictionary != nil {
		c.numbers = repeatEnd(c.numbers, 1, n)
		return
	}
	size := len(c.values) - c.last
	c.values = repeatEnd(c.values, size, n)
	c.last, *c.size = len(c.values)-size, *c.size+n*size
}

func repeatEnd[T uint8 | int32](s []T, size, times int) []T {
	start, end := len(s)-size, len(s)+size*times
	for len(s) < end {
		s = append(s, s[start:min(len(s), start+end-len(s))]...)
	}
	return s
}

// takePage returns the body of a page, which lasts until the next cell is set, and empties the column.
func (c *Cells) takePage(rows int) ([]byte, error) {
	c.skipTo(rows)
	levels, err := (&rle.Encoding{BitWidth: 1}).EncodeLevels(nil, c.levels)
	if c.dictionary != nil && err == nil {
		c.values, err = new(rle.DictionaryEncoding).EncodeInt32(c.values, c.numbers)
	}
	body := slices.Insert(c.values, 0, append(binary.LittleEndian.AppendUint32(nil, uint32(len(levels))), levels...)...)
	c.levels, c.values, c.numbers, c.count = c.levels[:0], kept(body), c.numbers[:0], 0
	return body, err
}

// kept lets go of room that one giant value has needed.
func kept(room []byte) []byte {
	if cap(room) > 4*pageSize {
		return nil
	}
	return room[:0]
}

// dictionary only grows, so a page that is made at any time fits the one that its row group is written with.
type dictionary struct {
	mutex   sync.Mutex
	numbers map[string]int32
	values  []byte
}

func (d *dictionary) numberOf(value string) int32 {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	number, isKnown := d.numbers[value]
	if !isKnown {
		number = int32(len(d.numbers))
		d.numbers[value], d.values = number, append(d.values, value...)
	}
	return number
}

func (d *dictionary) contents() (values []byte, count int) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.values, len(d.numbers)
}
