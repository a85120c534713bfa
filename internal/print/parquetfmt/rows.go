package parquetfmt

import (
	"hash/crc32"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const (
	pageSize = 1 << 20 // for all columns together
	// heldSize is how much may wait for its turn.
	heldSize = 2 << 20
	// LongestCell leaves room for what compression may add, in a page whose size has 31 bits.
	LongestCell = 1 << 30
)

// Rows is a run of rows that one goroutine makes.
type Rows struct {
	Columns []Cells
	// Count is the number of the row that is to be set next. Spill may start it again.
	Count int

	file      *File
	await     func() error
	size      int
	room      []byte
	held      []pages
	heldBytes int
}

// pages are those of some rows, one for each column.
type pages struct {
	rows    int
	columns []page
}

type page struct {
	header, stored []byte
	plainSize      int
	nulls          int
}

// IsFull reports whether it is time to spill, given some bytes that are still to be added.
func (r *Rows) IsFull(pending int) bool { return r.size+pending >= pageSize }

// MakeRoom comes before a cell of some size is set. It keeps all but one goroutine from holding a giant one.
func (r *Rows) MakeRoom(size int) error {
	if size > pageSize {
		return r.await()
	}
	return nil
}

// Spill makes pages of the rows so far.
func (r *Rows) Spill() error {
	if r.Count == 0 {
		return nil
	}
	made := pages{rows: r.Count, columns: make([]page, len(r.Columns))}
	for i := range r.Columns {
		nulls := r.Count - r.Columns[i].count
		header := format.PageHeader{Type: format.DataPage, DataPageHeader: thrift.New(format.DataPageHeader{
			NumValues: int32(r.Count), Encoding: r.file.columns[i].encoding(), DefinitionLevelEncoding: format.RLE, RepetitionLevelEncoding: format.RLE,
			Statistics: format.Statistics{NullCount: int64(nulls)},
		})}
		body, err := r.Columns[i].takePage(r.Count)
		if err == nil {
			made.columns[i], err = pageOf(header, body, &r.room)
		}
		if err != nil {
			return err
		}
		made.columns[i].nulls = nulls
		r.heldBytes += len(made.columns[i].stored)
	}
	if r.held, r.Count, r.size = append(r.held, made), 0, 0; r.heldBytes < heldSize {
		return nil
	}
	return r.handOver()
}

func (r *Rows) handOver() (err error) {
	err = r.await()
	for i := 0; i < len(r.held) && err == nil; i++ {
		err = r.file.add(r.held[i])
	}
	r.held, r.heldBytes = nil, 0
	return err
}

func pageOf(header format.PageHeader, body []byte, room *[]byte) (page, error) {
	packed := s2.EncodeSnappy((*room)[:cap(*room)], body)
	if *room = kept(packed); *room != nil {
		packed = slices.Clone(packed)
	}
	header.UncompressedPageSize, header.CompressedPageSize, header.CRC = int32(len(body)), int32(len(packed)), int32(crc32.ChecksumIEEE(packed))
	head, err := thrift.Marshal(new(thrift.CompactProtocol), &header)
	return page{header: head, stored: packed, plainSize: len(head) + len(body)}, err
}
