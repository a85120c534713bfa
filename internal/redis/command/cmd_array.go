package command

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/rdbseek/rdbseek/query"
)

func arrayCommands() []row {
	return []row{
		{"arget", 3, "key index", "Get the value at an index.", arget},
		{"armget", -3, "key index [index ...]", "Get the values at several indexes.", arget},
		{"arlen", 2, "key", "Tell the highest index plus 1.", ofArray(func(a array) { a.replyIndex(a.end) })},
		{"arcount", 2, "key", "Count the values.", length(query.Array)},
		{"argetrange", 4, "key start end", "Get every place between two indexes.", argetRange},
		{"arscan", -4, "key start end [LIMIT limit]", "Get the indexes and values between two indexes.", arscan},
		{"argrep", -6, "key start end EXACT|MATCH|GLOB|RE text [...] [AND|OR] [NOCASE] [WITHVALUES] [LIMIT limit]", "Find the values that pass tests.", argrep},
		{"arop", -5, "key start end SUM|MIN|MAX|AND|OR|XOR|USED|MATCH [value]", "Reduce the values between two indexes.", arop},
		{"arnext", 2, "key", "Tell where ARINSERT would write.", ofArray(replyNextIndex)},
		{"arlastitems", -3, "key count [REV]", "Get the places that were written last.", arlastItems},
		{"arinfo", -2, "key [FULL]", "Describe an array.", arinfo},
	}
}

const lastIndex = math.MaxUint64 - 1

// array is empty if its key is absent.
type array struct {
	collection
	count     int64
	end, next uint64 // the highest index, and the last that was inserted, each plus 1; 0 for none
}

func (s *Session) array(key []byte) (a array, err error) {
	if a.collection, a.count, err = s.counted(key, query.Array); a.rec == nil || err != nil {
		return a, err
	}
	cursor, hasCursor, err := a.rec.LastInserted()
	if hasCursor {
		a.next = cursor + 1
	}
	return a, cmp.Or(err, a.each(unlimited, 1, falling, func(e query.Element) error { a.end = e.Index + 1; return nil }))
}

func ofArray(reply func(array)) handler {
	return func(s *Session, args [][]byte) error {
		a, err := s.array(args[1])
		if err == nil {
			reply(a)
		}
		return err
	}
}

// replyIndex uses a string where an integer of the protocol has too few bits.
func (s *Session) replyIndex(index uint64) {
	if index <= math.MaxInt64 {
		s.out.Int(int64(index))
	} else {
		s.out.String(strconv.FormatUint(index, 10))
	}
}

func replyNextIndex(a array) {
	if a.next > lastIndex {
		a.out.Null()
	} else {
		a.replyIndex(a.next)
	}
}

func parseIndex(arg []byte) (uint64, error) {
	index, err := strconv.ParseUint(string(arg), 10, 64)
	if err != nil || index > lastIndex {
		return 0, refusal("ERR invalid array index")
	}
	return index, nil
}

// places includes both its ends, and runs backwards if the first is the greater.
type places struct{ first, last uint64 }

func parsePlaces(first, last []byte) (p places, err error) {
	if p.first, err = parseIndex(first); err == nil {
		p.last, err = parseIndex(last)
	}
	return p, err
}

func (p places) len() uint64 { return max(p.first, p.last) - min(p.first, p.last) + 1 }

// eachIn visits an array's values in some places.
func (c collection) eachIn(p places, visit func(query.Element) error) error {
	if c.rec == nil {
		return nil
	}
	start, startErr := c.rec.SearchIndex(&c.values, min(p.first, p.last))
	end, err := c.rec.SearchIndex(&c.values, max(p.first, p.last)+1)
	if err = cmp.Or(startErr, err); err != nil {
		return err
	} else if p.first > p.last {
		return c.each(end-1, end-start, falling, visit)
	}
	return c.each(start, end-start, rising, visit)
}

