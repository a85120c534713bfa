package query

import (
	"cmp"
	"context"
	"errors"
	"iter"

	"github.com/rdbseek/rdbseek/decode"
)

// WalkOptions adjust a walk. The zero value takes every record.
type WalkOptions struct {
	// KeepKey, if set, picks records by their keys alone, before Keep and at half its cost. It may be
	// called from several goroutines at once.
	KeepKey func(key []byte) bool
	// Keep, if set, picks the records to go on with. An error ends the walk. It may be
	// called from several goroutines at once, each with a buffer of its own.
	Keep func(Record, *Buffer) (bool, error)
	// Distinct leaves out those of the kept records that a lookup in the walk's dump or backup
	// would not give: all but one of a key that it holds twice. Where there is no index,
	// that takes a temporary one, which is built before the first record.
	Distinct bool
	// Hidden, if set, is told of each record that Distinct leaves out, in its place in the loop.
	Hidden func(Record)
}

func (o *WalkOptions) keeps(d *Dump, raw *decode.Record, buf *Buffer) (_ bool, err error) {
	if o.KeepKey != nil {
		key := raw.ShortKey()
		if key == nil {
			if key, err = (Record{raw: *raw, dump: d}).Key(buf); err != nil {
				return false, err
			}
		}
		if !o.KeepKey(key) {
			return false, nil
		}
	}
	if o.Keep == nil {
		return true, nil
	}
	return o.Keep(Record{raw: *raw, dump: d}, buf)
}

// All yields every key in file order. It needs no index. It verifies the
// checksum as it goes, so an error can follow the last key.
func (d *Dump) All() iter.Seq2[Record, error] { return d.Walk(context.Background(), WalkOptions{}) }

// Walk is [Dump.All] with options. It keeps to file order, and ends with the context's error once that is done.
func (d *Dump) Walk(ctx context.Context, options WalkOptions) iter.Seq2[Record, error] {
	return (&Backup{shards: []*Dump{d}}).Walk(ctx, options)
}

// All is [Dump.All], shard by shard. A key that is in two shards is yielded twice, with a warning.
func (b *Backup) All() iter.Seq2[Record, error] { return b.Walk(context.Background(), WalkOptions{}) }

// Walk is [Backup.All] with options. It keeps to file order, and ends with the context's error once that is done.
func (b *Backup) Walk(ctx context.Context, options WalkOptions) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		w := b.newWalk(ctx, options)
		for more := true; more && w.number < len(b.shards); w.number++ {
			var err error
			if more, err = w.yieldShard(yield); err != nil {
				yield(Record{}, err)
			}
		}
	}
}

// walk is a [Backup.Walk] in progress.
type walk struct {
	WalkOptions
	ctx     context.Context
	backup  *Backup
	number  int // of the shard
	overlap overlapFinder
	buf     Buffer

	askedShard *Dump // the last whose index was asked for repeats
	isDistinct bool  // it is known to have no key twice
}

func (b *Backup) newWalk(ctx context.Context, options WalkOptions) walk {
	return walk{WalkOptions: options, ctx: ctx, backup: b, overlap: overlapFinder{backup: b}}
}

func (w *walk) yieldShard(yield func(Record, error) bool) (more bool, err error) {
	d := w.backup.shards[w.number]
	if d.isClosed() {
		return false, ErrClosed
	}
	s := w.scan(d)
	defer s.Stop()
	mayEnd := w.ctx.Done() != nil
	var batch []decode.Record
	for rec := (Record{dump: d}); ; {
		if batch, err = s.nextBatch(batch); err != nil {
			return false, err
		} else if len(batch) == 0 {
			break
		}
		takesAll := w.KeepKey == nil && w.Keep == nil && !w.goesKeyByKey(d)
		for i := range batch {
			switch rec.raw = batch[i]; {
			case d.isClosed():
				return false, ErrClosed
			case mayEnd && w.ctx.Err() != nil:
				return false, w.ctx.Err()
			case !takesAll:
				if isTaken, err := w.takes(&rec); err != nil {
					return false, err
				} else if !isTaken {
					continue
				}
			}
			if !yield(rec, nil) {
				return false, nil
			}
		}
	}
	err = cmp.Or(w.ctx.Err(), d.read(s.finish))
	return err == nil, err
}

func (w *walk) scan(d *Dump) scan {
	s := d.scan(w.ctx, nil)
	s.Slots = w.overlap.enter(w.number)
	return s
}

// goesKeyByKey reports whether what becomes of the records of a batch depends on those before them.
func (w *walk) goesKeyByKey(d *Dump) bool {
	return w.overlap.isPossible || w.Distinct && (w.askedShard != d || !w.isDistinct)
}

func (w *walk) takes(rec *Record) (isTaken bool, err error) {
	var earlier *Dump
	if w.overlap.isPossible {
		err := rec.dump.guard(func() error {
			key, err := rec.key(&w.buf)
			if err == nil {
				earlier, err = w.overlap.earlierHolder(w.ctx, w.number, rec.DB(), key)
			}
			return err
		})
		if err != nil {
			return false, rec.dump.named(err)
		}
		if earlier != nil {
			w.backup.reportTwice(rec, earlier)
		}
	}
	if isTaken, err = w.keeps(rec.dump, &rec.raw, &w.buf); !isTaken || err != nil {
		return false, err
	}
	if !w.Distinct {
		return true, nil
	}
	if earlier == nil {
		if isFound, err := w.isFound(rec); isFound || err != nil {
			return isFound, err
		}
	}
	if w.Hidden != nil {
		w.Hidden(*rec)
	}
	return false, nil
}

// isFound reports whether a lookup in the record's own dump gives it.
func (w *walk) isFound(rec *Record) (bool, error) {
	if w.askedShard == rec.dump && w.isDistinct {
		return true, nil
	}
	key, err := rec.key(&w.buf)
	if err != nil {
		return false, err
	}
	found, err := rec.dump.getInWalk(w.ctx, rec.DB(), key)
	if errors.Is(err, ErrNotFound) {
		err = rec.dump.named(ErrChanged)
	}
	if err == nil && w.askedShard != rec.dump {
		w.askedShard, w.isDistinct = rec.dump, rec.dump.isKnownDistinct()
	}
	return err == nil && found.Offset() == rec.Offset(), err
}
