package query

import (
	"cmp"
	"context"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/turns"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Batch is a series of records that follow each other in a walk.
type Batch struct {
	// Records has at least one. The slice is used again once the call that it was given to returns.
	Records []Record
	// Await returns when the calls for all earlier batches have, and later ones
	// then wait for this. So what follows it happens one batch at a time, in file
	// order. If one of those calls has failed, it returns that error.
	Await func() error
}

// WalkBatches is [Backup.Walk] on all cores: it calls work from several goroutines
// at once, with a few thousand records at most. Work that has to be in file order goes
// after [Batch.Await]. The error is the one that is first in file order, whether
// of the dump or of work; all records before it have been given to work, and some after it may have been.
func (b *Backup) WalkBatches(ctx context.Context, options WalkOptions, work func(*Batch) error) (err error) {
	w := batchWalk{walk: b.newWalk(ctx, options), work: work}
	w.line.Width = b.shards[0].data.Width()
	for ; err == nil && w.number < len(b.shards); w.number++ {
		err = w.shareShard()
	}
	return cmp.Or(w.line.Wait(), err)
}

type batchWalk struct {
	walk
	work    func(*Batch) error
	current Record // for takes, so that none escapes to the heap
	line    turns.Line[batchRoom]
}

type batchRoom struct {
	Batch
	scanned []decode.Record
	buf     Buffer
}

func (w *batchWalk) shareShard() error {
	d := w.backup.shards[w.number]
	if d.isClosed() {
		return ErrClosed
	}
	s := w.scan(d)
	defer s.Stop()
	var err error
	for more := true; more && err == nil; {
		more, err = w.shareBatch(d, s)
	}
	if isLast := w.number+1 == len(w.backup.shards); isLast && err == nil {
		err = w.line.Wait() // a walk that fails tells no findings
	}
	if err = cmp.Or(err, w.ctx.Err()); err != nil {
		return err
	}
	// The next shard starts while the last batches of this one are worked on, so the file is looked at again after them.
	if _, err := w.line.Next(); err != nil {
		return err
	}
	w.line.Go(func(await func() error) error { return cmp.Or(await(), d.Unchanged()) })
	return d.read(s.finish)
}

func (w *batchWalk) shareBatch(d *Dump, s scan) (more bool, err error) {
	room, err := w.line.Next()
	if err = cmp.Or(err, w.ctx.Err()); err != nil {
		return false, err
	}
	if room.scanned, err = s.nextBatch(room.scanned); len(room.scanned) == 0 {
		return false, err
	}
	isChosen := w.goesKeyByKey(d)
	if isChosen {
		err = mmapfile.Guard(func() error {
			return room.choose(d, &WalkOptions{Keep: func(rec Record, _ *Buffer) (bool, error) { w.current = rec; return w.takes(&w.current) }})
		})
	}
	w.line.Go(func(await func() error) error {
		return mmapfile.Guard(func() (err error) {
			if !isChosen {
				err = room.choose(d, &w.WalkOptions)
			}
			if room.Await = await; len(room.Records) > 0 {
				err = cmp.Or(w.work(&room.Batch), err)
			}
			return err
		})
	})
	if d.data.HoldsUpScan(room.scanned) {
		err = cmp.Or(w.line.Wait(), err)
	}
	return true, err
}

// choose fills the batch with the scanned records that are kept, up to any failure.
func (r *batchRoom) choose(d *Dump, by *WalkOptions) error {
	if d.data.Source.IsRanged() {
		clear(r.Records) // they would keep ranges from being collected
	}
	r.Records = slices.Grow(r.Records[:0], len(r.scanned))
	for i := range r.scanned {
		if by.KeepKey != nil || by.Keep != nil {
			if isKept, err := by.keeps(d, &r.scanned[i], &r.buf); err != nil {
				return err
			} else if !isKept {
				continue
			}
		}
		r.Records = r.Records[:len(r.Records)+1]
		rec := &r.Records[len(r.Records)-1]
		rec.dump = d
		rec.raw = r.scanned[i]
	}
	return nil
}
