package ram

import (
	"math"
	"math/bits"
)

const (
	fewestSlots = 4
	bucketSize  = 64
	bucketSlots = 7
	// bareEntry is an entry that has no value. A member that is alone in its slot needs none.
	bareEntry = 16
	fullEntry = 24
)

func powerOfTwoFrom(n int64) int64 { return 1 << bits.Len64(uint64(max(n, 1)-1)) }

func slotsFor(n int64) int64 { return powerOfTwoFrom(max(n, fewestSlots)) }

// tableOf is the memory of a hash table that was made for n members, without them.
func (s *Server) tableOf(n, entry int64) int64 {
	if s.tables == bucketed {
		return s.table + bucketsFor(n)*bucketSize
	}
	return s.table + slotsFor(n)*pointer + entriesOf(n, entry)
}

func entriesOf(n, entry int64) int64 {
	if entry > 0 {
		return n * entry
	}
	slots := float64(slotsFor(n))
	taken := slots * (1 - math.Pow(1-1/slots, float64(n)))
	return int64(math.Round((float64(n) - taken) * bareEntry))
}

// bucketsFor counts the buckets that overflowing ones are likely to chain too.
func bucketsFor(n int64) int64 {
	buckets := powerOfTwoFrom((n*5 + 31) / 32) // at most 91% full
	if buckets == 1 {
		return 1
	}
	p := 1 / float64(buckets)
	var children float64
	chance := math.Exp(float64(n) * math.Log1p(-p)) // that a bucket gets k members
	for k := int64(0); k <= min(n, 5*bucketSlots); k++ {
		children += chance * float64(max(k-2, 0)/(bucketSlots-1)) // the link takes a slot
		chance *= float64(n-k) / float64(k+1) * p / (1 - p)
	}
	return buckets + int64(math.Round(children*float64(buckets)))
}

// unmoved is the memory of a chained table's old slots, if it had to grow while it was loaded. It then
// held some of its n members. Each later one moves one slot over, and the old slots stay until all are moved.
func unmoved(held, n int64) int64 {
	slots := slotsFor(held)
	if taken := float64(slots) * (1 - math.Exp(-float64(held)/float64(slots))); slots < slotsFor(n) && float64(n-held-1) < taken {
		return slots * pointer
	}
	return 0
}

// unmovedIfFilled is for a table that was made for so many members, and has doubled when it was full.
func unmovedIfFilled(room, n int64) int64 {
	if n <= slotsFor(room) {
		return 0
	}
	return unmoved(slotsFor(n)/2, n)
}

// Keyspace is the memory of a database's own tables, which MEMORY USAGE counts for no key.
func (s *Server) Keyspace(keys, expiring int64) (size int64) {
	for i, n := range [...]int64{keys, expiring} {
		switch {
		case n == 0:
		case s.tables == bucketed || s.keys == keysInObjects:
			size += s.tableOf(n, 0)
		case i == 0:
			size += s.tableOf(n, fullEntry) - n*fullEntry // those count for their keys
		default:
			size += s.tableOf(n, s.allocated(fullEntry))
		}
	}
	return size
}
