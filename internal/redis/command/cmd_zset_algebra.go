package command

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/query"
)

// sortedSetAlgebra returns the options that follow the keys too.
func (s *Session) sortedSetAlgebra(op operation, args [][]byte) (_ *algebra, options [][]byte, _ error) {
	switch n, err := integer(args[1]); {
	case err != nil:
		return nil, nil, err
	case n < 1:
		return nil, nil, refusef("ERR at least 1 input key is needed for '%s' command", bytes.ToLower(args[0]))
	case n > int64(len(args)-2):
		return nil, nil, errSyntax
	default:
		a, err := s.newAlgebra(op, args[2:2+n], query.SortedSet, query.Set)
		return a, args[2+n:], err
	}
}

func (a *algebra) parse(options [][]byte) (withScores bool, err error) {
	for len(options) > 0 && err == nil {
		switch option, isWeighed := options[0], a.operation != difference; {
		case is(option, "withscores"):
			withScores, options = true, options[1:]
		case isWeighed && is(option, "weights") && len(options) > len(a.operands):
			for i := 0; i < len(a.operands) && err == nil; i++ {
				a.operands[i].weight, err = float(options[1+i], "ERR weight value is not a float")
			}
			options = options[1+len(a.operands):]
		case isWeighed && is(option, "aggregate") && len(options) > 1:
			err, options = a.parseAggregate(options[1]), options[2:]
		default:
			err = errSyntax
		}
	}
	return withScores, err
}

func (a *algebra) parseAggregate(name []byte) error {
	preferring := func(order int) func(kept, other float64) float64 {
		return func(kept, other float64) float64 {
			if !math.IsNaN(other) && cmp.Compare(other, kept) == order {
				return other
			}
			return kept
		}
	}
	switch a.countsOnly = is(name, "count") && a.releaseOf(nil) >= withCountAggregate; {
	case is(name, "sum"), a.countsOnly:
		a.aggregate = sum
	case is(name, "min"):
		a.aggregate = preferring(-1)
	case is(name, "max"):
		a.aggregate = preferring(+1)
	default:
		return errSyntax
	}
	return nil
}

func combineSortedSets(op operation) handler {
	return func(s *Session, args [][]byte) error {
		a, options, err := s.sortedSetAlgebra(op, args)
		if err != nil {
			return err
		}
		withScores, err := a.parse(options)
		if err != nil {
			return err
		}
		members, err := a.gatherAll()
		if err != nil {
			return err
		}
		slices.SortFunc(members, func(x, y scored) int {
			if x.score != y.score {
				return cmp.Compare(x.score, y.score)
			}
			return strings.Compare(x.member, y.member)
		})
		startItem, style := s.startPairs(int64(len(members)), withScores), collection{s, a.operands[0].rec}
		for _, m := range members {
			startItem()
			if s.out.String(m.member); withScores {
				s.out.Double(style.scoreText(m.score))
			}
		}
		return nil
	}
}

func zintercard(s *Session, args [][]byte) error {
	a, options, err := s.sortedSetAlgebra(intersection, args)
	if err != nil {
		return err
	}
	limit, err := parseCountLimit(options)
	if err != nil {
		return err
	}
	return a.replyCount(limit)
}
