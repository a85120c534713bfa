package query

import (
	"cmp"
	"context"
	"math/bits"
	"sync"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/redis/slot"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// router spares a lookup the shards that cannot have its key. The indexes of a cluster's
// shards tell their slots. Where that leaves many to ask, as with shards that were not cut by
// slot, it builds a directory, once asking has cost about as much as that will.
type router struct {
	once      sync.Once
	holders   slotHolders
	anySlot   shardSet // those whose slots are not known
	price     int64    // of a directory, in lookups
	spent     atomic.Int64
	isTried   atomic.Bool // a directory has been built, or is under way, or cannot be had
	directory atomic.Pointer[directory]
}

// shardSet has a bit for the number of each shard.
type shardSet []uint64

func shardSetSize(shards int) int { return (shards + 63) / 64 }

func (s shardSet) add(number int) { s[number/64] |= 1 << (number % 64) }

// slotHolders is a shardSet for each slot, or nil while all are empty.
type slotHolders []uint64

func (h slotHolders) of(s slot.Slot) shardSet {
	size := len(h) / slot.Count
	return shardSet(h[int(s)*size:][:size])
}

func (h *slotHolders) add(s slot.Slot, number, shards int) {
	if *h == nil {
		*h = make(slotHolders, slot.Count*shardSetSize(shards))
	}
	h.of(s).add(number)
}

// shardRoute is the shards that may have a key: those of two sets, or those that a directory lists.
type shardRoute struct {
	bySlot, anySlot shardSet
	listed          []directoryEntry
	from            int // the lowest number in the sets that has not been given
}

// next gives the shards by rising number.
func (r *shardRoute) next() (number int, more bool) {
	if len(r.listed) > 0 {
		number, r.listed = r.listed[0].shard(), r.listed[1:]
		return number, true
	}
	for ; r.from/64 < max(len(r.bySlot), len(r.anySlot)); r.from = r.from&^63 + 64 {
		var word uint64
		if len(r.bySlot) > 0 {
			word = r.bySlot[r.from/64]
		}
		if len(r.anySlot) > 0 {
			word |= r.anySlot[r.from/64]
		}
		if word >>= r.from % 64; word != 0 {
			number = r.from + bits.TrailingZeros64(word)
			r.from = number + 1
			return number, true
		}
	}
	return 0, false
}

// findRoutes sets routes[i] for keys[i].
func (b *Backup) findRoutes(keys [][]byte, routes []shardRoute) error {
	r, first := &b.router, b.shards[0]
	if first.isClosed() {
		return ErrClosed
	}
	r.once.Do(b.startRouter)
	directory := r.directory.Load()
	return first.named(mmapfile.Guard(func() error { // a key may be a piece of a mapping
		for i, key := range keys {
			switch {
			case directory != nil:
				routes[i] = directory.route(key)
			case r.holders != nil:
				routes[i] = shardRoute{bySlot: r.holders.of(slot.Of(key)), anySlot: r.anySlot}
			default:
				routes[i] = shardRoute{anySlot: r.anySlot}
			}
		}
		return nil
	}))
}

func (b *Backup) startRouter() {
	const bytesPerLookup = 16 // of a walk over small keys, at the same cost
	r := &b.router
	r.anySlot = make(shardSet, shardSetSize(len(b.shards)))
	for number, d := range b.shards {
		r.price += d.data.Source.LikelySize() / bytesPerLookup
		var ranges []catalog.SlotRange
		var areKnown bool
		if x := d.index.Load(); x != nil && len(b.shards) > 1 {
			// A shard that cannot tell its slots is asked, and answers for itself.
			_ = d.guard(func() (err error) { ranges, areKnown, err = x.Slots(); return err })
		}
		if !areKnown {
			r.anySlot.add(number)
			continue
		}
		for _, held := range ranges {
			for s := held.First; s <= held.Last; s++ {
				r.holders.add(s, number, len(b.shards))
			}
		}
	}
}

// countLookups is countAsked for calls that have no context of their own.
func (b *Backup) countLookups(keys, asked int) {
	b.countAsked(cmp.Or(b.options.RepairContext, context.Background()), keys, asked)
}

// countAsked takes the number of times that shards have been asked for some keys.
func (b *Backup) countAsked(ctx context.Context, keys, asked int) {
	const fewShards = 4 // asking them costs little more than a directory would
	r, wasted := &b.router, asked-fewShards*keys
	if wasted <= 0 || r.isTried.Load() || b.shards[0].data.Source.IsRemote() { // a lookup must not set off a download
		return
	}
	r.once.Do(b.startRouter)
	if r.spent.Add(int64(wasted)) > r.price && !r.isTried.Swap(true) {
		if r.directory.Store(b.newDirectory(ctx)); ctx.Err() != nil {
			r.spent.Store(0)
			r.isTried.Store(r.directory.Load() != nil)
		}
	}
}
