package command

import (
	"github.com/rdbseek/rdbseek/query"
)

// zrange is ZRANGE, or one of the older commands that have their kind and direction in their names.
type zrange struct {
	by         rangeKind
	way        direction
	modern     bool
	withScores bool
	offset     int64
	limit      int64 // negative for none
}

func (z *zrange) parse(options [][]byte) (err error) {
	for z.limit = -1; len(options) > 0; options = options[1:] {
		switch option := options[0]; {
		case is(option, "withscores"):
			z.withScores = true
		case is(option, "limit") && len(options) > 2:
			if z.offset, z.limit, err = twoIntegers(options[1], options[2]); err != nil {
				return err
			}
			options = options[2:]
		case is(option, "rev") && z.modern && z.way == rising:
			z.way = falling
		case is(option, "byscore") && z.modern && z.by == byRank:
			z.by = byScore
		case is(option, "bylex") && z.modern && z.by == byRank:
			z.by = byLex
		default:
			return errSyntax
		}
	}
	switch {
	case z.by == byRank && z.limit != -1:
		return errSyntax + ", LIMIT is only supported in combination with either BYSCORE or BYLEX"
	case z.by == byLex && z.withScores:
		return errSyntax + ", WITHSCORES not supported in combination with BYLEX"
	}
	return nil
}

func (z zrange) run(s *Session, args [][]byte) error {
	if err := z.parse(args[4:]); err != nil {
		return err
	}
	c, part, err := z.choose(s, args[1], args[2], args[3])
	if err != nil {
		return err
	}
	startItem := s.startPairs(part.len(), z.withScores)
	return c.walk(part, z.way, func(e query.Element) {
		startItem()
		if s.out.Bulk(e.Name); z.withScores {
			s.out.Double(c.scoreText(e.Score))
		}
	})
}

func (z *zrange) choose(s *Session, key, from, to []byte) (collection, span, error) {
	if z.by == byRank {
		first, last, err := twoIntegers(from, to)
		if err != nil {
			return collection{}, span{}, err
		}
		c, n, err := s.counted(key, query.SortedSet)
		part := ranks(first, last, n)
		if z.way == falling {
			part = span{n - part.end, n - part.start}
		}
		return c, part, err
	}
	if z.way == falling {
		from, to = to, from
	}
	c, part, err := s.between(key, z.by, from, to)
	return c, part.limited(z.way, z.offset, z.limit), err
}