// replyPlaces writes each, with nil for a hole.
func (c collection) replyPlaces(p places) error {
	var done uint64
	holesUntil := func(n uint64) {
		for ; done < min(n, p.len()); done++ {
			c.out.Null()
		}
	}
	err := c.eachIn(p, func(e query.Element) error {
		if holesUntil(places{p.first, e.Index}.len() - 1); done == p.len() {
			return fmt.Errorf("%w: an array's indexes are out of order", query.ErrDamaged)
		}
		c.out.Bulk(e.Value)
		done++
		return nil
	})
	holesUntil(p.len())
	return err
}

// arget answers ARMGET too.
func arget(s *Session, args [][]byte) (err error) {
	indexes := make([]uint64, len(args)-2)
	for i := range indexes {
		if indexes[i], err = parseIndex(args[2+i]); err != nil {
			return err
		}
	}
	c, err := s.collection(args[1], query.Array)
	if err == nil && is(args[0], "armget") {
		s.out.Array(int64(len(indexes)))
	}
	for i := 0; i < len(indexes) && err == nil; i++ {
		err = c.replyPlaces(places{indexes[i], indexes[i]})
	}
	return err
}

// placesOf takes the key and the two indexes that follow a command's name.
func (s *Session) placesOf(args [][]byte) (c collection, p places, err error) {
	if p, err = parsePlaces(args[2], args[3]); err == nil {
		c, err = s.collection(args[1], query.Array)
	}
	return c, p, err
}

func argetRange(s *Session, args [][]byte) error {
	const mostPlaces = 1_000_000
	c, p, err := s.placesOf(args)
	if err != nil {
		return err
	} else if p.len() > mostPlaces {
		return refusef("ERR range exceeds maximum of %d items", mostPlaces)
	}
	s.out.Array(int64(p.len()))
	return c.replyPlaces(p)
}

func arlastItems(s *Session, args [][]byte) error {
	count, err := atLeast(math.MinInt64, args[2], "ERR invalid COUNT")
	isReversed := len(args) == 4 && is(args[3], "rev")
	if err != nil || len(args) > 3 && !isReversed {
		return cmp.Or[error](err, errSyntax)
	}
	a, err := s.array(args[1])
	if err != nil {
		return err
	}
	left := uint64(max(min(count, a.count), 0))
	s.out.Array(int64(left))
	var runs []places // the newest first; before 0 comes the highest index
	for _, end := range [...]uint64{cmp.Or(a.next, a.end), a.end} {
		if n := min(left, end); n > 0 {
			runs, left = append(runs, places{end - 1, end - n}), left-n
		}
	}
	for i := 0; i < len(runs) && err == nil; i++ {
		if oldest := runs[len(runs)-1-i]; isReversed {
			err = a.replyPlaces(runs[i])
		} else {
			err = a.replyPlaces(places{oldest.last, oldest.first})
		}
	}
	return err
}

// arinfo has zeros for what describes a server's memory, since clients expect those members.
func arinfo(s *Session, args [][]byte) error {
	a, err := s.array(args[1])
	switch {
	case err != nil:
		return err
	case len(args) > 3 || len(args) == 3 && !is(args[2], "full"):
		return errSyntax
	case a.rec == nil:
		return refusal("ERR no such key")
	}
	const sliceSize = 4096
	isFull := len(args) == 3
	if isFull {
		s.out.Map(12)
	} else {
		s.out.Map(7)
	}
	s.intMember("count", a.count)
	s.out.String("len")
	s.replyIndex(a.end)
	s.out.String("next-insert-index")
	s.replyIndex(a.next % math.MaxUint64)
	for _, name := range []string{"slices", "directory-size", "super-dir-entries"} {
		s.intMember(name, 0)
	}
	if s.intMember("slice-size", sliceSize); isFull {
		s.intMember("dense-slices", 0)
		s.intMember("sparse-slices", 0)
		for _, name := range []string{"avg-dense-size", "avg-dense-fill", "avg-sparse-size"} {
			s.out.String(name)
			s.out.Double([]byte("0"))
		}
	}
	return nil
}
