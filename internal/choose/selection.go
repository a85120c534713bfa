// Package choose decides which keys a job works on: those that are named or listed,
// those that a filter takes, or the largest.
package choose

import (
	"context"
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"
	"sync"

	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/query"
)

// Selection is some keys of a backup, which can be gone through more than once.
type Selection struct {
	Backup *query.Backup
	Filter *Filter
	// Taken counts the records that the last walk met. Hidden of them were left
	// out, as repeats of a key.
	Taken, Hidden int64

	named     map[*query.Dump][]query.Offset // nil where the filter alone chooses
	mayRepeat bool
}

// Filtered selects the keys that a filter takes. It needs no index.
func Filtered(b *query.Backup, f *Filter) *Selection {
	return &Selection{Backup: b, Filter: f}
}

// Named selects those that are added later, if the filter takes them.
func Named(b *query.Backup, f *Filter) *Selection {
	return &Selection{Backup: b, Filter: f, named: map[*query.Dump][]query.Offset{}}
}

// Add adds the result of a lookup to a selection from [Named].
func (s *Selection) Add(rec *query.Record) {
	s.named[rec.Shard()] = append(s.named[rec.Shard()], rec.Offset())
}

// IsWhole reports whether every key of the backup is selected.
func (s *Selection) IsWhole() bool { return s.named == nil && !s.Filter.IsSet() }

// Records yields the records in file order. After [Selection.Survey], no two have the same key.
func (s *Selection) Records(ctx context.Context) iter.Seq2[query.Record, error] {
	if s.Taken, s.Hidden = 0, 0; s.named != nil {
		return s.namedRecords
	}
	return s.Filter.Walk(ctx, s.Backup, &s.Taken, s.hiddenCount())
}

// Batches is Records on all cores.
func (s *Selection) Batches(ctx context.Context) Batches {
	if s.Taken, s.Hidden = 0, 0; s.named != nil {
		return InBatches(s.namedRecords)
	}
	return s.Filter.Batches(ctx, s.Backup, &s.Taken, s.hiddenCount())
}

func (s *Selection) hiddenCount() *int64 {
	if s.mayRepeat {
		return &s.Hidden
	}
	return nil
}

func (s *Selection) namedRecords(yield func(query.Record, error) bool) {
	var buf query.Buffer
	for _, shard := range s.Backup.Shards() {
		slices.Sort(s.named[shard])
		s.named[shard] = slices.Compact(s.named[shard])
		for rec, err := range recordsAt(shard, s.named[shard]) {
			isTaken := false
			if err == nil {
				isTaken, err = s.Filter.Takes(&rec, &buf)
			}
			if isTaken {
				s.Taken++
			}
			if (isTaken || err != nil) && (!yield(rec, err) || err != nil) {
				return
			}
		}
	}
}

// recordsAt overlaps the reads of a remote dump.
func recordsAt(shard *query.Dump, offsets []query.Offset) iter.Seq2[query.Record, error] {
	return func(yield func(query.Record, error) bool) {
		width := 1
		if info, err := shard.Info(); err == nil && info.Object != "" && info.Unpacked == "" { // a failure comes again
			width = ranges.Network.Overlap
		}
		records, errs := make([]query.Record, width), make([]error, width)
		for batch := range slices.Chunk(offsets, width) {
			var reading sync.WaitGroup
			for i := 1; i < len(batch); i++ {
				reading.Go(func() { records[i], errs[i] = shard.At(batch[i]) })
			}
			records[0], errs[0] = shard.At(batch[0])
			reading.Wait()
			for i := range batch {
				if !yield(records[i], errs[i]) {
					return
				}
			}
		}
	}
}

// Every is the screen of a survey that has to see all records.
func Every(records []query.Record) []*query.Record {
	all := make([]*query.Record, len(records))
	for i := range records {
		all[i] = &records[i]
	}
	return all
}

// mostHashes bounds the memory for telling that no key repeats. Past it, indexes tell.
const mostHashes = 1 << 20

// Survey shows records to visit, in file order, before any is copied. It thereby verifies
// the checksum, which a walk knows only after the last key; for named keys the
// index has done so. It also finds out whether keys can repeat.
//
// Only those are shown that screen picks out of their batch, which it does on any core.
func (s *Selection) Survey(ctx context.Context, screen func([]query.Record) []*query.Record, visit func(*query.Record) error) error {
	var buf query.Buffer
	var hashes []uint64 // nil for named keys, and once there are too many
	if s.named == nil {
		hashes = make([]uint64, 0, mostHashes) // growing would leave four times as much garbage
	}
	seed := maphash.MakeSeed()
	err := s.Batches(ctx)(func(batch *query.Batch) error {
		picked := screen(batch.Records)
		if err := batch.Await(); err != nil {
			return err
		}
		for _, rec := range picked {
			if err := visit(rec); err != nil {
				return err
			}
		}
		for i := 0; i < len(batch.Records) && hashes != nil; i++ {
			key, err := batch.Records[i].Key(&buf)
			if err != nil {
				return err
			}
			if hashes = append(hashes, maphash.Bytes(seed, key)+uint64(batch.Records[i].DB())); len(hashes) == mostHashes {
				hashes, s.mayRepeat = nil, true
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.mayRepeat = s.mayRepeat || hasRepeat(hashes)
	return nil
}

// hasRepeat sorts only the few hashes that agree with another in some bits.
func hasRepeat(hashes []uint64) bool {
	mask := uint64(16)<<bits.Len(uint(len(hashes))) - 1
	once, twice := make([]uint64, mask/64+1), make([]uint64, mask/64+1)
	for _, h := range hashes {
		word, bit := h&mask/64, uint64(1)<<(h&mask%64)
		twice[word], once[word] = twice[word]|once[word]&bit, once[word]|bit
	}
	hashes = slices.DeleteFunc(hashes, func(h uint64) bool { return twice[h&mask/64]>>(h&mask%64)&1 == 0 })
	slices.Sort(hashes)
	return len(slices.Compact(hashes)) < len(hashes)
}
