package ram

import (
	"bytes"
	"math"
	"math/bits"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

// packing is the format of small values.
type packing uint8

const (
	ziplist packing = iota + 1
	listpack
)

// packingOf returns 0 for an encoding that has neither.
func packingOf(e query.Encoding) packing {
	switch e.String() {
	case "hash_ziplist", "zset_ziplist", "list_ziplist", "list_quicklist":
		return ziplist
	case "hash_listpack", "zset_listpack", "set_listpack", "list_quicklist_2", "hash_listpack_ex":
		return listpack
	}
	return 0
}

// packed adds up the size that entries would take in one ziplist or listpack.
type packed struct {
	packing
	entries, last int64 // in bytes
}

func (p *packed) size() int64 {
	if p.packing == ziplist {
		return 10 + p.entries + 1
	}
	return 6 + p.entries + 1
}

func (p *packed) add(item []byte) {
	if n, is := resp.ParseInteger(item); is {
		p.addInteger(n)
		return
	}
	length, twoBytesUpTo := int64(len(item)), int64(4095)
	if p.packing == ziplist {
		twoBytesUpTo = 16383
	}
	switch {
	case length < 64:
		p.addEntry(1 + length)
	case length <= twoBytesUpTo:
		p.addEntry(2 + length)
	default:
		p.addEntry(5 + length)
	}
}

func (p *packed) addInteger(n int64) {
	largestInHeader, bitsInTwoBytes := int64(127), 13
	if p.packing == ziplist {
		largestInHeader, bitsInTwoBytes = 12, 8
	}
	switch width := signedBits(n); {
	case n >= 0 && n <= largestInHeader:
		p.addEntry(1)
	case width <= bitsInTwoBytes:
		p.addEntry(2)
	case width <= 32:
		p.addEntry(1 + int64(width+7)/8)
	default:
		p.addEntry(9)
	}
}

// addEntry adds the way back too: a listpack's entry ends with its own size, and a ziplist's starts with the last one's.
func (p *packed) addEntry(size int64) {
	switch {
	case p.packing == listpack:
		size += int64(bits.Len64(uint64(size))+6) / 7
	case p.last < 254:
		size++
	default:
		size += 5
	}
	p.entries, p.last = p.entries+size, size
}

// addScore takes -1 digits for the fewest that give the score back.
func (p *packed) addScore(score float64, digits int) {
	if score == math.Trunc(score) && math.Abs(score) < 1<<62 {
		p.addInteger(int64(score))
		return
	}
	var room [32]byte
	p.add(bytes.TrimPrefix(strconv.AppendFloat(room[:0], score, 'g', digits, 64), []byte("+")))
}

func signedBits(n int64) int { return bits.Len64(uint64(n^n>>63)) + 1 }
