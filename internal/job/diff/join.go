package diff

import (
	"slices"
	"sync"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/query"
)

const (
	lookupKeys  = 256
	lookupBytes = 1 << 20 // of keys
)

// join pairs each record of a walk with the one of its key in the other backup, which is zero if there is none.
type join struct {
	other *query.Backup
	met   *metSet // if set, it gets the records that are found
	// isSettled runs on any core, with a pair of its own, and picks the records that visit need not see.
	isSettled func(p *pair, walked, found *query.Record) bool
	// visit is given the rest in file order.
	visit func(key []byte, walked, found *query.Record) error
}

// joiner is the room of one core. It looks keys up together, so that their cache misses and disk reads overlap.
type joiner struct {
	pair
	buf       query.Buffer
	keys      [][]byte
	room      []byte // for keys
	found     [lookupKeys]query.Record
	unsettled []match
	marks     []mark
}

type match struct {
	walked *query.Record
	found  query.Record
}

func (c *comparison) join(batches choose.Batches, how join) error {
	spare := sync.Pool{New: func() any {
		return &joiner{pair: pair{ctx: c.ctx, options: c.options, savedMS: c.savedMS}, keys: make([][]byte, 0, lookupKeys), room: make([]byte, 0, 16<<10)}
	}}
	return batches(func(batch *query.Batch) error {
		j, _ := spare.Get().(*joiner)
		defer spare.Put(j)
		failure := j.screen(&how, batch.Records)
		if err := batch.Await(); err != nil {
			return err
		}
		for _, m := range j.marks {
			*m.word |= m.bit
		}
		for i := range j.unsettled {
			m := &j.unsettled[i]
			key, err := m.walked.Key(&j.buf)
			if err == nil {
				err = how.visit(key, m.walked, &m.found)
			}
			if err != nil {
				return err
			}
		}
		return failure
	})
}

// screen gathers the unsettled records, up to any failure.
func (j *joiner) screen(how *join, records []query.Record) error {
	for j.unsettled, j.marks = j.unsettled[:0], slices.Grow(j.marks[:0], len(records)); len(records) > 0; records = records[len(j.keys):] {
		keyErr := j.takeKeys(records)
		if err := how.other.GetMany(records[0].DB(), j.keys, j.found[:]); err != nil {
			return err
		}
		for i := range j.keys {
			if how.met != nil && j.found[i].Exists() {
				j.marks = how.met.appendMark(j.marks, &j.found[i])
			}
			if !how.isSettled(&j.pair, &records[i], &j.found[i]) {
				j.unsettled = append(j.unsettled, match{&records[i], j.found[i]})
			}
		}
		if keyErr != nil {
			return keyErr
		}
	}
	return nil
}

// takeKeys copies those of the first records, as far as they are of one database.
func (j *joiner) takeKeys(records []query.Record) error {
	j.keys, j.room = j.keys[:0], j.room[:0]
	for i, db := 0, records[0].DB(); i < min(len(records), lookupKeys) && len(j.room) <= lookupBytes && records[i].DB() == db; i++ {
		key, err := records[i].Key(&j.buf)
		if err != nil {
			return err
		}
		j.room = append(j.room, key...)
		j.keys = append(j.keys, j.room[len(j.room)-len(key):])
	}
	return nil
}
