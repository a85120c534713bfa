package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/redis/slot"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// overlapFinder finds keys that are in two shards during a walk. The shards of a
// cluster share no slot, so most walks need no lookup at all. Only where an
// earlier shard has a key's slot too is it asked.
type overlapFinder struct {
	backup *Backup
	seen   slotHolders // of the shards so far

	earlier, own catalog.SlotSet // of the shards before the current one, and of that so far
	isPossible   bool            // in the current batch
}

// enter starts on a shard, and returns who is to be told the slots of its batches.
func (o *overlapFinder) enter(number int) func(*catalog.SlotSet, bool) {
	shards := len(o.backup.shards)
	if shards == 1 {
		return nil
	}
	o.earlier.AddAll(&o.own)
	o.own = catalog.SlotSet{}
	return func(slots *catalog.SlotSet, areAll bool) {
		for s := range slots.Beyond(&o.own) {
			o.seen.add(s, number, shards)
		}
		o.own.AddAll(slots)
		o.isPossible = !areAll || slots.Meets(&o.earlier)
	}
}

// earlierHolder returns the first shard before the one of a number that has the key too, if any.
func (o *overlapFinder) earlierHolder(ctx context.Context, number int, db DB, key []byte) (*Dump, error) {
	b, r := o.backup, shardRoute{bySlot: o.seen.of(slot.Of(key))}
	if directory := b.router.directory.Load(); directory != nil {
		r = directory.route(key)
	}
	asked := 0
	for i, more := r.next(); more && i < number; i, more = r.next() {
		asked++
		if _, err := b.shards[i].getInWalk(ctx, db, key); err == nil {
			return b.shards[i], nil
		} else if !errors.Is(err, ErrNotFound) {
			return nil, err
		}
	}
	b.countAsked(ctx, 1, asked)
	return nil, nil
}

// getInWalk is Get through a temporary index, if the dump has none at hand.
func (d *Dump) getInWalk(ctx context.Context, db DB, key []byte) (rec Record, err error) {
	if d.index.Load() == nil && d.data.Source.Temporary { // its own index is as temporary
		if err := d.Reindex(ctx); err != nil {
			return rec, err
		}
	}
	const mostRemote = 100 // past that, a pass is cheaper than a request for each key
	if x := d.index.Load(); x != nil && (!x.IsRemote || d.askedInWalks.Add(1) <= mostRemote) {
		return d.Get(db, key)
	}
	err = d.guard(func() error {
		x, err := d.scratchIndex(ctx)
		if err == nil {
			err = d.find(x, db, key, &rec)
		}
		return err
	})
	return rec, d.named(err)
}

// isKnownDistinct is for after getInWalk. In a salvage, a key whose database is in doubt may hide another.
func (d *Dump) isKnownDistinct() (isDistinct bool) {
	d.buildMutex.Lock()
	defer d.buildMutex.Unlock()
	_ = d.guard(func() error { // lookups meet a failure too
		x := cmp.Or(d.index.Load(), d.scratch)
		isDistinct = x != nil && !d.options.Salvage && x.RepeatedKeys() == 0
		return nil
	})
	return isDistinct
}

func (d *Dump) scratchIndex(ctx context.Context) (_ *catalog.Index, err error) {
	d.buildMutex.Lock()
	defer d.buildMutex.Unlock()
	if d.scratch == nil {
		silent := findings{dump: d}
		// Nobody has asked for an index, so unless a budget is set this keeps to that of a walk.
		const walkMemory = 24 << 20
		data := catalog.Dump{File: d.data.File, Source: d.data.Source, Memory: walkMemory, Salvage: d.data.Salvage, Partial: d.data.Partial}
		if d.options.Memory > 0 {
			data.Memory = d.data.Memory
		}
		d.scratch, _, err = data.Build(ctx, input.Scratch(d.options.IndexDir), silent.pass(Indexing))
	}
	return d.scratch, err
}

// reportTwice names each key once, however often it is met, and only the first few.
func (b *Backup) reportTwice(second *Record, first *Dump) {
	const mostNamed = 20
	b.twiceMutex.Lock()
	defer b.twiceMutex.Unlock()
	if len(b.twice) > mostNamed {
		return
	}
	var name string
	_ = mmapfile.Guard(func() error { // a key that can no longer be read is named by its files alone
		key, err := second.Key(nil)
		name = quoting.String(key)
		return err
	})
	warning := fmt.Sprintf("key %s of db %d is in two files, %s and %s; a lookup gives the first", name, second.DB(), first.Name(), second.dump.Name())
	if slices.Contains(b.twice, warning) {
		return
	}
	if b.twice = append(b.twice, warning); len(b.twice) > mostNamed {
		warning = "more keys are in two files; are these the shards of one cluster, saved at one time?"
	}
	b.options.warnf("%s", warning)
}
