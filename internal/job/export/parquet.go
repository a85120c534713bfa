package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/parquetfmt"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// The columns of both forms start with these. One of a dump's bytes is two: for text, and for what is none.
const (
	dbColumn = iota
	fileColumn
	savedColumn
	keyColumn
	_
	typeColumn
	expiryColumn
	keyColumns
)

func bytesColumns(name string) []parquetfmt.Column {
	return []parquetfmt.Column{{Name: name, Kind: parquetfmt.Text}, {Name: name + "_bytes", Kind: parquetfmt.Bytes}}
}

// origin is what the rows of a shard say of it.
type origin struct {
	file  []byte
	saved time.Time
}

type parquetExport struct {
	Options
	origins               map[*query.Dump]origin
	withGroups, ofModules tally
}

func writeParquet(ctx context.Context, out io.Writer, keys *choose.Selection, options Options) error {
	p := &parquetExport{Options: options, origins: map[*query.Dump]origin{}}
	for _, shard := range keys.Backup.Shards() {
		info, err := shard.Info()
		if err != nil {
			return err
		}
		p.origins[shard] = origin{[]byte(quoting.String([]byte(shard.Path()))), info.Saved}
	}
	columns, write := elementColumns(), (*parquetRows).elements
	if options.NoValues {
		columns, write = summaryColumns(options.RAM != nil), (*parquetRows).summary
	}
	file := parquetfmt.NewFile(out, slices.Concat([]parquetfmt.Column{
		{Name: "db", HasFew: true}, {Name: "file", Kind: parquetfmt.Text, HasFew: true}, {Name: "saved_ms", HasFew: true},
	}, bytesColumns("key"), []parquetfmt.Column{{Name: "type", Kind: parquetfmt.Text, HasFew: true}, {Name: "expire_ms"}}, columns))
	buffers := sync.Pool{New: func() any { return new(query.Buffer) }}
	err := keys.Batches(ctx)(func(batch *query.Batch) error {
		buf, _ := buffers.Get().(*query.Buffer)
		defer buffers.Put(buf)
		return file.Append(batch.Await, func(rows *parquetfmt.Rows) error {
			r := parquetRows{parquetExport: p, Rows: rows, ctx: ctx}
			for i := range batch.Records {
				if r.rec, r.buf = &batch.Records[i], buf; r.rec.Bulky() { // all but one batch are kept from holding a large string
					if err := batch.Await(); err != nil {
						return err
					}
					r.buf = new(query.Buffer)
				}
				if err := r.record(write); err != nil {
					return aboutKey(r.rec, err)
				}
			}
			return nil
		})
	})
	p.withGroups.warn(options, "Parquet has the entries of a stream, and not its consumer groups; JSON has both")
	p.ofModules.warn(options, "a module's value cannot be read, so its row has none; --format rdb keeps it")
	if err != nil {
		return err
	}
	return file.Finish()
}

// parquetRows writes the rows of one key after another.
type parquetRows struct {
	*parquetExport
	*parquetfmt.Rows
	ctx context.Context
	buf *query.Buffer
	rec *query.Record
	key []byte
	// first is the key's first row since the last spill. The others get their key's cells from it.
	first int
}

func (r *parquetRows) record(write func(*parquetRows) error) (err error) {
	if r.key, err = r.rec.Key(r.buf); err != nil {
		return err
	}
	r.first = r.Count
	if err := write(r); err != nil {
		return err
	}
	return r.endRun()
}

// endRow counts the key's cells towards a full page, though they are set later.
func (r *parquetRows) endRow() error {
	const besideKey = 16
	if r.Count++; !r.IsFull((r.Count - r.first) * (len(r.key) + besideKey)) {
		return nil
	}
	err := cmp.Or(r.endRun(), r.Spill(), r.ctx.Err())
	r.first = 0
	return err
}

// endRun sets the key's cells.
func (r *parquetRows) endRun() error {
	if r.first == r.Count {
		return nil
	}
	from, cells := r.origins[r.rec.Shard()], r.Columns
	cells[dbColumn].Int(r.first, int64(r.rec.DB()))
	cells[fileColumn].Bytes(r.first, from.file)
	if !from.saved.IsZero() {
		cells[savedColumn].Int(r.first, from.saved.UnixMilli())
	}
	cells[typeColumn].Bytes(r.first, []byte(r.rec.Type().String()))
	if ms, expires := r.rec.Expiry(); expires {
		cells[expiryColumn].Int(r.first, ms)
	}
	err := r.setBytes(keyColumn, r.first, r.key)
	for i := range cells[:keyColumns] {
		cells[i].Repeat(r.first, r.Count-r.first-1)
	}
	return err
}

func (r *parquetRows) setBytes(column, row int, data []byte) error {
	if len(data) > parquetfmt.LongestCell {
		return fmt.Errorf("%w: Parquet cannot carry a string of over 1 GiB; leave the key out with --exclude", query.ErrUnsupported)
	} else if !utf8.Valid(data) {
		column++
	}
	if err := r.MakeRoom(len(data)); err != nil {
		return err
	}
	r.Columns[column].Bytes(row, data)
	return nil
}
