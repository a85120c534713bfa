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
	scores map[string]float64 // if it has been taken into memory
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

// prepare comes before a reply, since it may refuse.
func (a *algebra) prepare() error {
	if a.operation != difference { // sums depend on the order, and this is Redis's
		slices.SortStableFunc(a.operands, func(x, y operand) int { return cmp.Compare(x.size, y.size) })
	}
	for i := 1; i < len(a.operands) && a.operation != union && a.operands[0].size > fewLooks; i++ {
		o := &a.operands[i]
		if c := (collection{a.Session, o.rec}); o.size > 0 && c.isWalked(o.size) {
			if err := a.load(c, o); err != nil {
				return err
			}
		}
	}
	return nil
}

// load spares each look a walk, if there is room to spare.
func (a *algebra) load(c collection, o *operand) error {
	o.scores = map[string]float64{}
	return c.each(0, unlimited, rising, func(e query.Element) error {
		if a.gathered+int64(len(e.Name)) > mostGathered/8 {
			o.scores = nil
			return errEnough
		}
		o.scores[string(e.Name)] = a.scoreOf(o, &e)
		return a.hold(len(e.Name))
	})
}

func (a *algebra) find(aside *Session, o *operand, member []byte) (score float64, found bool, err error) {
	if o.scores != nil {
		score, found = o.scores[string(member)]
		return score, found, nil
	}
	e, found, err := collection{aside, o.rec}.find(member)
	if found {
		score = a.scoreOf(o, &e)
	}
	return score, found, err
}

// filter visits the members of an intersection or a difference.
func (a *algebra) filter(visit func(member []byte, score float64) error) error {
	aside, first, looks := a.aside(), &a.operands[0], int64(0)
	defer aside.detach()
	return collection{a.Session, first.rec}.each(0, unlimited, rising, func(e query.Element) error {
		score := orZero(a.scoreOf(first, &e))
		for i := 1; i < len(a.operands); i++ {
			other, found, err := a.find(aside, &a.operands[i], e.Name)
			if looks++; err == nil {
				err = a.interrupted(looks)
			}
			if err != nil || found != (a.operation == intersection) {
				return err
			} else if found {
				score = a.aggregate(score, other)
			}
		}
		return visit(e.Name, score)
	})
}

type scored struct {
	member string
	score  float64
}

// gatherAll returns the result of any operation.
func (a *algebra) gatherAll() (result []scored, err error) {
	keep := func(member []byte, score float64) error {
		result = append(result, scored{string(member), score})
		return a.hold(len(member))
	}
	if a.operation != union {
		err = a.filter(keep)
		return result, err
	}
	places := map[string]int{}
	for i := 0; i < len(a.operands) && err == nil; i++ {
		o := &a.operands[i]
		err = collection{a.Session, o.rec}.each(0, unlimited, rising, func(e query.Element) error {
			score := orZero(a.scoreOf(o, &e))
			if at, isKnown := places[string(e.Name)]; isKnown {
				result[at].score = a.aggregate(result[at].score, score)
				return nil
			}
			err := keep(e.Name, score)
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
	err := a.prepare()
	if len(a.operands) == 1 {
		n = min(a.operands[0].size, zeroIsAll(limit))
	} else if err == nil {
		err = a.filter(func([]byte, float64) error {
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
