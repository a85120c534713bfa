package command

import (
	"bytes"
	"math/rand/v2"

	"github.com/rdbseek/rdbseek/internal/redis/glob"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
)

// eachRecord visits at most count records of a database from a rank on, through
// all shards. It returns the rank to go on from, or 0 at the end.
func (s *Session) eachRecord(db query.DB, rank, count int64, visit func(*query.Record) error) (next int64, err error) {
	c, err := s.source.census()
	if err != nil {
		return 0, err
	}
	skip, done := rank, int64(0)
	for i, shard := range s.source.Shards() {
		if n := c.byShard[i].keysIn(db); skip >= n || done == count {
			skip -= min(skip, n)
			continue
		}
		for rec, err := range shard.Keys(db, skip) {
			if s.rec = rec; err == nil {
				err = visit(&s.rec)
			}
			if err == nil {
				err = s.interrupted(done)
			}
			if err != nil {
				return 0, err
			}
			if done++; done == count {
				break
			}
		}
		skip = 0
	}
	if rank+done >= c.total.keysIn(db) {
		return 0, nil
	}
	return rank + done, nil
}

// keyFilter picks keys. Its zero value picks all.
type keyFilter struct {
	pattern, typeName []byte
	byName, byType    bool
}

func (f *keyFilter) matches(name []byte) bool { return !f.byName || glob.Match(f.pattern, name) }

// listKeys is eachRecord for the names of the keys that a client can see and a filter picks.
func (s *Session) listKeys(rank, count int64, filter *keyFilter, found func([]byte)) (next int64, err error) {
	return s.eachRecord(s.client.DB, rank, count, func(rec *query.Record) error {
		key, err := rec.Key(&s.values)
		if err != nil || s.hasPassed(rec.Expiry()) || !filter.matches(key) {
			return err
		}
		if filter.byType {
			if name, err := typeName(rec); err != nil || !bytes.EqualFold(filter.typeName, []byte(name)) {
				return err
			}
		}
		listed, err := s.isListed(rec, key)
		if listed {
			found(key)
		}
		return err
	})
}

// isListed leaves out a hollow collection, and a key that an earlier shard has too.
func (s *Session) isListed(rec *query.Record, key []byte) (bool, error) {
	const largestEmptyValue = 128 // so a larger one need not be unpacked to look
	size, err := rec.Size()
	if err != nil || (size <= int64(len(key))+largestEmptyValue || s.mayHide(rec)) && s.isHollow(rec) {
		return false, err
	}
	if rec.Shard() == s.source.Shards()[0] {
		return true, nil
	}
	first, err := s.source.Get(rec.DB(), key)
	return first.Shard() == rec.Shard(), err
}

func keys(s *Session, args [][]byte) error {
	filter := keyFilter{pattern: args[1], byName: true}
	return s.gather(func(found func([]byte)) error {
		_, err := s.listKeys(0, unlimited, &filter, found)
		return err
	}, s.out.Array, s.out.Bulk)
}

func randomKey(s *Session, _ [][]byte) error {
	c, err := s.source.census()
	if err != nil {
		return err
	}
	total, found := c.total.keysIn(s.client.DB), false
	keepFirst := func(key []byte) {
		if !found {
			found = true
			s.out.Bulk(key)
		}
	}
	const draws, step = 16, 256
	for i := 0; i < draws && total > 0 && !found && err == nil; i++ {
		_, err = s.listKeys(rand.Int64N(total), 1, &keyFilter{}, keepFirst)
	}
	// Most keys have expired, so any one will do.
	for rank := int64(0); rank < total && !found && err == nil; rank += step {
		if _, err = s.listKeys(rank, step, &keyFilter{}, keepFirst); err == nil {
			err = s.ctx.Err()
		}
	}
	if !found && err == nil {
		s.out.Null()
	}
	return err
}

// SomeKeys returns the keys that start with a prefix, among the first so many of the selected database.
func (s *Session) SomeKeys(source *Source, prefix []byte, among int64) (keys [][]byte, err error) {
	defer s.attach(source).detach()
	s.readClock()
	err = mmapfile.Guard(func() error {
		_, err := s.listKeys(0, among, &keyFilter{}, func(key []byte) {
			if bytes.HasPrefix(key, prefix) {
				keys = append(keys, bytes.Clone(key))
			}
		})
		return err
	})
	return keys, err
}
