package command

import (
	"bytes"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

func listCommands() []row {
	return []row{
		{"llen", 2, "key", "Count the elements.", length(query.List)},
		{"lindex", 3, "key index", "Get the element at a position.", lindex},
		{"lrange", 4, "key start stop", "Get the elements between two positions.", lrange},
		{"lpos", -3, "key element [RANK rank] [COUNT count] [MAXLEN length]", "Find the positions of an element.", lpos},
	}
}

func lindex(s *Session, args [][]byte) error {
	c, n, err := s.counted(args[1], query.List)
	var at int64
	if err == nil && n > 0 {
		at, err = integer(args[2])
	}
	if err != nil {
		return err
	}
	one := ranks(at, at, n)
	if one.len() == 0 {
		s.out.Null()
	}
	return c.walk(one, rising, func(e query.Element) { s.out.Bulk(e.Value) })
}

func lrange(s *Session, args [][]byte) error {
	first, last, err := twoIntegers(args[2], args[3])
	if err != nil {
		return err
	}
	c, n, err := s.counted(args[1], query.List)
	if err != nil {
		return err
	}
	part := ranks(first, last, n)
	s.out.Array(part.len())
	return c.walk(part, rising, func(e query.Element) { s.out.Bulk(e.Value) })
}

type lposOptions struct {
	rank, count, maxLen int64
	asArray             bool
}

func (o *lposOptions) parse(args [][]byte) (err error) {
	for o.rank, o.count = 1, 1; len(args) > 0 && err == nil; args = args[2:] {
		switch {
		case len(args) < 2:
			return errSyntax
		case is(args[0], "rank"):
			o.rank, err = parseMatchRank(args[1])
		case is(args[0], "count"):
			o.count, err = atLeast(0, args[1], "ERR COUNT can't be negative")
			o.asArray = true
		case is(args[0], "maxlen"):
			o.maxLen, err = atLeast(0, args[1], "ERR MAXLEN can't be negative")
		default:
			return errSyntax
		}
	}
	return err
}

func parseMatchRank(arg []byte) (int64, error) {
	switch rank, err := negatable(arg); {
	case err != nil:
		return 0, err
	case rank == 0:
		return 0, refusal("ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... " +
			"or use negative to start from the end of the list")
	default:
		return rank, nil
	}
}

func lpos(s *Session, args [][]byte) error {
	var options lposOptions
	if err := options.parse(args[3:]); err != nil {
		return err
	}
	c, err := s.collection(args[1], query.List)
	if err != nil {
		return err
	}
	return s.gather(func(found func([]byte)) error { return c.positions(args[2], &options, found) }, func(n int64) {
		if options.asArray {
			s.out.Array(n)
		} else if n == 0 {
			s.out.Null()
		}
	}, func(position []byte) { s.out.Line(resp.Integer, position) })
}

func (c collection) positions(value []byte, options *lposOptions, found func([]byte)) error {
	if c.rec == nil {
		return nil
	}
	from, way, skip, left := int64(0), rising, options.rank-1, zeroIsAll(options.count)
	if options.rank < 0 {
		from, way, skip = unlimited, falling, -options.rank-1
	}
	return c.stored(from, zeroIsAll(options.maxLen), way, func(e query.Element) bool {
		switch {
		case !bytes.Equal(e.Value, value):
		case skip > 0:
			skip--
		default:
			c.text = strconv.AppendUint(c.text[:0], e.Index, 10)
			found(c.text)
			left--
		}
		return left > 0
	})
}
