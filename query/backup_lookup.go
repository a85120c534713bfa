package query

import (
	"cmp"
	"errors"
	"iter"
	"slices"
)

// Get is [Dump.Get] over all shards. If several have the key it warns, and
// returns the record of the first.
func (b *Backup) Get(db DB, key []byte) (found Record, err error) {
	if len(b.shards) == 1 {
		return b.shards[0].Get(db, key)
	}
	var route [1]shardRoute
	if err := b.findRoutes([][]byte{key}, route[:]); err != nil {
		return Record{}, err
	}
	asked := 0
	for number, more := route[0].next(); more; number, more = route[0].next() {
		asked++
		if rec, err := b.shards[number].Get(db, key); err == nil {
			b.keepFirst(&found, &rec)
		} else if !errors.Is(err, ErrNotFound) {
			return Record{}, err
		}
	}
	if b.countLookups(1, asked); !found.Exists() {
		return Record{}, ErrNotFound
	}
	return found, nil
}

// GetMany is [Dump.GetMany] over all shards.
func (b *Backup) GetMany(db DB, keys [][]byte, records []Record) (err error) {
	if len(b.shards) == 1 || len(keys) == 0 || len(records) < len(keys) {
		return b.shards[0].GetMany(db, keys, records)
	}
	for at := 0; at < len(keys) && err == nil; at += routedBatchSize {
		end := min(at+routedBatchSize, len(keys))
		err = b.getRouted(db, keys[at:end], records[at:end])
	}
	if err != nil {
		clear(records[:len(keys)])
	}
	return err
}

// routedBatchSize leaves each of a few shards a batch that is worth its while.
const routedBatchSize = 4 * batchSize

// visit is a shard's number above a key's, so that visits sort by shard.
type visit uint64

func (v visit) shard() int { return int(v / routedBatchSize) }
func (v visit) key() int   { return int(v % routedBatchSize) }

// getRouted works in rounds. In each, every key goes to the next shard on its route.
func (b *Backup) getRouted(db DB, keys [][]byte, records []Record) error {
	var routes [routedBatchSize]shardRoute
	if err := b.findRoutes(keys, routes[:]); err != nil {
		return err
	}
	clear(records)
	var room [routedBatchSize]visit
	for asked := 0; ; {
		visits := room[:0]
		for i := range keys {
			if number, more := routes[i].next(); more {
				visits = append(visits, visit(number)*routedBatchSize+visit(i))
			}
		}
		if len(visits) == 0 {
			b.countLookups(len(keys), asked)
			return nil
		}
		asked += len(visits)
		slices.Sort(visits)
		if err := b.pay(visits, db, keys, records); err != nil {
			return err
		}
	}
}

// pay makes sorted visits, those to one shard together.
func (b *Backup) pay(visits []visit, db DB, keys [][]byte, records []Record) error {
	if b.shards[0].data.Source.IsRemote() && b.payAtOnce(visits, db, keys, records) {
		return nil
	}
	var batch [batchSize][]byte
	var found [batchSize]Record
	for len(visits) > 0 {
		n, number := 0, visits[0].shard()
		for ; n < min(len(visits), batchSize) && visits[n].shard() == number; n++ {
			batch[n] = keys[visits[n].key()]
		}
		if err := b.shards[number].GetMany(db, batch[:n], found[:]); err != nil {
			return err
		}
		for i, v := range visits[:n] {
			b.keepFirst(&records[v.key()], &found[i])
		}
		visits = visits[n:]
	}
	return nil
}

func (b *Backup) keepFirst(kept, found *Record) {
	if !kept.Exists() {
		*kept = *found
	} else if found.Exists() {
		b.reportTwice(found, kept.dump)
	}
}

// Locate yields the records of a key in every shard and database: shard by shard, and in file order.
func (b *Backup) Locate(key []byte) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		firstOf := map[DB]*Dump{}
		var route [1]shardRoute
		if err := b.findRoutes([][]byte{key}, route[:]); err != nil {
			yield(Record{}, err)
			return
		}
		asked := 0
		for number, more := route[0].next(); more; number, more = route[0].next() {
			asked++
			d := b.shards[number]
			var found []Record
			for rec, err := range d.Locate(key) {
				if err != nil {
					yield(Record{}, err)
					return
				}
				found = append(found, rec)
			}
			for _, rec := range slices.Backward(found) {
				if firstOf[rec.DB()] = cmp.Or(firstOf[rec.DB()], d); firstOf[rec.DB()] != d {
					b.reportTwice(&rec, firstOf[rec.DB()])
				}
				if !yield(rec, nil) {
					return
				}
			}
		}
		b.countLookups(1, asked)
	}
}
