package query

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"golang.org/x/sync/errgroup"
)

// farLookup is one of many in dumps or indexes that are read by range, where each read is a wait.
type farLookup struct {
	dump *Dump
	key  []byte // a copy, so that the caller's need not be on the heap
	rec  Record // zero if the key is absent

	candidate index.Offset
}

// lookUpAtOnce overlaps the reads of the indexes, and then those of the records, with their values
// if they are small. Those go in file order, since neighbours may share a range. It repairs nothing.
func lookUpAtOnce(db DB, lookups []farLookup) error {
	order := make([]*farLookup, len(lookups))
	for i := range lookups {
		order[i] = &lookups[i]
	}
	err := eachAtOnce(order, func(l *farLookup, x *catalog.Index) (err error) {
		var probe index.Probe
		if err = x.Start(&probe, db, l.key); err == nil {
			l.candidate, err = probe.Next()
		}
		return err
	})
	if err != nil {
		return err
	}
	slices.SortFunc(order, func(a, b *farLookup) int {
		return cmp.Or(strings.Compare(a.dump.path, b.dump.path), cmp.Compare(a.candidate, b.candidate))
	})
	return eachAtOnce(order, func(l *farLookup, x *catalog.Index) error {
		err := l.dump.find(x, db, l.key, &l.rec)
		if errors.Is(err, ErrNotFound) {
			l.rec = Record{}
			return nil
		} else if err == nil {
			l.rec.hold()
		}
		return err
	})
}

func eachAtOnce(lookups []*farLookup, step func(*farLookup, *catalog.Index) error) error {
	group, failed := errgroup.WithContext(context.Background())
	group.SetLimit(ranges.Network.Overlap)
	for i := 0; i < len(lookups) && failed.Err() == nil; i++ {
		l := lookups[i]
		group.Go(func() error {
			x := l.dump.index.Load()
			if x == nil {
				return ErrNoIndex
			}
			return l.dump.guardShort(func() error { return step(l, x) })
		})
	}
	return group.Wait()
}

func (d *Dump) getAtOnce(db DB, keys [][]byte, records []Record) error {
	lookups := make([]farLookup, len(keys))
	for i, key := range keys {
		lookups[i] = farLookup{dump: d, key: bytes.Clone(key)}
	}
	err := lookUpAtOnce(db, lookups)
	for i := range lookups {
		records[i] = lookups[i].rec
	}
	return err
}

// payAtOnce is [Backup.pay] for all shards together. After a failure it leaves the visits to that, which can repair.
func (b *Backup) payAtOnce(visits []visit, db DB, keys [][]byte, records []Record) (arePaid bool) {
	lookups := make([]farLookup, len(visits))
	for i, v := range visits {
		lookups[i] = farLookup{dump: b.shards[v.shard()], key: bytes.Clone(keys[v.key()])}
	}
	if lookUpAtOnce(db, lookups) != nil {
		return false
	}
	for i, v := range visits {
		b.keepFirst(&records[v.key()], &lookups[i].rec)
	}
	return true
}

func (r *Record) hold() {
	if r.dump.data.Source.IsRanged() {
		r.raw.Hold(!catalog.IsLarge(&r.raw))
	}
}
