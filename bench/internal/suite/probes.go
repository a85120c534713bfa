package suite

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/stores"
)

// probes is the keys that every store is asked for, in the same order.
type probes struct {
	entries           dataset.Dataset
	keys              [][]byte
	want, wantChained checksum
}

func newProbes(entries dataset.Dataset) probes {
	p := probes{entries: entries}
	// The keys lie side by side, so that reading them costs no cache misses of its own.
	var packed []byte
	for entry := range entries.All() {
		packed = append(packed, entry.Key...)
		p.keys = append(p.keys, packed[len(packed)-len(entry.Key):])
		p.want.add([]byte(entry.Value))
	}
	for i := range p.keys {
		p.wantChained.add([]byte(entries.Entry(p.chosen(i, p.wantChained)).Value))
	}
	return p
}

// chosen is the key to look up in place of number i: it or its neighbour, by the last value.
func (p probes) chosen(i int, sum checksum) int { return min(i^int(sum>>16&1), len(p.keys)-1) }

// verify compares every value that a store returns, in full.
func (p probes) verify(store stores.Store) error {
	var wrong error
	next := 0
	err := store.Lookup(p.keys, func(value []byte) {
		wrong = cmp.Or(wrong, check.Value(value, p.entries.Entry(next)))
		next++
	})
	return cmp.Or(err, wrong)
}

// trial times one pass over the keys. The processor may overlap their lookups.
func (p probes) trial(ctx context.Context, name string, store stores.Store) measure.Trial {
	return passTrial(ctx, name, p.want, func(got *checksum) error { return store.Lookup(p.keys, got.add) })
}

// chainedTrial times a pass in which no lookup can start before the last has ended.
func (p probes) chainedTrial(ctx context.Context, name string, store stores.Store) measure.Trial {
	return passTrial(ctx, name, p.wantChained, func(got *checksum) (err error) {
		add := got.add
		for i := 0; i < len(p.keys) && err == nil; i++ {
			err = store.Lookup(p.keys[p.chosen(i, *got):][:1], add)
		}
		return err
	})
}

func passTrial(ctx context.Context, name string, want checksum, pass func(*checksum) error) measure.Trial {
	return func() (time.Duration, error) {
		// Otherwise one store would pay for collecting the garbage of another.
		runtime.GC()
		var got checksum
		elapsed, err := measure.Time(func() error { return pass(&got) })
		if err == nil && got != want {
			err = fmt.Errorf("%s returned wrong values", name)
		}
		return elapsed, cmp.Or(err, ctx.Err())
	}
}

// checksum is the use that is made of every value. It reads both ends, so that
// no store gets away with returning a pointer to memory that it never fetched.
type checksum uint64

func (c *checksum) add(value []byte) {
	*c = *c*31 + checksum(len(value))
	if len(value) > 0 {
		*c += checksum(value[0])<<8 + checksum(value[len(value)-1])<<16
	}
}
