package parquetfmt

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"sync"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const magic = "PAR1"

// A row group ends at either size. The first bounds our memory, and the second a reader's.
const groupStored, groupPlain = 32 << 20, 64 << 20

// File is a Parquet file that is being written.
type File struct {
	out          *bufio.Writer
	offset       int64
	columns      []Column
	dictionaries []*dictionary
	spareRows    sync.Pool

	group                 []pages
	storedSize, plainSize int
	footer                format.FileMetaData
}

// NewFile starts one.
func NewFile(out io.Writer, columns []Column) *File {
	f := &File{out: bufio.NewWriterSize(out, 256<<10), columns: columns, dictionaries: make([]*dictionary, len(columns))}
	f.footer = format.FileMetaData{Version: 1, Schema: schemaOf(columns), RowGroups: []format.RowGroup{}, CreatedBy: "rdbseek version 1 (build 0)"}
	for i, c := range columns {
		if c.HasFew {
			f.dictionaries[i] = &dictionary{numbers: map[string]int32{}}
		}
	}
	f.write([]byte(magic))
	return f
}

// Append adds the rows that fill makes. Calls may run side by side: each one's rows
// follow those of the calls that its await waits for.
func (f *File) Append(await func() error, fill func(*Rows) error) error {
	r, _ := f.spareRows.Get().(*Rows)
	if r == nil {
		r = &Rows{file: f, Columns: make([]Cells, len(f.columns))}
		for i, d := range f.dictionaries {
			r.Columns[i] = Cells{dictionary: d, known: map[string]int32{}, size: &r.size}
		}
	}
	r.await = await
	if err := fill(r); err != nil {
		return err
	}
	defer f.spareRows.Put(r)
	return cmp.Or(r.Spill(), r.handOver())
}

func (f *File) add(p pages) error {
	f.group = append(f.group, p)
	for _, c := range p.columns {
		f.storedSize, f.plainSize = f.storedSize+len(c.header)+len(c.stored), f.plainSize+c.plainSize
	}
	if f.storedSize < groupStored && f.plainSize < groupPlain {
		return nil
	}
	return f.endGroup()
}

func (f *File) write(data []byte) {
	_, _ = f.out.Write(data) // the failure sticks
	f.offset += int64(len(data))
}

func (f *File) endGroup() error {
	if len(f.group) == 0 {
		return nil
	}
	group := format.RowGroup{FileOffset: f.offset, Ordinal: int16(min(len(f.footer.RowGroups), math.MaxInt16))}
	for i := range f.columns {
		chunk, err := f.writeChunk(i)
		if err != nil {
			return err
		}
		group.Columns = append(group.Columns, format.ColumnChunk{MetaData: chunk})
		group.NumRows, group.TotalByteSize = chunk.NumValues, group.TotalByteSize+chunk.TotalUncompressedSize
	}
	group.TotalCompressedSize = f.offset - group.FileOffset
	f.footer.RowGroups, f.footer.NumRows = append(f.footer.RowGroups, group), f.footer.NumRows+group.NumRows
	f.group, f.storedSize, f.plainSize = nil, 0, 0
	return f.out.Flush()
}

func (f *File) writeChunk(column int) (format.ColumnMetaData, error) {
	c := f.columns[column]
	chunk := format.ColumnMetaData{Type: c.physical(), Encoding: []format.Encoding{format.Plain, format.RLE}, PathInSchema: []string{c.Name}, Codec: format.Snappy}
	write := func(p page) {
		f.write(p.header)
		f.write(p.stored)
		chunk.TotalCompressedSize += int64(len(p.header) + len(p.stored))
		chunk.TotalUncompressedSize += int64(p.plainSize)
		chunk.Statistics.NullCount += int64(p.nulls)
	}
	if c.HasFew {
		values, count := f.dictionaries[column].contents()
		header := format.DictionaryPageHeader{NumValues: int32(count), Encoding: format.Plain}
		p, err := pageOf(format.PageHeader{Type: format.DictionaryPage, DictionaryPageHeader: thrift.New(header)}, values, new([]byte))
		if err != nil {
			return chunk, err
		}
		chunk.Encoding, chunk.DictionaryPageOffset = append(chunk.Encoding, c.encoding()), f.offset
		write(p)
	}
	chunk.DataPageOffset = f.offset
	for _, p := range f.group {
		write(p.columns[column])
		chunk.NumValues += int64(p.rows)
	}
	return chunk, nil
}

// Finish writes the footer, without which no reader takes the file.
func (f *File) Finish() error {
	if err := f.endGroup(); err != nil {
		return err
	}
	footer, err := thrift.Marshal(new(thrift.CompactProtocol), &f.footer)
	if err != nil {
		return err
	}
	f.write(append(binary.LittleEndian.AppendUint32(footer, uint32(len(footer))), magic...))
	return f.out.Flush()
}
