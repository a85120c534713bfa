package catalog

import (
	"cmp"
	"errors"
	"os"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Index is an open index that belongs to its dump. It is safe for concurrent use.
type Index struct {
	Keys index.Table
	// The keys before FirstDBEnd are of FirstDB.
	FirstDB    decode.DB
	FirstDBEnd index.Offset
	// HasKeysByDB says that a search in one database has to begin with [Index.Start] to be quick.
	HasKeysByDB bool

	End  decode.End
	File *index.File
	Path string
	// IsRanged says that the dump or the index is read by range, and IsRemote that the index is.
	IsRanged, IsRemote, IsTemporary bool

	keysByDB      index.Table
	slots         index.Ref
	places        []index.Row // sectionPlaces, if it is short
	lists         [sectionLimit]index.List
	templatesRead atomic.Bool
	damagedKeys   atomic.Pointer[map[keyInDB]decode.DamagedKey] // nil until one is asked for
	isLeftover    bool                                          // it is temporary, and could not be removed while mapped
}

// IndexSuffix ends the name of the dump's index.
func (d *Dump) IndexSuffix() string {
	switch {
	case d.Partial:
		return ".partial.idx"
	case d.Salvage:
		return ".salvage.idx"
	}
	return ".idx"
}

// Close unmaps the index.
func (x *Index) Close() error {
	err := x.File.Close()
	if x.isLeftover {
		err = errors.Join(err, os.Remove(x.Path))
	}
	return err
}

// IndexAt opens the dump's index at a place.
func (d *Dump) IndexAt(place input.IndexPlace) (*Index, error) {
	open, err := d.Source.IndexOpener(place)
	if err != nil {
		return nil, err
	}
	file, err := open()
	if err != nil {
		return nil, err
	}
	x := &Index{File: file, Path: place.Path, IsRanged: place.IsRemote || d.Source.IsRanged(), IsRemote: place.IsRemote}
	if err := mmapfile.Guard(func() error { return d.loadIndex(x, open) }); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return x, nil
}

func (d *Dump) loadIndex(x *Index, open func() (*index.File, error)) error {
	root, err := x.File.List(x.File.Root())
	if err != nil {
		return err
	}
	rows, err := allRows(&root)
	if err != nil {
		return err
	}
	var refs [sectionLimit]index.Ref
	var checkpoints index.Ref
	for _, row := range rows {
		switch s, ref := section(row[0]), index.Ref(row[1]); {
		case s < sectionLimit:
			refs[s] = ref
		case s == sectionCheckpoints:
			checkpoints = ref
		case s == sectionSlots:
			x.slots = ref
		case s == sectionKeysByDB:
			if err := x.loadKeysByDB(ref); err != nil {
				return err
			}
		}
	}
	for s := sectionEnd; s < sectionLimit; s++ {
		if s >= sectionDamagedKeys && refs[s] == 0 {
			continue
		}
		if x.lists[s], err = x.File.List(refs[s]); err != nil {
			return err
		}
	}
	note := x.lists[sectionEnd].Note()
	x.End = decode.End{Offset: decode.Offset(note[0]), Checksum: note[1], State: decode.ChecksumState(note[2])}
	if err := d.checkFitWith(checkpoints, open, root.Note(), x.End); err != nil {
		return err
	}

	if err := d.loadParts(x); err != nil {
		return err
	}
	if x.Keys, err = x.File.Table(refs[sectionKeys]); err != nil {
		return err
	}
	const placesInMemory = 64
	if x.lists[sectionPlaces].Len() <= placesInMemory {
		x.places, err = allRows(&x.lists[sectionPlaces])
	}
	if err = cmp.Or(err, x.Keys.Load()); err != nil {
		return err
	}
	if len(x.places) > 0 && x.places[0][2] == 0 {
		if x.FirstDB, x.FirstDBEnd = decode.DB(x.places[0][1]), index.Offset(x.End.Offset); len(x.places) > 1 {
			x.FirstDBEnd = index.Offset(x.places[1][0])
		}
	}
	return nil
}

func allRows(list *index.List) (rows []index.Row, err error) {
	for i := int64(0); i < list.Len() && err == nil; i++ {
		var row index.Row
		row, err = list.Row(i)
		rows = append(rows, row)
	}
	return rows, err
}
