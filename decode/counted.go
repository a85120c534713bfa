package decode

import (
	"errors"
	"math"
	"strconv"
)

// part is one of the pieces that make up an element.
type part uint8

const (
	partName  part = iota
	partValue      // like partName, a string
	partScore      // decimal text
	partScore64
	partExpiry          // absolute; 0 for none
	partExpiry64        // absolute; -1 for none
	partExpiryDelta     // 1 more than the distance from the value's earliest; 0 for none
	partExpiryDragonfly // seconds after dragonflyEpoch, as a string; -1 for none
)

const dragonflyEpoch = 1675209600

// counted is a count and then the elements, each made of the same parts.
type counted struct {
	unpacked
	minExpiry bool // the earliest expiry comes first
	parts     []part
}

func (s counted) header(r *reader) (minExpiry int64, count uint64) {
	if s.minExpiry {
		minExpiry = r.i64()
	}
	return minExpiry, r.count()
}

func (s counted) skip(r *reader) {
	_, n := s.header(r)
	switch first, last := s.parts[0], s.parts[len(s.parts)-1]; {
	case first > partValue || len(s.parts) > 2:
	case last <= partValue:
		r.skipTexts(n * uint64(len(s.parts)))
		return
	case last == partScore64:
		r.skipItems(n, 8)
		return
	}
	for ; r.more(n); n-- {
		for _, p := range s.parts {
			switch p {
			case partName, partValue, partExpiryDragonfly:
				r.skipText()
			case partScore:
				r.scoreText()
			case partScore64, partExpiry64:
				r.fixed(8)
			case partExpiry, partExpiryDelta:
				r.length()
			}
		}
	}
}

func (s counted) begin(c *Cursor) (count uint64) {
	c.minExpiry, count = s.header(&c.r)
	return count
}

func (s counted) node(c *Cursor) bool {
	r := &c.r
	for _, p := range s.parts {
		switch p {
		case partName:
			c.name = r.text()
		case partValue:
			c.value = r.text()
		case partScore:
			c.element.Score = r.score(r.scoreText())
		case partScore64:
			c.element.Score = r.f64()
		case partExpiry:
			ms := int64(r.length())
			c.setExpiry(ms, ms != 0)
		case partExpiry64:
			ms := r.i64()
			c.setExpiry(ms, ms != -1)
		case partExpiryDelta:
			delta := int64(r.length())
			c.setExpiry(c.minExpiry+delta-1, delta != 0)
		case partExpiryDragonfly:
			seconds := r.integer(r.text())
			c.setExpiry((dragonflyEpoch+seconds)*1000, seconds != -1)
		}
	}
	return true
}

// Three sizes of a score's text stand for these scores instead.
const firstSpecialScore = 253

var specialScores = [...][]byte{[]byte("nan"), []byte("inf"), []byte("-inf")}

func (r *reader) scoreText() text {
	size := r.u8()
	if size >= firstSpecialScore {
		return text{stored: specialScores[size-firstSpecialScore]}
	}
	return text{stored: r.take(uint64(size))}
}

func (r *reader) score(t text) float64 {
	if t.isInteger() {
		return float64(t.number)
	}
	if score, ok := shortDecimal(t.stored); ok {
		return score
	}
	score, err := strconv.ParseFloat(string(t.stored), 64)
	switch {
	case err == nil || errors.Is(err, strconv.ErrRange):
		return score
	case string(t.stored) == "-nan": // as C prints it
		return math.NaN()
	}
	r.fail(damaged, r.pos, "a score before this offset is no number", 0)
	return 0
}

// shortDecimal reads digits with a point among them, if they are so few that one division is exact.
func shortDecimal(text []byte) (_ float64, ok bool) {
	digits, point := uint64(0), -1
	for i, b := range text {
		switch {
		case b-'0' <= 9:
			digits = 10*digits + uint64(b-'0')
		case b == '.' && point < 0 && i > 0:
			point = i
		default:
			return 0, false
		}
	}
	return float64(digits) / math.Pow10(len(text)-1-point), point > 0 && len(text) <= 16
}
