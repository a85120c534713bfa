package command

import (
	"bytes"
	"fmt"
	"math"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/query"
)

// release is the version of Redis whose replies a dump's server gave: 704 for 7.4.
type release int

// The releases that changed a reply.
const (
	withShortScores     release = 702
	withStrictBitRanges release = 704
	withShortDegrees    release = 800
	withTrimmedLag      release = 800
	withCountAggregate  release = 808
)

// releaseOf goes by the format where the server is a fork, or a build from between releases.
func releaseOf(info query.Info) release {
	var name string
	var major, minor int
	if _, err := fmt.Sscanf(info.Server, "%s %d.%d", &name, &major, &minor); err == nil && major < 255 {
		if name == "Redis" {
			return release(100*major + min(minor, 99))
		} else if name == "Valkey" && major >= 8 {
			return 704
		}
	}
	const oldest = 9
	byFormat := [...]release{602, 700, 702, 704, 806, 808}
	if info.Valkey {
		return 704
	}
	return byFormat[min(max(info.Version-oldest, 0), len(byFormat)-1)]
}

// releaseOf takes nil for the newest shard's.
func (s *Session) releaseOf(rec *query.Record) release {
	if rec == nil {
		return s.source.release
	}
	return s.source.shards[rec.Shard()].release
}

// appendScore writes 17 digits before Redis 7.2, and since then as few as it takes.
func (r release) appendScore(dst []byte, score float64) []byte {
	size := math.Abs(score)
	switch {
	case math.IsInf(score, 0) || math.IsNaN(score):
		return numbers.AppendScore(dst, score)
	case r < withShortScores || score == 0:
		return strconv.AppendFloat(dst, score, 'g', 17, 64)
	case size <= 1<<62 && score == math.Trunc(score):
		return strconv.AppendInt(dst, int64(score), 10)
	}
	var room [32]byte
	mantissa, exponentText, _ := bytes.Cut(strconv.AppendFloat(room[:0], score, 'e', -1, 64), []byte("e"))
	exponent, _ := strconv.Atoi(string(exponentText)) // it was just written
	decimals := max(len(bytes.TrimPrefix(mantissa, []byte("-")))-len("1."), 0) - exponent
	if decimals <= 0 && decimals > -8 || decimals > 0 && (decimals < 7 || max(exponent, -exponent) < 4) {
		return strconv.AppendFloat(dst, score, 'f', -1, 64)
	}
	return strconv.AppendInt(append(append(dst, mantissa...), 'e', exponentText[0]), int64(max(exponent, -exponent)), 10)
}
