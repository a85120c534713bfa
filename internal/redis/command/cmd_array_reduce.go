package command

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/query"
)

// longDouble is the bits of precision that Redis reckons with here.
const longDouble = 64

// setNumber reports whether a value is a number.
func setNumber(n *big.Float, value []byte) bool {
	const longest = 5 << 10
	if whole, err := integer(value); err == nil {
		n.SetInt64(whole)
		return true
	}
	rough, err := float(value, errSyntax)
	if err != nil || len(value) > longest {
		return false
	}
	if _, isExact := n.SetString(string(value)); !isExact {
		n.SetFloat64(rough)
	}
	return true
}

func arop(s *Session, args [][]byte) error {
	c, p, err := s.placesOf(args)
	name := strings.ToLower(string(clipped(args[4])))
	switch {
	case err != nil:
		return err
	case !slices.Contains([]string{"used", "match", "sum", "min", "max", "and", "or", "xor"}, name):
		return refusal("ERR unknown operation")
	case name == "match" && len(args) != 6:
		return refusal("ERR MATCH requires a value argument")
	case name != "match" && len(args) != 5:
		return wrongArity("arop")
	}
	s.watchPeer()
	r := reduction{name: name, wanted: args[len(args)-1]}
	r.number.SetPrec(longDouble)
	r.result.SetPrec(longDouble)
	if err := c.eachIn(p, func(e query.Element) error { r.add(e.Value); return nil }); err != nil {
		return err
	}
	r.reply(s)
	return nil
}

type reduction struct {
	name           string
	wanted         []byte
	count, bits    int64
	number, result big.Float
	isNaN          bool
}

func (r *reduction) add(value []byte) {
	isFirst := r.count == 0
	switch {
	case r.name == "used", r.name == "match" && bytes.Equal(value, r.wanted):
	case r.name == "match", !setNumber(&r.number, value):
		return
	case r.name == "sum" && r.result.IsInf() && r.number.IsInf():
		r.isNaN = r.isNaN || r.result.Sign() != r.number.Sign()
	case r.name == "sum":
		r.result.Add(&r.result, &r.number)
	case r.name == "min", r.name == "max":
		if isFirst || r.number.Cmp(&r.result) < 0 == (r.name == "min") {
			r.result.Set(&r.number)
		}
	default:
		whole, accuracy := r.number.Int64()
		switch {
		case accuracy != big.Exact && (whole == math.MaxInt64 || whole == math.MinInt64):
			return
		case isFirst, r.name == "or":
			r.bits |= whole
		case r.name == "and":
			r.bits &= whole
		default:
			r.bits ^= whole
		}
	}
	r.count++
}

func (r *reduction) reply(s *Session) {
	switch {
	case r.name == "used", r.name == "match":
		s.out.Int(r.count)
	case r.count == 0:
		s.out.Null()
	case r.name == "and", r.name == "or", r.name == "xor":
		s.out.Int(r.bits)
	case r.isNaN:
		s.out.String("nan")
	default:
		s.out.String(strings.ToLower(strings.TrimPrefix(r.result.Text('g', 17), "+")))
	}
}
