package command

import (
	"bytes"
	"cmp"
	"math"
	"math/rand/v2"

	"github.com/rdbseek/rdbseek/query"
)

// randomElements makes SRANDMEMBER, HRANDFIELD and ZRANDMEMBER. The last two have an option for values or scores.
func randomElements(t query.Type, option string) handler {
	return func(s *Session, args [][]byte) (err error) {
		count, hasSecond := int64(1), len(args) > 3
		if hasSecond && option == "" {
			return errSyntax
		} else if len(args) > 2 {
			count, err = negatable(args[2])
		}
		switch {
		case err != nil:
			return err
		case len(args) > 4 || hasSecond && !is(args[3], option):
			return errSyntax
		case hasSecond && max(count, -count) > math.MaxInt64/2:
			return refusal("ERR value is out of range")
		}
		c, n, err := s.counted(args[1], t)
		if err != nil {
			return err
		} else if n == 0 && len(args) == 2 {
			s.out.Null()
			return nil
		}
		picks, draw := min(count, n), c.distinct
		if count < 0 && n > 0 {
			picks, draw = -count, c.repeated
		}
		walk, err := draw(max(picks, 0), n)
		if err != nil {
			return err
		}
		startItem := func() {}
		if len(args) > 2 {
			startItem = s.startPairs(max(picks, 0), hasSecond)
		}
		return walk(func(e query.Element) {
			startItem()
			if s.out.Bulk(e.Name); hasSecond && t == query.Hash {
				s.out.Bulk(e.Value)
			} else if hasSecond {
				s.out.Double(c.scoreText(e.Score))
			}
		})
	}
}

// drawing visits the elements that were picked. Making one may refuse, and running it does not.
type drawing func(visit func(query.Element)) error

// prefersWalk reports whether one walk is quicker than a look for each pick.
func (c collection) prefersWalk(picks, n int64) bool {
	const lookCost = 64 // in steps of a walk
	return picks > 1 && (c.isWalked(n) || c.mayHide(c.rec) || picks > n/lookCost)
}

func (c collection) distinct(picks, n int64) (drawing, error) {
	if c.prefersWalk(picks, n) {
		return func(visit func(query.Element)) error {
			return c.walk(span{0, n}, rising, func(e query.Element) {
				if rand.Int64N(n) < picks {
					visit(e)
					picks--
				}
				n--
			})
		}, nil
	}
	ranks := map[int64]bool{}
	for int64(len(ranks)) < picks {
		ranks[rand.Int64N(n)] = true
		if err := c.hold(0); err != nil {
			return nil, err
		}
	}
	return func(visit func(query.Element)) error {
		for rank := range ranks {
			if err := cmp.Or(c.walk(span{rank, rank + 1}, rising, visit), c.out.Err()); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

func (c collection) repeated(picks, n int64) (_ drawing, err error) {
	var all []query.Element
	if picks > fewLooks && (c.isWalked(n) || c.mayHide(c.rec)) {
		err = c.each(0, unlimited, rising, func(e query.Element) error {
			all = append(all, query.Element{Name: bytes.Clone(e.Name), Value: bytes.Clone(e.Value), Score: e.Score})
			return c.hold(len(e.Name) + len(e.Value))
		})
	}
	return func(visit func(query.Element)) (err error) {
		for i := int64(0); i < picks && err == nil; i++ {
			if len(all) > 0 {
				visit(all[rand.IntN(len(all))])
			} else {
				rank := rand.Int64N(n)
				err = c.walk(span{rank, rank + 1}, rising, visit)
			}
			err = cmp.Or(err, c.interrupted(i))
		}
		return err
	}, err
}
