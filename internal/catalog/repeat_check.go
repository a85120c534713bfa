package catalog

import (
	"cmp"
	"context"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// RepeatCheck finds what a dump repeats, in bounded memory, by building tables that nobody reads.
type RepeatCheck struct {
	finder  *repeatFinder
	keys    *index.TableWriter
	members largeBuild
}

type discard struct{}

func (discard) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }

// NewRepeatCheck returns a check that has to be closed.
func (d *Dump) NewRepeatCheck() *RepeatCheck {
	c := &RepeatCheck{finder: d.newRepeatFinder(d.Source), members: largeBuild{builder: index.NewBuilder(discard{}, d.Source.NewScratch), memory: d.Memory / 2}}
	c.keys = d.newKeyTable(c.members.builder, d.Memory/2, c.finder.collide)
	return c
}

// Close gives up its memory and its files.
func (c *RepeatCheck) Close() {
	c.keys.Close()
	c.finder.close()
}

// Entry is what AddKeys takes of a key. Any goroutine may call it.
func (c *RepeatCheck) Entry(key []byte, at decode.Offset) index.Entry {
	return c.keys.Entry(key, index.Offset(at))
}

// AddKeys takes the keys in file order: one or more, of one place.
func (c *RepeatCheck) AddKeys(place decode.Place, keys ...index.Entry) {
	c.finder.places.note(decode.Offset(keys[0].Offset), place)
	c.keys.Add(keys...)
}

// Keys returns those that repeat, once all have been added.
func (c *RepeatCheck) Keys(ctx context.Context) (Repeats, error) {
	_, err := c.keys.Finish(ctx)
	return c.finder.sorted(), err
}

// Names visits the elements of a large value, and then reports the names that repeat.
func (c *RepeatCheck) Names(ctx context.Context, rec *decode.Record, visit func(*decode.Cursor), report func(at decode.Offset, name []byte)) error {
	v, start := &c.members, rec.Offset()
	v.rec = *rec
	other := &v.sides[0]
	var repeats []index.Offset
	nameOf := func(at index.Offset, room *[]byte) ([]byte, error) {
		*room = append((*room)[:0], nameAt(other, decode.Position{Offset: start + decode.Offset(at)})...)
		return *room, other.Err()
	}
	table := v.newNameTable(1, func(offsets []index.Offset) error { // from one goroutine, but not this one
		return mmapfile.Guard(func() error {
			slices.Sort(offsets)
			return eachRepeat(offsets, nameOf, func(_ []byte, _, again index.Offset) {
				repeats = append(repeats[:min(len(repeats), repeatsKept)], again)
			})
		})
	})
	defer table.Close()
	err := cmp.Or(other.Reset(rec), Walk(ctx, &v.cursor, rec, func(c *decode.Cursor) {
		visit(c)
		table.Add(table.Entry(c.Name(), index.Offset(c.At().Offset-start)))
	}))
	if err == nil {
		_, err = table.Finish(ctx)
	}
	slices.Sort(repeats)
	for _, at := range repeats {
		report(start+decode.Offset(at), nameAt(other, decode.Position{Offset: start + decode.Offset(at)}))
	}
	return err
}
