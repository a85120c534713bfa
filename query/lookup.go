package query

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"runtime/debug"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/catalog"
)

// Get returns the record of a key, or [ErrNotFound]. A key that has expired
// since the dump was saved is there like any other. If the database holds the
// key twice, which no server writes, Get returns the last. A key whose name has
// changed in the file since it was indexed is [ErrDamaged], in every kind of lookup.
func (d *Dump) Get(db DB, key []byte) (rec Record, err error) {
	if d.isClosed() {
		return rec, ErrClosed
	}
	x := d.index.Load()
	if x == nil || x.IsRanged {
		return d.getGuarded(db, key)
	}
	// This is Dump.read, written out. A lookup waits for memory twice, and with
	// few enough instructions the processor starts the caller's next one meanwhile.
	previous, returned := debug.SetPanicOnFault(true), false
	defer func() {
		if debug.SetPanicOnFault(previous); !returned {
			recovered := recover()
			rec, err = d.retryGet(d.guard(func() error { panic(recovered) }), db, key)
		}
	}()
	var probe index.Probe
	var first index.Offset
	if x.HasKeysByDB {
		err = x.Start(&probe, db, key)
	} else {
		err = probe.Start(&x.Keys, key) // the key too may be a piece of a mapping
	}
	if err == nil {
		first, err = probe.Next()
		d.preload(first) // a record often has a second cache line
	}
	if !d.isPlainHit(x, db, key, first, &rec) {
		err = d.finishGet(search{d, x, key, probe, first}, db, &rec, err)
	}
	returned = true
	return rec, err
}

func (d *Dump) getGuarded(db DB, key []byte) (Record, error) {
	var rec Record
	if err := d.read(func() error { return d.find(d.index.Load(), db, key, &rec) }); err != nil {
		return Record{}, err
	}
	return rec, nil
}

// isPlainHit is search.find for the usual case.
func (d *Dump) isPlainHit(x *catalog.Index, db DB, key []byte, candidate index.Offset, rec *Record) bool {
	rec.dump = d
	return db == x.FirstDB && candidate < x.FirstDBEnd && d.data.File.ReadShortRecord(&rec.raw, Offset(candidate), db, key)
}

func (d *Dump) finishGet(s search, db DB, rec *Record, err error) error {
	if err == nil {
		if err = s.find(db, rec); err == nil {
			return nil
		}
	}
	if *rec = (Record{}); err != ErrNotFound { //nolint:errorlint // the quick way out for a miss
		*rec, err = d.retryGet(d.explain(err), db, s.key)
	}
	return err
}

func (d *Dump) retryGet(failure error, db DB, key []byte) (Record, error) {
	if err := d.repair(failure); err != nil {
		return Record{}, err
	}
	return d.getGuarded(db, key)
}

func (d *Dump) find(x *catalog.Index, db DB, key []byte, rec *Record) error {
	if x == nil {
		return ErrNoIndex
	}
	s := search{dump: d, index: x, key: key}
	if err := x.Start(&s.probe, db, key); err != nil {
		return err
	}
	return s.find(db, rec)
}

// Locate yields the records of a key in every database, the last in the file first.
func (d *Dump) Locate(key []byte) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		var s search
		last := Offset(math.MaxInt64)
		each(d, func() (rec Record, found bool, err error) {
			if s.index == nil {
				if s, err = d.search(d.index.Load(), key); err != nil {
					return rec, false, err
				}
			}
			for found, err = s.next(&rec); found && err == nil && rec.Offset() >= last; { // it came before a repair
				found, err = s.next(&rec)
			}
			if err == nil {
				last = rec.Offset()
			}
			return rec, found, err
		}, func() { s = search{} }, yield)
	}
}

// At returns the record that starts at an offset. If no key's record starts
// there, the error matches [ErrNotFound].
func (d *Dump) At(offset Offset) (Record, error) {
	var rec Record
	err := d.read(func() error {
		x := d.index.Load()
		if x == nil {
			return ErrNoIndex
		}
		// Bytes inside a value can look like a record, so only the index can tell.
		if d.data.File.ReadRecord(&rec.raw, offset) == nil {
			if isIndexed, err := x.LeadsTo(&rec.raw); err != nil {
				return err
			} else if isIndexed {
				if err = d.complete(x, &rec); err == nil {
					rec.hold()
				}
				return err
			}
		}
		if err := d.checkNoRecordAt(x, offset); err != nil {
			return err
		}
		return fmt.Errorf("%w: no key's record starts at offset %d", ErrNotFound, offset)
	})
	if err != nil {
		return Record{}, err
	}
	return rec, nil
}

// search finds the records of one key.
type search struct {
	dump  *Dump
	index *catalog.Index
	key   []byte
	probe index.Probe
	ahead index.Offset // a candidate that has been taken from the probe
}

// search looks in every database.
func (d *Dump) search(x *catalog.Index, key []byte) (search, error) {
	if x == nil {
		return search{}, ErrNoIndex
	}
	s := search{dump: d, index: x, key: key}
	err := s.probe.Start(&x.Keys, key)
	return s, err
}

// candidate returns 0 when there is no other.
func (s *search) candidate() (offset index.Offset, err error) {
	if offset, s.ahead = s.ahead, 0; offset == 0 {
		return s.probe.Next()
	}
	return offset, nil
}

// read reports whether a candidate has the key. If it has another by right, that is no error.
func (s *search) read(rec *Record, candidate index.Offset) (hasKey bool, err error) {
	if s.dump.data.File.ReadRecord(&rec.raw, Offset(candidate)) != nil {
		return false, rottenKey(Offset(candidate))
	}
	if rec.raw.HasKey(s.key) {
		return true, nil
	}
	return false, checkKey(s.index, &rec.raw)
}

func (s *search) next(rec *Record) (found bool, err error) {
	for !found && err == nil {
		var offset index.Offset
		if offset, err = s.candidate(); offset == 0 {
			return false, err
		}
		found, err = s.read(rec, offset)
	}
	if err != nil {
		return false, err
	}
	return true, s.dump.complete(s.index, rec)
}

// complete adds what the index knows to a record that has just been read.
func (d *Dump) complete(x *catalog.Index, rec *Record) error {
	place, err := x.PlaceOf(rec.raw.Offset())
	if err != nil {
		return err
	}
	return d.place(x, rec, place)
}

func (d *Dump) place(x *catalog.Index, rec *Record, place decode.Place) error {
	rec.dump = d
	rec.raw.SetPlace(place)
	if rec.raw.Type() == Hash && rec.raw.Encoding().NeedsTemplate() {
		return d.data.ReadTemplates(x)
	}
	return nil
}

// find prefers a record whose database is certain to one from beyond a gap. A rotten
// candidate may be another key's, so it counts only where it may be the answer.
func (s *search) find(db DB, rec *Record) error {
	var doubtful index.Offset
	var rot error
	for {
		offset, err := s.candidate()
		if err != nil {
			return err
		} else if offset == 0 {
			break
		}
		place, err := s.index.PlaceOf(Offset(offset))
		if err != nil {
			return err
		} else if place.DB != db {
			continue
		}
		switch hasKey, err := s.read(rec, offset); {
		case errors.Is(err, ErrDamaged) && s.index.RepeatedKeys() == 0:
			rot = err
		case err != nil:
			return err
		case hasKey && !place.AfterGap:
			return s.dump.place(s.index, rec, place)
		case hasKey && doubtful == 0:
			doubtful = offset
		}
	}
	if rot != nil {
		return rot
	}
	if doubtful == 0 {
		return ErrNotFound
	}
	s.ahead = doubtful
	_, err := s.next(rec)
	return err
}
