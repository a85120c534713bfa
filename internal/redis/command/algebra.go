package command

import (
	"cmp"
	"math"
	"slices"

	"github.com/rdbseek/rdbseek/query"
)

type operation uint8

const (
	intersection operation = iota
	union
	difference
)

// operand is a set or sorted set that an operation takes.
type operand struct {
	rec    *query.Record // nil if it is absent
	size   int64
	weight float64
}

// algebra combines keys, which may lie in different shards. An intersection walks the smallest, and a
// difference the first. Both only look members up in the others.
type algebra struct {
	*Session
	operation
	operands   []operand
	aggregate  func(a, b float64) float64
	countsOnly bool // each member scores its key's weight
}

func (s *Session) newAlgebra(op operation, keys [][]byte, types ...query.Type) (*algebra, error) {
	s.watchPeer()
	a := &algebra{Session: s, operation: op, aggregate: sum}
	return a, s.eachKey(keys, func(rec *query.Record) (err error) {
		o := operand{weight: 1}
		if rec != nil && !slices.Contains(types, rec.Type()) {
			rec, err = s.ofType(rec, types[0])
		}
		if rec != nil {
			o.rec = new(*rec)
			o.size, err = collection{s, rec}.len()
		}
		a.operands = append(a.operands, o)
		return cmp.Or(err, s.hold(2*itemOverhead), s.isWanted())
	})
}

// sum takes opposite infinities to cancel out, as Redis does.
func sum(a, b float64) float64 { return orZero(a + b) }

func orZero(score float64) float64 {
	if math.IsNaN(score) {
		return 0
	}
	return score
}

func (a *algebra) scoreOf(o *operand, e *query.Element) float64 {
	if o.rec.Type() == query.Set || a.countsOnly {
		return o.weight
	}
	return float64(e.Score * o.weight)
}

// order puts the smallest first. Sums depend on the order, and this is Redis's.
func (a *algebra) order() {
	if a.operation != difference {
		slices.SortStableFunc(a.operands, func(x, y operand) int { return cmp.Compare(x.size, y.size) })
	}
}

// candidate is a member of the first operand.
type candidate struct {
	scored
	isFound bool // in the operand that is being asked
}

// filter visits the members of an intersection or a difference. It takes them in blocks, so that an operand
// with no table in the index is walked once for many. The blocks grow, since a limit may be near.
func (a *algebra) filter(visit func(scored) error) error {
	const mostMembers, mostBytes = 16 << 10, 1 << 20
	a.order()
	aside, first := a.aside(), &a.operands[0]
	defer aside.detach()
	var block []candidate
	members, size := 16, 0
	flush := func() (err error) {
		for i := 1; i < len(a.operands) && len(block) > 0 && err == nil; i++ {
			if err = cmp.Or(a.mark(aside, &a.operands[i], block), a.isWanted()); err == nil {
				block = slices.DeleteFunc(block, func(c candidate) bool { return c.isFound != (a.operation == intersection) })
			}
		}
		for i := 0; i < len(block) && err == nil; i++ {
			err = visit(block[i].scored)
		}
		block, members, size = block[:0], min(4*members, mostMembers), 0
		return err
	}
	err := collection{a.Session, first.rec}.each(0, unlimited, rising, func(e query.Element) error {
		block, size = append(block, candidate{scored: scored{string(e.Name), orZero(a.scoreOf(first, &e))}}), size+len(e.Name)
		if len(block) < members && size < mostBytes {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return unlessEnough(flush())
}

// mark finds out which of a block an operand has, and takes in their scores there.
func (a *algebra) mark(aside *Session, o *operand, block []candidate) error {
	c := collection{aside, o.rec}
	take := func(i int, e *query.Element) {
		block[i].isFound, block[i].score = true, a.aggregate(block[i].score, a.scoreOf(o, e))
	}
	for i := range block {
		block[i].isFound = false
	}
	if o.size == 0 {
		return nil
	} else if len(block) > fewLooks && c.isWalked(o.size) {
		places := make(map[string]int, len(block))
		for i := range block {
			places[block[i].member] = i
		}
		return c.each(0, unlimited, rising, func(e query.Element) error {
			if i, has := places[string(e.Name)]; has {
				take(i, &e)
			}
			return nil
		})
	}
	for i := range block {
		aside.text = append(aside.text[:0], block[i].member...)
		if e, found, err := c.find(aside.text); err != nil {
			return err
		} else if found {
			take(i, &e)
		}
	}
	return nil
}

type scored struct {
	member string
	score  float64
}

// gatherAll returns the result of any operation.
func (a *algebra) gatherAll() (result []scored, err error) {
	keep := func(m scored) error {
		result = append(result, m)
		return a.hold(len(m.member))
	}
	if a.operation != union {
		err = a.filter(keep)
		return result, err
	}
	a.order()
	places := map[string]int{}
	for i := 0; i < len(a.operands) && err == nil; i++ {
		o := &a.operands[i]
		err = collection{a.Session, o.rec}.each(0, unlimited, rising, func(e query.Element) error {
			score := orZero(a.scoreOf(o, &e))
			if at, isKnown := places[string(e.Name)]; isKnown {
				result[at].score = a.aggregate(result[at].score, score)
				return nil
			}
			err := keep(scored{string(e.Name), score})
			places[result[len(result)-1].member] = len(result) - 1
			return err
		})
		err = cmp.Or(err, a.isWanted())
	}
	return result, err
}

// replyCount answers with the size of an intersection, up to a limit, for which 0 is none.
func (a *algebra) replyCount(limit int64) error {
	var n int64
	var err error
	if len(a.operands) == 1 {
		n = min(a.operands[0].size, zeroIsAll(limit))
	} else {
		err = a.filter(func(scored) error {
			if n++; n == limit {
				return errEnough
			}
			return nil
		})
	}
	if err == nil {
		a.out.Int(n)
	}
	return err
}

func parseCountLimit(options [][]byte) (limit int64, err error) {
	for ; len(options) > 0 && err == nil; options = options[2:] {
		if len(options) < 2 || !is(options[0], "limit") {
			return 0, errSyntax
		}
		limit, err = atLeast(0, options[1], "ERR LIMIT can't be negative")
	}
	return limit, err
}
