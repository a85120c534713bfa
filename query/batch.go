package query

import (
	"fmt"
	"time"

	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/catalog"
)

// GetMany looks up many keys at once, and sets records[i] for keys[i]. The
// record of an absent key is zero: see [Record.Exists]. It is faster than a loop
// over Get, because the cache misses and disk reads of the lookups overlap.
func (d *Dump) GetMany(db DB, keys [][]byte, records []Record) error {
	if len(records) < len(keys) {
		return fmt.Errorf("query: %d records are too few for %d keys", len(records), len(keys))
	}
	err := d.read(func() (err error) {
		x := d.index.Load()
		if x == nil {
			return ErrNoIndex
		}
		if x.IsRanged {
			return d.getAtOnce(db, keys, records)
		}
		for at := 0; at < len(keys) && err == nil; at += batchSize {
			err = d.getBatch(x, db, keys[at:min(at+batchSize, len(keys))], records[at:])
		}
		return err
	})
	if err != nil {
		clear(records[:len(keys)])
	}
	return err
}

const (
	batchSize = 64
	// slowLookup is far above a lookup in memory, even with the calls that ask
	// for pages, and below one that waits for a disk, even in a deep queue.
	slowLookup = 4 * time.Microsecond
	// fewestTimed is the smallest batch that is worth a look at the clock.
	fewestTimed = 8
)

// getBatch works in stages, each over all keys: hash them, read the buckets,
// read the records. Each stage asks for what the next will read.
func (d *Dump) getBatch(x *catalog.Index, db DB, keys [][]byte, records []Record) (err error) {
	var probes [batchSize]index.Probe
	var candidates [batchSize]index.Offset
	// Asking the disk costs a system call each, so that is done only while batches are slow.
	fromDisk := false
	if len(keys) >= fewestTimed {
		fromDisk = d.batchCredit.Load() == 0
		defer d.timeBatch(time.Now(), len(keys))
	}
	for i, key := range keys {
		if err := x.Start(&probes[i], db, key); err != nil {
			return err
		}
		if fromDisk {
			probes[i].Prefetch()
		}
	}
	for i := range keys {
		if candidates[i], err = probes[i].Next(); err != nil {
			return err
		}
		const usualRecordSize = 128
		if fromDisk && candidates[i] != 0 {
			d.prefetch(Offset(candidates[i]), usualRecordSize)
		}
	}
	// In a loop of their own, twice as many of these are under way at once.
	for _, c := range candidates[:len(keys)] {
		d.preload(c)
	}
	for i, key := range keys {
		if d.isPlainHit(x, db, key, candidates[i], &records[i]) {
			continue
		}
		s := search{d, x, key, probes[i], candidates[i]}
		if err := s.find(db, &records[i]); err == ErrNotFound { //nolint:errorlint // find does not wrap it
			records[i] = Record{}
		} else if err != nil {
			return err
		}
	}
	return nil
}

// timeBatch forgives a few slow batches in a row: on a busy machine any may wait for a core.
func (d *Dump) timeBatch(start time.Time, keys int) {
	const forgiven = 3
	if credit := d.batchCredit.Load(); time.Since(start) >= slowLookup*time.Duration(keys) {
		d.batchCredit.Store(max(credit-1, 0))
	} else if credit != forgiven {
		d.batchCredit.Store(forgiven)
	}
}
