package catalog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/input"
)

// Built is what building an index has found.
type Built struct {
	Keys    int64
	End     decode.End
	Repeats Repeats
}

// Build writes an index into the first of home's places that takes it, and opens it.
func (d *Dump) Build(ctx context.Context, home *input.Source, pass Pass) (x *Index, built Built, err error) {
	out, path, isTemporary, err := home.CreateIndex(d.IndexSuffix(), d.ReplacesGiven)
	if err != nil {
		return nil, built, fmt.Errorf("writing the index: %w", err)
	}
	defer out.Close()
	b := d.newBuild(out.Behind(), home)
	defer b.close()
	mark := d.Source.Mark()
	built.End, err = b.run(ctx, pass)
	if err = cmp.Or(mark.Failure(), err); err == nil {
		err = d.Source.Unchanged()
	}
	if err == nil {
		err = out.Commit()
	}
	if _, ofFile := errors.AsType[*fs.PathError](err); ofFile {
		err = fmt.Errorf("writing the index: %w", err)
	}
	if err != nil {
		return nil, built, err
	}
	for _, c := range b.census.Counts() {
		built.Keys += c.Keys
	}
	built.Repeats = b.repeats.sorted()
	x, err = d.IndexAt(input.IndexPlace{Path: path})
	isLeftover := isTemporary && os.Remove(path) != nil
	if err != nil {
		return nil, built, fmt.Errorf("opening the new index: %w", err)
	}
	x.IsTemporary, x.isLeftover = isTemporary, isLeftover
	return x, built, nil
}

// build is one pass over a dump, and the index that comes of it.
type build struct {
	dump    *Dump
	builder *index.Builder
	keys    *index.TableWriter
	lists   [sectionLimit]*index.ListWriter
	large   *index.ListWriter // (offset, size, has names) of the values that need tables
	repeats *repeatFinder
	census  Census
	slots   SlotSet

	entered enteredValue
	heads   [128]decode.Head

	optional []index.Row // (section, ref) of the sections that not every index has

	gaps      uint64
	gapsAhead []decode.Offset // their ends: salvage reports a gap some keys before it
	serial    stretch         // the keys that the scan itself has read, and that are not added yet
}

// listShare is the part of the memory budget that each small list may take.
const listShare = 64

func (d *Dump) newKeyTable(builder *index.Builder, memory int64, collide func([]index.Offset) error) *index.TableWriter {
	const usualRecordSize = 64
	return builder.NewTable(index.TableOptions{
		Limit: index.Offset(d.size()), Keys: d.Source.LikelySize() / usualRecordSize,
		Memory: memory, Workers: runtime.GOMAXPROCS(0), Collide: collide,
	})
}

// keyMemory is what the lists, the log of places and the stretches leave for a table of keys.
func (d *Dump) keyMemory() int64 {
	memory := d.Memory - sectionLimit*d.Memory/listShare - int64(d.stretches())*stretchBytes
	if d.Source.IsRanged() {
		memory /= 2 // the tables of large values are written meanwhile
	}
	return memory
}

func (d *Dump) newBuild(out io.WriterAt, home *input.Source) *build {
	memory := d.Memory
	b := &build{dump: d, builder: index.NewBuilder(out, home.NewScratch), repeats: d.newRepeatFinder(home)}
	b.keys = d.newKeyTable(b.builder, d.keyMemory(), b.repeats.collide)
	for s := sectionEnd; s < sectionLimit; s++ {
		var order func(a, b index.Row) int
		if s == sectionRuns || s == sectionLargeValues {
			order = func(a, b index.Row) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) }
		}
		b.lists[s] = b.builder.NewList(memory/listShare, order)
	}
	// Those with names go last, since the filling of their tables can use the cores that run out of values.
	b.large = b.builder.NewList(memory/listShare, func(a, b index.Row) int { return cmp.Or(cmp.Compare(a[2], b[2]), cmp.Compare(a[0], b[0])) })
	return b
}

func (b *build) close() {
	b.keys.Close()
	b.repeats.close()
	b.large.Close()
	for _, list := range b.lists[sectionEnd:] {
		list.Close()
	}
}

func (b *build) run(ctx context.Context, pass Pass) (end decode.End, err error) {
	pass.Meta = func(kind decode.MetaKind, at decode.Offset) {
		b.lists[sectionMetadata].Add(index.Row{uint64(at), uint64(kind)})
	}
	if tell := pass.Gap; tell != nil {
		pass.Gap = func(gap decode.Gap) {
			b.addGap(gap)
			tell(gap)
		}
	}
	var s *Scan
	pass.visit = func(rec *decode.Record) { b.enterIfLarge(s, rec) }
	if checkpoints := b.dump.Source.Checkpoints(); checkpoints != nil {
		checkpoints.Unload() // the pass finds them anew
	}
	s = b.dump.startScan(ctx, pass) // most of it does not go through the mapping
	defer s.Stop()
	if err := b.walk(s); err != nil {
		return end, err
	}

	b.keys.Narrow(index.Offset(b.dump.size()))
	keys, err := b.keys.Finish(ctx)
	if err != nil {
		return end, err
	}
	b.keys.Close() // its memory is for the tables of large values now
	if err := b.writeKeysByDB(ctx, pass); err != nil {
		return end, err
	}
	if err := b.writeSlots(ctx); err != nil {
		return end, err
	}
	if err := b.indexLargeValues(ctx); err != nil {
		return end, err
	}
	if err := b.writeCheckpoints(ctx); err != nil {
		return end, err
	}
	return s.End(), b.writeSections(ctx, keys, s.End())
}

func (b *build) writeSections(ctx context.Context, keys index.Ref, end decode.End) error {
	for _, c := range b.census.Counts() {
		b.lists[sectionCounts].Add(index.Row{uint64(c.DB), uint64(c.Type), uint64(c.Keys), uint64(c.Expiring)})
	}
	root := b.builder.NewList(LeastMemory, nil)
	defer root.Close()
	root.Add(index.Row{uint64(sectionKeys), uint64(keys)})
	for s := sectionEnd; s < sectionLimit; s++ {
		var note index.Row
		switch {
		case s >= sectionDamagedKeys && !b.dump.Salvage:
			continue
		case s == sectionParts:
			note = index.Row{flag(b.dump.Partial)}
		case s == sectionEnd:
			note = index.Row{uint64(end.Offset), end.Checksum, uint64(end.State), uint64(b.repeats.found.Count)}
		}
		ref, err := b.lists[s].Finish(ctx, note)
		if err != nil {
			return err
		}
		root.Add(index.Row{uint64(s), uint64(ref)})
	}
	for _, row := range b.optional {
		root.Add(row)
	}
	ref, err := root.Finish(ctx, b.dump.identity(end))
	if err != nil {
		return err
	}
	return b.builder.Finish(ref)
}
