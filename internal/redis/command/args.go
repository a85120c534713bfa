package command

import (
	"bytes"
	"math"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

func is(arg []byte, keyword string) bool { return resp.Is(arg, keyword) }

func integer(arg []byte) (int64, error) {
	if n, isInteger := resp.ParseInteger(arg); isInteger {
		return n, nil
	}
	return 0, errNotInteger
}

func twoIntegers(first, second []byte) (a, b int64, err error) {
	if a, err = integer(first); err == nil {
		b, err = integer(second)
	}
	return a, b, err
}

// atLeast reads an integer, with one refusal for every way of being wrong.
func atLeast(least int64, arg []byte, otherwise refusal) (int64, error) {
	n, err := integer(arg)
	if err != nil || n < least {
		return 0, otherwise
	}
	return n, nil
}

// unlimited is a count that nothing reaches.
const unlimited = math.MaxInt64

// zeroIsAll reads a limit for which 0 means none.
func zeroIsAll(n int64) int64 {
	if n == 0 {
		return unlimited
	}
	return n
}

// span is the ranks from start up to but without end.
type span struct{ start, end int64 }

func (s span) len() int64 { return max(s.end-s.start, 0) }

// ranks reads the inclusive indexes of LRANGE and ZRANGE, which count from the end if negative.
func ranks(first, last, n int64) span {
	if first < 0 {
		first = max(first+n, 0)
	}
	if last < 0 {
		last += n
	}
	return span{min(first, n), max(min(last, n-1)+1, 0)}
}

// limited drops so many ranks from the side where a walk starts, and then keeps
// at most count. A negative offset leaves none, and a negative count all.
func (s span) limited(way direction, offset, count int64) span {
	if offset < 0 || offset >= s.len() {
		return span{}
	}
	n := s.len() - offset
	if count >= 0 {
		n = min(n, count)
	}
	if way == falling {
		return span{s.end - offset - n, s.end - offset}
	}
	return span{s.start + offset, s.start + offset + n}
}

// float is stricter than parseScore, as Redis is outside ranges.
func float(arg []byte, otherwise refusal) (float64, error) {
	n, isNumber := parseScore(arg)
	if !isNumber || len(arg) == 0 || arg[0] <= ' ' || isOutOfRange(arg, n) {
		return 0, otherwise
	}
	return n, nil
}

// isOutOfRange reports whether a number has become infinite or 0 only by being read.
func isOutOfRange(text []byte, n float64) bool {
	if math.IsInf(n, 0) {
		return !bytes.ContainsAny(text, "nN")
	}
	exponent := bytes.IndexAny(text, "eEpP")
	return n == 0 && exponent > 0 && bytes.ContainsAny(text[:exponent], "123456789")
}

// negatable reads an integer that is not the lowest.
func negatable(arg []byte) (int64, error) {
	n, err := integer(arg)
	if n == math.MinInt64 {
		return 0, refusef("ERR value is out of range, value must between %d and %d", -math.MaxInt64, math.MaxInt64)
	}
	return n, err
}
