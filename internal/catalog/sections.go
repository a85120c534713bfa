package catalog

import (
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
)

// The root list of an index has a row (section, ref) for each section, and a
// reader passes over those it does not know. Its note is the dump's identity.
// docs/index-format.md describes every row; the numbers here are stored, and
// must never change.
type section uint64

const (
	sectionKeys        section = 1 // a table
	sectionEnd         section = 2 // no rows; the note has the dump's end and the repeated keys
	sectionPlaces      section = 3 // (offset, db, after a gap), wherever one of the last two changes
	sectionCounts      section = 4 // (db, type, keys, expiring)
	sectionRuns        section = 5 // (db, keys of the db before, offset, keys), by db
	sectionMetadata    section = 6 // (offset, kind)
	sectionLargeValues section = 7 // (offset, size, marks, names)
	sectionGaps        section = 8 // (start, end)

	// An index of an earlier release lacks those from here on.
	sectionDamagedKeys section = 9  // (offset, db, elements that can be read, number of the gap)
	sectionParts       section = 10 // (offset, size, nodes, elements); the note says whether parts are keys
	sectionLimit               = 11
)

// Not every index has these.
const (
	sectionKeysByDB    section = 11 // a table
	sectionSlots       section = 12 // (first slot, last slot)
	sectionCheckpoints section = 13 // see package packed
)

func flag(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

// PlaceOf finds a record's database from its offset.
func (x *Index) PlaceOf(offset decode.Offset) (decode.Place, error) {
	var row index.Row
	if len(x.places) > 0 {
		i := len(x.places) - 1
		for i > 0 && x.places[i][0] > uint64(offset) {
			i--
		}
		return decode.Place{DB: decode.DB(x.places[i][1]), AfterGap: x.places[i][2] != 0}, nil
	}
	list := &x.lists[sectionPlaces]
	n, err := list.Search(func(row index.Row) (bool, error) { return row[0] <= uint64(offset), nil })
	if err == nil {
		row, err = list.Row(max(n-1, 0))
	}
	return decode.Place{DB: decode.DB(row[1]), AfterGap: row[2] != 0}, err
}

// ReadTemplates makes the dump's hash templates known, the first time that a
// record needs one.
func (d *Dump) ReadTemplates(x *Index) error {
	if x.templatesRead.Load() {
		return nil
	}
	for i := range x.lists[sectionMetadata].Len() {
		offset, kind, err := x.Meta(i)
		if err == nil && kind == decode.HashTemplate {
			_, err = d.File.ReadMeta(offset)
		}
		if err != nil {
			return err
		}
	}
	x.templatesRead.Store(true)
	return nil
}

// Counts returns the number of keys by database, and then by type.
func (x *Index) Counts() (counts []Count, err error) {
	rows, err := allRows(&x.lists[sectionCounts])
	for _, row := range rows {
		counts = append(counts, Count{decode.DB(row[0]), decode.Type(row[1]), int64(row[2]), int64(row[3])})
	}
	return counts, err
}

// Meta returns where the record of a number is, of those that are no keys, or 0 past the last.
func (x *Index) Meta(i int64) (decode.Offset, decode.MetaKind, error) {
	if i >= x.lists[sectionMetadata].Len() {
		return 0, 0, nil
	}
	row, err := x.lists[sectionMetadata].Row(i)
	return decode.Offset(row[0]), decode.MetaKind(row[1]), err
}

// Gaps returns the ranges that a salvage has lost.
func (x *Index) Gaps() (gaps []decode.Gap, err error) {
	rows, err := allRows(&x.lists[sectionGaps])
	for _, row := range rows {
		gaps = append(gaps, decode.Gap{Start: decode.Offset(row[0]), End: decode.Offset(row[1])})
	}
	if err == nil {
		err = x.addDamagedKeys(gaps)
	}
	return gaps, err
}

// RepeatedKeys returns how many keys a database holds twice.
func (x *Index) RepeatedKeys() int64 { return int64(x.lists[sectionEnd].Note()[3]) }

// Run is keys of one database that follow each other in the dump.
type Run struct {
	Offset       decode.Offset
	Before, Keys int64 // Before counts the database's earlier keys
}

// RunOf returns the run that holds the key of a rank in its database. Past the last, it has no keys.
func (x *Index) RunOf(db decode.DB, rank int64) (Run, error) {
	runs := &x.lists[sectionRuns]
	i, err := runs.Search(func(run index.Row) (bool, error) {
		return decode.DB(run[0]) < db || decode.DB(run[0]) == db && int64(run[1]+run[3]) <= rank, nil
	})
	if err != nil || i == runs.Len() {
		return Run{}, err
	}
	run, err := runs.Row(i)
	if err != nil || decode.DB(run[0]) != db {
		return Run{}, err
	}
	return Run{decode.Offset(run[2]), int64(run[1]), int64(run[3])}, nil
}

// RunAt returns the run that an offset lies in or after. Before the first, it has no keys.
func (x *Index) RunAt(offset decode.Offset) (Run, error) {
	runs := &x.lists[sectionRuns]
	if runs.Len() == 0 {
		return Run{}, nil
	}
	place, err := x.PlaceOf(offset)
	if err != nil {
		return Run{}, err
	}
	n, err := runs.Search(func(run index.Row) (bool, error) {
		return decode.DB(run[0]) < place.DB || decode.DB(run[0]) == place.DB && decode.Offset(run[2]) <= offset, nil
	})
	if err != nil || n == 0 {
		return Run{}, err
	}
	run, err := runs.Row(n - 1)
	if err != nil || decode.DB(run[0]) != place.DB {
		return Run{}, err
	}
	return Run{decode.Offset(run[2]), int64(run[1]), int64(run[3])}, nil
}

// LargeValue is what an index knows of a value with tables of its own.
type LargeValue struct {
	File         *index.File // nil for any other value
	Size         int64
	Marks, Names index.Ref
}

// LargeValue looks up the record at an offset.
func (x *Index) LargeValue(offset decode.Offset) (LargeValue, error) {
	list := &x.lists[sectionLargeValues]
	i, err := list.Search(func(row index.Row) (bool, error) { return decode.Offset(row[0]) < offset, nil })
	if err != nil || i == list.Len() {
		return LargeValue{}, err
	}
	row, err := list.Row(i)
	if err != nil || decode.Offset(row[0]) != offset {
		return LargeValue{}, err
	}
	return LargeValue{x.File, int64(row[1]), index.Ref(row[2]), index.Ref(row[3])}, nil
}
