package catalog

import (
	"bytes"
	"cmp"
	"context"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
)

// elementPass is the walk over a large value that gathers its names and its marks.
type elementPass struct {
	typ   decode.Type
	start decode.Offset      // of the record
	names *index.TableWriter // nil if the elements have none
	marks *index.ListWriter

	count, nextMark int64
	lastNode        decode.Offset
	lastName        index.Offset
	order           orderCheck
	entries         []index.Entry // not added yet
}

const namesAtOnce = 256

func (p *elementPass) run(ctx context.Context, c *decode.Cursor) error {
	var items [namesAtOnce]decode.Named
	for round, misses := 1, 0; ; round++ {
		// Where elements are of no short kind, to ask at each would be in vain.
		if p.names != nil && (misses < 8 || round%64 == 0) {
			n := c.NextNames(items[:])
			if misses++; n > 0 {
				misses = 0
				p.addNamed(items[:n])
			}
		}
		if !c.Next() {
			break
		}
		if p.add(c); round%1024 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if p.names != nil {
		p.addEntries()
		p.names.Narrow(p.lastName + 1)
	}
	return c.Err()
}

func (p *elementPass) addNamed(items []decode.Named) {
	for i := range items {
		item, key := &items[i], uint64(0)
		if p.typ == decode.SortedSet {
			key = ScoreKey(item.Score)
			p.order.see(key, item.Name)
		}
		p.entries = append(p.entries, p.names.Entry(item.Name, index.Offset(item.Offset-p.start)))
		if p.count++; p.count > p.nextMark {
			p.mark(key, decode.Position{Offset: item.Offset, Node: p.count - 1, Rank: p.count - 1})
		}
	}
	p.addEntries()
}

func (p *elementPass) add(c *decode.Cursor) {
	at := c.At()
	if p.names != nil {
		if p.entries = append(p.entries, p.names.Entry(c.Name(), index.Offset(at.Offset-p.start))); len(p.entries) == namesAtOnce {
			p.addEntries()
		}
	}
	if p.typ == decode.SortedSet {
		if e := c.Element(); e != nil {
			p.order.see(ScoreKey(e.Score), e.Name)
		}
	}
	if p.count++; p.count > p.nextMark && at.Offset != p.lastNode {
		p.mark(OrderKey(p.typ, c.Element()), *at)
	}
	p.lastNode = at.Offset
}

func (p *elementPass) addEntries() {
	if len(p.entries) > 0 {
		p.lastName = p.entries[len(p.entries)-1].Offset
	}
	p.names.Add(p.entries...)
	p.entries = p.entries[:0]
}

func (p *elementPass) mark(key uint64, at decode.Position) {
	p.marks.Add(markRow(key, at, p.start))
	p.nextMark = at.Rank + elementsPerMark
}

// orderCheck finds out how a sorted set is stored.
type orderCheck struct {
	rises, falls, started bool
	key                   uint64
	name                  []byte
}

func (o *orderCheck) see(key uint64, name []byte) {
	order := cmp.Compare(key, o.key)
	if order == 0 {
		order = bytes.Compare(name, o.name)
	}
	if o.started {
		o.rises, o.falls = o.rises || order > 0, o.falls || order < 0
	}
	o.started, o.key, o.name = true, key, append(o.name[:0], name...)
}

func (o *orderCheck) result() StoredOrder {
	switch {
	case o.rises && o.falls:
		return Unordered
	case o.falls:
		return Falling
	}
	return Rising
}
