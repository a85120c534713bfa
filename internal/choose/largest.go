package choose

import (
	"cmp"
	"iter"
	"slices"
	"sync"

	"github.com/rdbseek/rdbseek/query"
)

// Sizer measures a key in some way. It may use all of buf, and is called on any core.
type Sizer func(rec *query.Record, buf *query.Buffer) (int64, error)

// Of is the size of the record in the dump, if s is nil.
func (s Sizer) Of(rec *query.Record, buf *query.Buffer) (int64, error) {
	if s == nil {
		return rec.Size()
	}
	return s(rec, buf)
}

var spareBuffers = sync.Pool{New: func() any { return new(query.Buffer) }}

// OfEach measures the records of a batch.
func (s Sizer) OfEach(batch *query.Batch) (sizes []int64, err error) {
	buf, _ := spareBuffers.Get().(*query.Buffer)
	defer spareBuffers.Put(buf)
	sizes = make([]int64, len(batch.Records))
	for i := 0; i < len(sizes) && err == nil; i++ {
		if rec := &batch.Records[i]; s == nil || !rec.Bulky() {
			sizes[i], err = s.Of(rec, buf)
		} else if err = batch.Await(); err == nil { // all but one batch are kept from holding a large string
			sizes[i], err = s(rec, new(query.Buffer))
		}
	}
	return sizes, err
}

type candidate struct {
	record query.Record
	size   int64
}

// Largest yields the n largest records, the largest first. Those of one size
// keep their order. It holds at most 2n records at a time.
func Largest(batches Batches, n int, sizer Sizer) iter.Seq2[query.Record, error] {
	return func(yield func(query.Record, error) bool) {
		kept, err := keepLargest(batches, n, sizer)
		if err != nil {
			yield(query.Record{}, err)
			return
		}
		for _, c := range kept {
			if !yield(c.record, nil) {
				return
			}
		}
	}
}

func keepLargest(batches Batches, n int, sizer Sizer) (kept []*candidate, _ error) {
	var toBeat int64
	err := batches(func(batch *query.Batch) error {
		sizes, err := sizer.OfEach(batch)
		if err = cmp.Or(batch.Await(), err); err != nil {
			return err
		}
		for i, size := range sizes {
			if size <= toBeat {
				continue
			}
			if kept = append(kept, &candidate{batch.Records[i], size}); len(kept)/2 == n {
				kept = best(kept, n)
				toBeat = kept[n-1].size
			}
		}
		return nil
	})
	return best(kept, n), err
}

func best(candidates []*candidate, n int) []*candidate {
	slices.SortStableFunc(candidates, func(a, b *candidate) int { return cmp.Compare(b.size, a.size) })
	return candidates[:min(n, len(candidates))]
}
