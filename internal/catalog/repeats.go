package catalog

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// repeatFinder finds the keys that a database holds twice, among those whose
// hashes are equal. It has to be closed.
type repeatFinder struct {
	dump   *Dump
	places placeLog

	isCrowded atomic.Bool // more than crowdSize keys have one hash
	mutex     sync.Mutex
	found     Repeats
}

func (d *Dump) newRepeatFinder(home *input.Source) *repeatFinder {
	return &repeatFinder{dump: d, places: placeLog{memory: d.Memory / listShare, newScratch: home.NewScratch}}
}

func (f *repeatFinder) close() { f.places.close() }

// Repeats are the keys that a database holds twice.
type Repeats struct {
	Count int64
	Kept  []*decode.Error // the descriptions of some, by offset
}

// repeatsKept bounds the memory for their descriptions.
const repeatsKept = 10_000

func placeOf(rec *decode.Record) decode.Place {
	return decode.Place{DB: rec.DB(), AfterGap: rec.AfterGap()}
}

func (f *repeatFinder) collide(offsets []index.Offset) error {
	if len(offsets) > crowdSize {
		f.isCrowded.Store(true)
	}
	type placed struct {
		place  placeCode
		offset index.Offset
	}
	keys := make([]placed, 0, 16) // on the stack, where it does not grow
	for _, offset := range offsets {
		place, err := f.places.at(decode.Offset(offset))
		if err != nil {
			return err
		}
		keys = append(keys, placed{place, offset})
	}
	// The same key in several databases is common, and needs no look at the dump.
	slices.SortFunc(keys, func(a, b placed) int { return cmp.Or(cmp.Compare(a.place, b.place), cmp.Compare(a.offset, b.offset)) })
	return mmapfile.Guard(func() error {
		for len(keys) > 0 {
			n, place := 0, keys[0].place
			for ; n < len(keys) && keys[n].place == place; n++ {
				offsets[n] = keys[n].offset
			}
			if keys = keys[n:]; n == 1 {
				continue
			}
			err := eachRepeat(offsets[:n], f.keyAt, func(key []byte, first, again index.Offset) { f.add(place.db(), key, first, again) })
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *repeatFinder) keyAt(offset index.Offset, room *[]byte) ([]byte, error) {
	var rec decode.Record
	if err := f.dump.File.ReadRecord(&rec, decode.Offset(offset)); err != nil {
		return nil, err
	}
	return rec.Key(room)
}

// eachRepeat sorts rising offsets by their names, and reports each that has the name of the one before.
func eachRepeat(offsets []index.Offset, nameAt func(index.Offset, *[]byte) ([]byte, error), report func(name []byte, first, again index.Offset)) (err error) {
	var rooms [2][]byte
	compare := func(a, b index.Offset) int {
		nameA, errA := nameAt(a, &rooms[0])
		nameB, errB := nameAt(b, &rooms[1])
		err = cmp.Or(err, errA, errB)
		return bytes.Compare(nameA, nameB)
	}
	slices.SortStableFunc(offsets, compare)
	for i := 1; i < len(offsets) && err == nil; i++ {
		if compare(offsets[i-1], offsets[i]) == 0 && err == nil {
			name, _ := nameAt(offsets[i], &rooms[0]) // it has just been read
			report(name, offsets[i-1], offsets[i])
		}
	}
	return err
}

func (f *repeatFinder) add(db decode.DB, key []byte, first, again index.Offset) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.found.Count++; len(f.found.Kept) < repeatsKept {
		f.found.Kept = append(f.found.Kept, &decode.Error{
			Offset: decode.Offset(again), Key: append([]byte{}, key[:min(len(key), 1024)]...), InKey: true,
			Reason: fmt.Sprintf("the key is repeated: database %d has it at offset %d too", db, first),
		})
	}
}

func (f *repeatFinder) sorted() Repeats {
	slices.SortFunc(f.found.Kept, func(a, b *decode.Error) int { return cmp.Compare(a.Offset, b.Offset) })
	return f.found
}
