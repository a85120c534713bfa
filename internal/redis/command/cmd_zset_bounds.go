package command

import (
	"bytes"
	"errors"
	"math"
	"strconv"

	"github.com/rdbseek/rdbseek/query"
)

// rangeKind is what the ends of a range in a sorted set are.
type rangeKind uint8

const (
	byRank rangeKind = iota
	byScore
	byLex
)

// cut is a place in a sorted set: just below a score or member, or at the end.
type cut struct {
	score  float64
	member []byte
	atEnd  bool
}

// parseCut reads one end of a range. A cut that includes an upper end, or excludes a lower one, lies just above it.
func parseCut(by rangeKind, arg []byte, upper bool) (cut, error) {
	text, excluded := bytes.CutPrefix(arg, []byte("("))
	above := upper != excluded
	if by == byScore {
		score, ok := parseScore(text)
		switch {
		case !ok:
			return cut{}, refusal("ERR min or max is not a float")
		case above:
			return cut{score: math.Nextafter(score, math.Inf(1)), atEnd: math.IsInf(score, 1)}, nil
		}
		return cut{score: score}, nil
	}
	switch {
	case string(arg) == "-" || string(arg) == "+":
		return cut{atEnd: arg[0] == '+'}, nil
	case !excluded && !bytes.HasPrefix(arg, []byte("[")):
		return cut{}, refusal("ERR min or max not valid string range item")
	case above:
		return cut{member: append(bytes.Clone(arg[1:]), 0)}, nil
	}
	return cut{member: arg[1:]}, nil
}

// parseScore follows C's strtod, which Redis uses: it skips leading space, reads
// nothing as 0, takes too large a number for infinity, and knows plain hexadecimal.
func parseScore(arg []byte) (float64, bool) {
	text := string(bytes.TrimLeft(arg, " \t\n\v\f\r"))
	if bytes.ContainsAny(arg, "xX") && !bytes.ContainsAny(arg, "pP") {
		text += "p0"
	}
	score, err := strconv.ParseFloat(text, 64)
	valid := (err == nil || errors.Is(err, strconv.ErrRange)) && !math.IsNaN(score) && !bytes.ContainsRune(arg, '_')
	return score, valid || len(arg) == 0
}

func (c collection) rankOf(by rangeKind, at cut) (int64, error) {
	switch {
	case at.atEnd || c.rec == nil:
		return c.len()
	case by == byScore:
		return c.visibleBelow(c.rec.SearchScore(&c.values, at.score))
	}
	return c.visibleBelow(c.rec.SearchMember(&c.values, at.member))
}

// between returns the ranks of the members between two scores or two members.
func (s *Session) between(key []byte, by rangeKind, lowest, highest []byte) (c collection, part span, err error) {
	low, err := parseCut(by, lowest, false)
	if err != nil {
		return c, part, err
	}
	high, err := parseCut(by, highest, true)
	if err != nil {
		return c, part, err
	}
	if c, err = s.collection(key, query.SortedSet); err != nil {
		return c, part, err
	}
	if part.start, err = c.rankOf(by, low); err == nil {
		part.end, err = c.rankOf(by, high)
	}
	return c, part, err
}
