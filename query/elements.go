package query

import (
	"bytes"
	"cmp"
	"iter"
	"math"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/ranges"
)

// Len returns the number of a collection's elements, or of a string's bytes.
func (r Record) Len(buf *Buffer) (n int64, err error) {
	err = r.dump.read(func() (err error) {
		if r.Type() == String {
			n, err = r.raw.StringSize()
			return err
		}
		if nodes, packed := r.raw.Nodes(); nodes > 0 && !packed {
			n = nodes
			return nil
		}
		var v view
		if err := v.open(&r, buf, ""); err != nil {
			return err
		}
		for n = v.count; !v.isLarge() && v.cursor.Next(); {
			n++
		}
		return v.cursor.Err()
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// Elements yields the elements of a collection in the order in which they are
// stored, which is the quickest. That is their own order for all but a sorted
// set. For a string or a module value it yields [ErrWrongType].
func (r Record) Elements(buf *Buffer) iter.Seq2[Element, error] {
	return func(yield func(Element, error) bool) { r.walk(buf, asStored, 0, yield) }
}

// EachElement is [Record.Elements] without a copy of each element, which is a tenth of a
// quick walk. The element is read-only. An error of visit ends the walk, and is returned as it is.
func (r Record) EachElement(buf *Buffer, visit func(*Element) error) error {
	return r.eachElement(buf, course{}, visit)
}

func (r *Record) eachElement(buf *Buffer, c course, visit func(*Element) error) (visitErr error) {
	err := r.visit(buf, c, func(e *Element) bool {
		visitErr = visit(e)
		return visitErr == nil
	})
	if err != nil {
		return err
	}
	return visitErr
}

// Forward yields elements from the one of a rank, counted from 0, to the last.
// Sorted sets are in the order of score and then member. Hashes and sets are in
// the order in which they are stored.
func (r Record) Forward(buf *Buffer, rank int64) iter.Seq2[Element, error] {
	return func(yield func(Element, error) bool) { r.walk(buf, forward, max(rank, 0), yield) }
}

// Backward yields elements from the one of a rank back to the first. A rank
// past the end starts at the last. Bitmaps cannot be walked backward.
func (r Record) Backward(buf *Buffer, rank int64) iter.Seq2[Element, error] {
	return func(yield func(Element, error) bool) { r.walk(buf, backward, rank, yield) }
}

type direction int64

const (
	asStored direction = 0
	forward  direction = +1
	backward direction = -1
)

// course is which elements a walk is to give.
type course struct {
	way   direction
	rank  int64
	piece *Piece // for a walk as stored; nil for all
}

// route is how a walk gets from one element to the next.
type route uint8

const (
	byCursor    route = iota // in stored order
	byPositions              // against it: from a mark forward, noting positions, and then back over those
	byMembers                // of a small sorted set, sorted in the buffer
	byMarks                  // of a large sorted set that is stored out of order
	nowhere
)

// elementWalk is a walk in progress.
type elementWalk struct {
	view
	route route
	rank  int64 // of the next element: a stored rank for byPositions, else a logical one
	step  direction
	ahead readAhead
}

func (r *Record) walk(buf *Buffer, way direction, rank int64, yield func(Element, error) bool) {
	if err := r.visit(buf, course{way: way, rank: rank}, func(e *Element) bool { return yield(*e, nil) }); err != nil {
		yield(Element{}, err)
	}
}

// visit has one guard for all elements, since each is too cheap for its own.
func (r *Record) visit(buf *Buffer, c course, body func(*Element) bool) error {
	var done int64
	var isInBody bool
	run := func() error {
		var w elementWalk
		var err error
		source, mark := r.dump.data.Source, ranges.Mark{}
		if !source.IsRanged() {
			err = w.start(r, buf, c.way, c.rank, done)
		} else if err = r.dump.guardShort(func() error { w = elementWalk{}; return w.start(r, buf, c.way, c.rank, done) }); r.dump.data.File.HasTrailers() {
			mark = source.Mark() // a look for an element's expiry has no error to give
		}
		if err != nil {
			return err
		}
		most := int64(math.MaxInt64)
		if p := c.piece; p != nil && p.elements > 0 {
			w.cursor.Seek(p.from)
			most = p.elements
		}
		for done < most {
			e, err := w.next()
			if e == nil {
				return err
			} else if err := mark.Failure(); err != nil {
				return err
			}
			isInBody = true
			more := body(e)
			if isInBody, done = false, done+1; !more {
				return nil
			} else if r.dump.isClosed() {
				return ErrClosed
			}
		}
		return nil
	}
	err := r.dump.guardLoop(&isInBody, run)
	if err != nil {
		if err = r.dump.repair(err); err == nil {
			err = r.dump.named(r.dump.guardLoop(&isInBody, run))
		}
	}
	return err
}

// start leaves out the elements that are done. Only a walk that reads the index can have any.
func (w *elementWalk) start(r *Record, buf *Buffer, way direction, rank, done int64) error {
	if way == asStored {
		if r.raw.KnownSize() == 0 && r.raw.Type() != String && catalog.IsLarge(&r.raw) {
			_, _ = r.large() // the size may spare a pass, but this walk does not depend on the index
		}
		return w.openUnindexed(r, buf)
	}
	if way == backward && r.Type() == Bitmap {
		return w.open(r, buf, "backward walk", List)
	}
	if err := w.open(r, buf, ""); err != nil {
		return err
	}
	sorted := w.typ == SortedSet && !w.isLarge()
	if sorted {
		if err := w.sortMembers(); err != nil {
			return err
		}
	}
	if counted := sorted || w.isLarge(); counted && way == backward {
		rank = min(rank, w.count-1) - done
	} else if rank += done; counted && rank >= w.count {
		rank = -1
	}
	w.rank, w.step = rank, way
	switch {
	case rank < 0:
		w.route = nowhere
	case sorted:
		w.route = byMembers
	case w.order == catalog.Unordered:
		w.route = byMarks
	case w.order == catalog.Falling:
		return w.startStored(w.count-1-rank, -way)
	default:
		return w.startStored(rank, way)
	}
	return nil
}

func (w *elementWalk) startStored(rank int64, way direction) error {
	if way == backward {
		w.route, w.rank, w.buf.positions = byPositions, rank, w.buf.positions[:0]
		return nil
	}
	at, err := w.seekBefore(rank)
	for err == nil && at < rank && w.cursor.Next() {
		at++
	}
	return err
}

// next returns nil at the end.
func (w *elementWalk) next() (*Element, error) {
	if err := w.stillMine(); err != nil {
		return nil, err
	}
	switch w.route {
	case byCursor:
		c := w.cursor
		if c.Next() {
			if e := c.Element(); e != nil {
				w.ahead.reach(w.dump, c.At().Offset)
				return e, nil
			}
		}
		return nil, c.Err()
	case byPositions:
		return w.previous()
	case nowhere:
		return nil, nil
	}
	rank := w.rank
	if w.rank += int64(w.step); rank < 0 || rank >= w.count {
		return nil, nil
	}
	if w.route == byMembers {
		return w.elementAt(w.buf.members[rank].at)
	}
	mark, err := w.markList.Row(rank)
	if err != nil {
		return nil, err
	}
	return w.elementAt(catalog.Mark(mark).Position(w.offset))
}

func (w *elementWalk) previous() (*Element, error) {
	positions := w.buf.positions
	if len(positions) == 0 && w.rank >= 0 {
		at, err := w.seekBefore(w.rank)
		if err != nil {
			return nil, err
		}
		for ; at <= w.rank && w.cursor.Next(); at++ {
			positions = append(positions, w.cursor.Position())
		}
	}
	if err := w.cursor.Err(); err != nil || len(positions) == 0 {
		return nil, err
	}
	last := positions[len(positions)-1]
	w.buf.positions, w.rank = positions[:len(positions)-1], last.Rank-1
	w.ahead.reach(w.dump, last.Offset)
	return w.elementAt(last)
}

// member is an element of a small sorted set, with what it is sorted by.
type member struct {
	key        uint64
	start, end int // of its name in Buffer.names
	at         decode.Position
}

// sortMembers makes no assumption on the stored order. Sorting what is sorted,
// or reversed, takes one pass.
func (w *elementWalk) sortMembers() error {
	members, names := w.buf.members[:0], w.buf.names[:0]
	e, err := w.view.next()
	for ; e != nil; e, err = w.view.next() {
		members = append(members, member{catalog.ScoreKey(e.Score), len(names), len(names) + len(e.Name), w.cursor.Position()})
		names = append(names, e.Name...)
	}
	slices.SortFunc(members, func(a, b member) int {
		if a.key != b.key {
			return cmp.Compare(a.key, b.key)
		}
		return bytes.Compare(names[a.start:a.end], names[b.start:b.end])
	})
	w.buf.members, w.buf.names, w.count = members, names, int64(len(members))
	return err
}
