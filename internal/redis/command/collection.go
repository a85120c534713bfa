package command

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

// collection is a list, set, sorted set, hash or stream as a client sees it:
// empty if the key is absent, and without the elements that have expired.
type collection struct {
	*Session
	rec *query.Record // nil if absent
}

func (s *Session) collection(key []byte, t query.Type) (collection, error) {
	rec, err := s.typed(key, t)
	return collection{s, rec}, err
}

// visitor is given each element of a walk, and reports whether to go on.
type visitor func(query.Element) bool

// mayHide reports whether elements can have expired, so that the stored counts and ranks do not hold.
func (s *Session) mayHide(rec *query.Record) bool {
	if t := rec.Type(); s.source.clock != RealTime || t != query.Set && t != query.SortedSet && t != query.Hash {
		return false
	}
	name := rec.Encoding().String()
	if strings.Contains(name, "_ex") || strings.Contains(name, "_metadata") || name == "hash_2" || name == "set_2" {
		return true
	}
	const keyDBVersion = 9 // it keeps such expiries after the value
	if s.versionOf(rec) != keyDBVersion {
		return false
	}
	raw, err := rec.RawHead()
	return err != nil || len(raw.Trailer) > 0
}

func (c collection) len() (int64, error) {
	if c.rec == nil {
		return 0, nil
	}
	n, err := c.rec.Len(&c.values)
	return c.visibleBelow(n, err)
}

// visibleBelow turns the result of a search, a stored rank, into the rank that a client sees.
func (c collection) visibleBelow(rank int64, err error) (visible int64, _ error) {
	if err != nil || !c.mayHide(c.rec) {
		return rank, err
	}
	err = c.stored(0, rank, rising, func(e query.Element) bool {
		if !c.hasPassed(e.Expiry, e.HasExpiry) {
			visible++
		}
		return true
	})
	return visible, err
}

// find returns an element that lasts until the next is read.
func (c collection) find(name []byte) (e query.Element, found bool, err error) {
	if c.rec == nil {
		return e, false, nil
	}
	if e, err = c.rec.Find(&c.values, name); errors.Is(err, query.ErrNotFound) {
		return e, false, nil
	}
	return e, err == nil && !c.hasPassed(e.Expiry, e.HasExpiry), err
}

// direction is the way of a walk.
type direction bool

const (
	rising  direction = false
	falling direction = true
)

// stored visits at most count elements from a stored rank on, expired or not.
func (c collection) stored(rank, count int64, way direction, visit visitor) (failure error) {
	if count <= 0 {
		return nil
	}
	var done int64
	step := func(e query.Element, err error) bool {
		if failure = err; err == nil {
			failure = c.interrupted(done)
		}
		done++
		return failure == nil && visit(e) && done < count
	}
	if way == rising {
		c.rec.Forward(&c.values, rank)(step)
	} else {
		c.rec.Backward(&c.values, rank)(step)
	}
	return failure
}

// each is stored for a visit that can fail, and leaves out what has expired. errEnough ends it, as a success.
func (c collection) each(rank, count int64, way direction, visit func(query.Element) error) (visitErr error) {
	if c.rec == nil {
		return nil
	}
	err := c.stored(rank, count, way, func(e query.Element) bool {
		if !c.hasPassed(e.Expiry, e.HasExpiry) {
			visitErr = visit(e)
		}
		return visitErr == nil
	})
	return cmp.Or(err, unlessEnough(visitErr))
}

var errEnough = errors.New("no more elements are wanted")

func unlessEnough(err error) error {
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// isWalked reports whether a look at one of n elements passes those before it, since the index has no table for them.
func (c collection) isWalked(n int64) bool {
	return n < catalog.LargeElements || packing(c.rec) != ""
}

// fewLooks at a walked value are quicker than a table of our own.
const fewLooks = 4

var errFewerElements = fmt.Errorf("%w: a value has fewer elements than it says", query.ErrDamaged)

// walk visits exactly the elements of a span, whose length a reply has announced.
func (c collection) walk(ranks span, way direction, visit func(query.Element)) error {
	left := ranks.len()
	if left == 0 {
		return nil
	}
	from, skip := ranks.start, int64(0)
	if way == falling {
		from = ranks.end - 1
	}
	if c.mayHide(c.rec) {
		from, skip = 0, ranks.start
		if way == falling {
			n, err := c.len()
			if err != nil {
				return err
			}
			from, skip = unlimited, n-ranks.end
		}
	}
	err := c.stored(from, unlimited, way, func(e query.Element) bool {
		switch {
		case c.hasPassed(e.Expiry, e.HasExpiry):
		case skip > 0:
			skip--
		default:
			visit(e)
			left--
		}
		return left > 0
	})
	if err == nil && left > 0 {
		return input.InFile(c.rec.Shard().Path(), errFewerElements)
	}
	return err
}

// counted is collection and len.
func (s *Session) counted(key []byte, t query.Type) (c collection, n int64, err error) {
	if c, err = s.collection(key, t); err == nil {
		n, err = c.len()
	}
	return c, n, err
}

// length answers STRLEN, HLEN, LLEN, SCARD, ZCARD and XLEN.
func length(t query.Type) handler {
	return func(s *Session, args [][]byte) error {
		_, n, err := s.counted(args[1], t)
		if err == nil {
			s.out.Int(n)
		}
		return err
	}
}

// elementReply answers for one field or member.
type elementReply func(c collection, e query.Element, found bool)

// oneElement makes a command such as HGET key field.
func oneElement(t query.Type, reply elementReply) handler {
	return func(s *Session, args [][]byte) error {
		c, err := s.collection(args[1], t)
		if err != nil {
			return err
		}
		return c.findEach(args[2:], reply)
	}
}

// manyElements makes a command such as HMGET key field...
func manyElements(t query.Type, reply elementReply) handler {
	return func(s *Session, args [][]byte) error {
		c, err := s.collection(args[1], t)
		if err != nil {
			return err
		}
		s.out.Array(int64(len(args) - 2))
		return c.findEach(args[2:], reply)
	}
}

func (c collection) findEach(names [][]byte, reply elementReply) error {
	for _, name := range names {
		e, found, err := c.find(name)
		if err != nil {
			return err
		}
		reply(c, e, found)
	}
	return nil
}

func replyFound(c collection, _ query.Element, found bool) { c.out.Bool(found) }

// allElements makes a command such as HGETALL key.
func allElements(t query.Type, head func(*resp.Reply, int64), each func(*resp.Reply, query.Element)) handler {
	return func(s *Session, args [][]byte) error {
		c, n, err := s.counted(args[1], t)
		if err != nil {
			return err
		}
		head(&s.out, n)
		return c.walk(span{0, n}, rising, func(e query.Element) { each(&s.out, e) })
	}
}

func writeName(out *resp.Reply, e query.Element) { out.Bulk(e.Name) }

func writeValue(out *resp.Reply, e query.Element) { out.Bulk(e.Value) }

func writePair(out *resp.Reply, e query.Element) {
	out.Bulk(e.Name)
	out.Bulk(e.Value)
}

// startPairs starts n items that may each come with a second. The function that it returns goes before each.
func (s *Session) startPairs(n int64, hasSecond bool) (startItem func()) {
	if hasSecond && s.out.Protocol == resp.RESP3 {
		s.out.Array(n)
		return func() { s.out.Array(2) }
	} else if hasSecond {
		n *= 2
	}
	s.out.Array(n)
	return func() {}
}
