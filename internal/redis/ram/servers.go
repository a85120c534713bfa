// Package ram estimates what MEMORY USAGE key SAMPLES 0 would answer, once a server had loaded a
// dump with its default settings, on 64-bit Linux with jemalloc. It follows the servers'
// structures. Where a server draws lots, as for a skiplist's levels, it takes the mean.
package ram

// Server is the model of one version. It is safe for concurrent use.
type Server struct {
	brand   brand
	version version
	// isDebian stands for a jemalloc whose small sizes go in steps of 16 bytes.
	isDebian bool
	structures
}

type brand string

const redis, valkey brand = "redis", "valkey"

type version struct{ major, minor int }

// structures is all that differs between versions. The numbers are sizes of structs, in bytes.
type structures struct {
	rdb int // the version of the format that it writes

	packing        packing
	packsMore      bool // small sets and short lists too
	countsAsked    bool // for packed values and objects: the bytes that were asked for, not those allocated
	keys           keyPlace
	embedding      embedding
	tables         tableKind
	table          int64
	setEntry       int64 // as MEMORY USAGE counts one; 0 where it knows that most members need none
	hashEntry      int64
	rankEntry      int64 // in the table of a sorted set
	joinsFields    bool  // a short field and its value are one allocation
	joinsMembers   bool  // so are a skiplist's node and its member
	fieldExpiries  expiryPlace
	list, listNode int64
	radix          radixCount

	stream, group, consumer, pending int64
}

// keyPlace is where a key's name lies.
type keyPlace uint8

const (
	keysApart keyPlace = iota
	keysInEntries
	keysInObjects // and so does its expiry
)

// embedding is which strings lie in their objects.
type embedding uint8

const (
	upTo44Bytes embedding = iota
	inOneCacheLine
	inTwoCacheLines // and over the object's pointer
)

type tableKind uint8

const (
	chained tableKind = iota
	bucketed
)

// expiryPlace is what a field's expiry does to a small hash.
type expiryPlace uint8

const (
	expiriesDropped expiryPlace = iota
	expiriesPacked
	expiriesInTables
)

// radixCount is how MEMORY USAGE counts a stream's trees.
type radixCount uint8

const (
	radixByRule radixCount = iota // of thumb, some five times too much
	radixAllocated
	radixTracked // with the groups' names and indexes
)

// servers are in the order of their releases. Each is the one before it, but for its changes.
var servers = func() []Server {
	r62 := structures{
		rdb: 9, packing: ziplist, countsAsked: true, table: 96, setEntry: 24, hashEntry: 24, rankEntry: 24,
		list: 40, listNode: 32, stream: 40, group: 32, consumer: 24, pending: 24,
	}
	r70 := r62.with(func(s *structures) {
		s.rdb, s.packing, s.countsAsked, s.table, s.listNode, s.stream, s.group = 10, listpack, false, 56, 40, 80, 40
	})
	r72 := r70.with(func(s *structures) { s.rdb, s.packsMore, s.consumer = 11, true, 32 })
	r74 := r72.with(func(s *structures) { s.rdb, s.fieldExpiries = 12, expiriesPacked })
	r82 := r74.with(func(s *structures) {
		s.keys, s.embedding, s.rankEntry, s.stream, s.pending = keysInObjects, inOneCacheLine, 16, 112, 32
	})
	r84 := r82.with(func(s *structures) {
		s.rankEntry, s.list, s.radix, s.stream = 24, 48, radixTracked, 120
	})
	r86 := r84.with(func(s *structures) {
		s.rdb, s.countsAsked, s.joinsFields, s.joinsMembers = 13, true, true, true
		s.stream, s.group, s.pending = 160, 64, 64
	})
	r88 := r86.with(func(s *structures) { s.rdb = 14 })
	v80 := r72.with(func(s *structures) { s.keys, s.setEntry = keysInEntries, 0 })
	v81 := v80.with(func(s *structures) {
		s.keys, s.embedding, s.tables, s.table, s.joinsFields, s.radix = keysInObjects, inOneCacheLine, bucketed, 72, true, radixAllocated
	})
	v90 := v81.with(func(s *structures) { s.rdb, s.fieldExpiries = 80, expiriesInTables })
	v91 := v90.with(func(s *structures) { s.embedding, s.table, s.joinsMembers = inTwoCacheLines, 80, true })
	row := func(b brand, major, minor int, s structures) Server {
		return Server{brand: b, version: version{major, minor}, structures: s}
	}
	return []Server{
		row(redis, 6, 2, r62), row(redis, 7, 0, r70), row(redis, 7, 2, r72), row(redis, 7, 4, r74),
		row(redis, 8, 0, r74), row(redis, 8, 2, r82), row(redis, 8, 4, r84), row(redis, 8, 6, r86), row(redis, 8, 8, r88),
		row(valkey, 7, 2, r72), row(valkey, 8, 0, v80), row(valkey, 8, 1, v81), row(valkey, 9, 0, v90), row(valkey, 9, 1, v91),
	}
}()

func (s structures) with(change func(*structures)) structures {
	change(&s)
	return s
}

// The default limits of packed values.
const (
	mostPackedFields  = 512
	mostPackedMembers = 128
	mostIntegers      = 512
	longestPackedItem = 64
	largestListNode   = 8 << 10
)
