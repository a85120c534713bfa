package diff

import (
	"math/bits"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/query"
)

// metSet remembers records by their offsets, which spares the second walk its lookups. It has a bit for each
// granule of a shard, and so only for records of at least that size: no two of them start in one.
type metSet struct {
	granuleBits int
	shards      map[*query.Dump][]uint64
}

func newMetSet(b *query.Backup, memory int64) (*metSet, error) {
	sizes, total := map[*query.Dump]int64{}, int64(0)
	for _, shard := range b.Shards() {
		info, err := shard.Info()
		if err != nil {
			return nil, err
		}
		sizes[shard], total = info.Size, total+info.Size
	}
	const leastGranuleBits = 4
	s := &metSet{max(bits.Len64(uint64(total/8/memory)), leastGranuleBits), map[*query.Dump][]uint64{}}
	for shard, size := range sizes {
		s.shards[shard] = make([]uint64, size>>s.granuleBits/64+1)
	}
	return s, nil
}

// place returns nil for a record that has no bit.
func (s *metSet) place(rec *query.Record) (word *uint64, bit uint64) {
	if size, _ := rec.Size(); size>>s.granuleBits == 0 { // a comparison meets a fault too
		return nil, 0
	}
	granule := rec.Offset() >> s.granuleBits
	return &s.shards[rec.Shard()][granule/64], 1 << (granule % 64)
}

// mark is the bit of a record. To set many in one go lets their cache misses overlap.
type mark struct {
	word *uint64
	bit  uint64
}

func (s *metSet) appendMark(marks []mark, rec *query.Record) []mark {
	if word, bit := s.place(rec); word != nil {
		return append(marks, mark{word, bit})
	}
	return marks
}

// without leaves the records of the set out of batches.
func (s *metSet) without(batches choose.Batches) choose.Batches {
	return func(work func(*query.Batch) error) error {
		return batches(func(batch *query.Batch) error {
			rest := batch.Records[:0]
			for i := range batch.Records {
				if word, bit := s.place(&batch.Records[i]); word == nil || *word&bit == 0 {
					rest = append(rest, batch.Records[i])
				}
			}
			return work(&query.Batch{Records: rest, Await: batch.Await})
		})
	}
}
