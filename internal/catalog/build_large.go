package catalog

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// A value gets tables of its own from this size on. Just below it, a walk costs
// about as much as one read from a fast disk: see BenchmarkFind.
const (
	LargeElements    = 4096
	largePackedNodes = 32 // each of them 100 stream entries or 8 KiB of a list, by default

	leastLargeSize = 4096 // bytes; it spares most values a look at their count

	elementsPerMark = 32
)

// IsLarge reports whether a collection gets tables of its own.
func IsLarge(rec *decode.Record) bool {
	n, packed := rec.Nodes()
	return n >= LargeElements || packed && n >= largePackedNodes
}

// HasNames reports whether the elements of a type are found by name.
func HasNames(t decode.Type) bool {
	return t == decode.Hash || t == decode.Set || t == decode.SortedSet || t == decode.PathHash
}

// indexLargeValues writes the tables of all large values, several at a time.
func (b *build) indexLargeValues(ctx context.Context) error {
	const leastPerWorker = 8 << 20
	memory := b.dump.Memory * 3 / 4
	workers := max(min(int64(runtime.GOMAXPROCS(0)), memory/leastPerWorker), 1)
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(int(workers))
	var directory sync.Mutex
	err := b.large.Each(groupCtx, func(row index.Row) {
		group.Go(func() error {
			v := largeBuild{builder: b.builder, memory: memory / workers}
			return mmapfile.Guard(func() error {
				marks, names, err := v.run(groupCtx, b.dump.File, decode.Offset(row[0]), int64(row[1]))
				directory.Lock()
				defer directory.Unlock()
				b.lists[sectionLargeValues].Add(index.Row{row[0], row[1], uint64(marks), uint64(names)})
				return err
			})
		})
	})
	return cmp.Or(group.Wait(), err)
}

// enteredValue is a large value whose tables are written in the middle of the pass,
// since to come back to it would be to fetch it again.
type enteredValue struct {
	largeBuild
	cursor       decode.Cursor
	marks, names index.Ref // 0 once they have been listed
	err          error
}

func (b *build) enterIfLarge(s *Scan, rec *decode.Record) {
	if e := &b.entered; IsLarge(rec) {
		e.builder, e.memory, e.rec = b.builder, b.dump.keyMemory(), *rec
		s.Enter(&e.cursor)
		e.marks, e.names, e.err = e.write(s.ctx, &e.cursor)
	}
}

func (b *build) addEntered(rec *decode.Record) {
	if e := &b.entered; e.marks != 0 {
		b.lists[sectionLargeValues].Add(index.Row{uint64(rec.Offset()), uint64(rec.KnownSize()), uint64(e.marks), uint64(e.names)})
		e.marks = 0
	}
}

// largeBuild writes the tables of one value.
type largeBuild struct {
	builder *index.Builder
	memory  int64
	rec     decode.Record
	cursor  decode.Cursor
	sides   [2]decode.Cursor // of a comparison
}

func (v *largeBuild) run(ctx context.Context, file *decode.File, offset decode.Offset, size int64) (marks, names index.Ref, err error) {
	if err := cmp.Or(ctx.Err(), file.ReadRecord(&v.rec, offset)); err != nil {
		return 0, 0, err
	}
	v.rec.SetPlace(decode.Place{Size: size})
	if err := v.cursor.Reset(&v.rec); err != nil {
		return 0, 0, err
	}
	return v.write(ctx, &v.cursor)
}

// write takes a cursor at the start of the value, and leaves it at the end.
func (v *largeBuild) write(ctx context.Context, c *decode.Cursor) (marks, names index.Ref, err error) {
	var table *index.TableWriter
	if HasNames(v.rec.Type()) {
		table = v.newNameTable(runtime.GOMAXPROCS(0), nil) // the last value would leave cores idle
		defer table.Close()
	}
	list := v.builder.NewList(v.memory/4, nil)
	defer list.Close()

	pass := elementPass{typ: v.rec.Type(), start: v.rec.Offset(), names: table, marks: list}
	if err = pass.run(ctx, c); err == nil && table != nil {
		names, err = table.Finish(ctx)
		table.Close()
	}
	order := pass.order
	if err == nil && order.result() == Unordered {
		list = v.builder.NewList(v.memory*3/4, v.compareMarks)
		defer list.Close()
		err = v.listMembers(ctx, list)
	}
	if err == nil {
		marks, err = list.Finish(ctx, index.Row{uint64(pass.count), uint64(order.result())})
	}
	return marks, names, cmp.Or(err, v.cursor.Err())
}

// newNameTable starts a table from names to offsets within the record.
func (v *largeBuild) newNameTable(workers int, collide func([]index.Offset) error) *index.TableWriter {
	count, _ := v.rec.Nodes()
	return v.builder.NewTable(index.TableOptions{Limit: index.Offset(cmp.Or(v.rec.KnownSize(), math.MaxInt64)), Keys: count, Memory: v.memory * 3 / 4, Workers: workers, Collide: collide})
}

// Walk visits each element of a value, and heeds the context in a long one.
func Walk(ctx context.Context, c *decode.Cursor, rec *decode.Record, visit func(*decode.Cursor)) error {
	if err := c.Reset(rec); err != nil {
		return err
	}
	for n := 1; c.Next(); n++ {
		if visit(c); n%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return c.Err()
}

// listMembers marks every member of a sorted set that is not stored in order.
func (v *largeBuild) listMembers(ctx context.Context, list *index.ListWriter) error {
	if err := cmp.Or(v.sides[0].Reset(&v.rec), v.sides[1].Reset(&v.rec)); err != nil {
		return err
	}
	return Walk(ctx, &v.cursor, &v.rec, func(c *decode.Cursor) {
		list.Add(markRow(OrderKey(decode.SortedSet, c.Element()), decode.Position{Offset: c.At().Offset}, v.rec.Offset()))
	})
}

func (v *largeBuild) compareMarks(a, b index.Row) int {
	if a[0] != b[0] {
		return cmp.Compare(a[0], b[0])
	}
	start := v.rec.Offset()
	return bytes.Compare(nameAt(&v.sides[0], Mark(a).Position(start)), nameAt(&v.sides[1], Mark(b).Position(start)))
}

// nameAt is for an element that a walk has read before.
func nameAt(c *decode.Cursor, p decode.Position) []byte {
	c.Seek(p)
	c.Next()
	return c.Name()
}
