package ram

import (
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

// contents is what one walk finds out about a set, sorted set or hash, for either way of holding it.
type contents struct {
	count   int64
	stored  int64   // the size of the value, if the dump has it packed
	packed  packed  // the size that the server would pack it to
	inTable float64 // the memory of the elements, if it does not
	// firstLong is the number of the first element that is too long to be packed, from 1.
	firstLong int64
}

func (c *contents) note(buf *query.Buffer, e *query.Element) {
	if c.count++; c.count == 1 {
		c.stored = max(int64(buf.NodeSize()), 0)
	}
	if c.firstLong == 0 && max(len(e.Name), len(e.Value)) > longestPackedItem {
		c.firstLong = c.count
	}
}

// mayPack reports whether the elements so far fit. The loader does not look into what is packed already.
func (c *contents) mayPack(most int64) bool {
	return c.count <= most && (c.firstLong == 0 || c.stored > 0)
}

// packedSize takes the dump's own blob where the server would.
func (s *Server) packedSize(c *contents, rec *query.Record) int64 {
	if packingOf(rec.Encoding()) == s.packing {
		return s.counted(c.stored)
	}
	return s.counted(c.packed.size())
}

func (s *Server) setOf(rec *query.Record, buf *query.Buffer) (int64, error) {
	c := contents{packed: packed{packing: listpack}}
	areIntegers, width, leading := true, 0, int64(0)
	err := rec.EachElement(buf, func(e *query.Element) error {
		c.note(buf, e)
		c.inTable += float64(s.text(int64(len(e.Name))))
		if c.mayPack(mostPackedMembers) && s.packsMore {
			c.packed.add(e.Name)
		}
		if areIntegers = areIntegers && c.count <= mostIntegers; areIntegers {
			var n int64
			n, areIntegers = resp.ParseInteger(e.Name)
			width, leading = max(width, signedBits(n)), c.count-1
		}
		return nil
	})
	isListpack := packingOf(rec.Encoding()) == listpack
	switch {
	case areIntegers && c.stored > 0 && !isListpack:
		return s.counted(c.stored), err // an intset never narrows
	case areIntegers && (!isListpack || !s.packsMore):
		return s.counted(8 + c.count*max(powerOfTwoFrom(int64(width))/8, 2)), err
	case s.packsMore && c.mayPack(mostPackedMembers):
		return s.packedSize(&c, rec), err
	}
	size := s.tableOf(c.count, s.setEntry) + int64(c.inTable)
	if !s.packsMore && c.count <= mostIntegers { // it began as an intset
		size += unmoved(leading, c.count)
	}
	return size, err
}

func (s *Server) hashOf(rec *query.Record, buf *query.Buffer) (int64, error) {
	c := contents{packed: packed{packing: s.packing}}
	expiries := packed{packing: listpack}
	needsPacking, hasExpiries := packingOf(rec.Encoding()) != s.packing, false
	err := rec.EachElement(buf, func(e *query.Element) error {
		c.note(buf, e)
		c.inTable += float64(s.fieldOf(e))
		hasExpiries = hasExpiries || e.HasExpiry
		if c.mayPack(mostPackedFields) && needsPacking {
			c.packed.add(e.Name)
			c.packed.add(e.Value)
			expiries.addInteger(e.Expiry)
		}
		return nil
	})
	const expiringHeader = 32
	switch {
	case !c.mayPack(mostPackedFields) || hasExpiries && s.fieldExpiries == expiriesInTables:
	case hasExpiries && s.fieldExpiries == expiriesPacked:
		c.packed.entries += expiries.entries
		return expiringHeader + s.packedSize(&c, rec), err
	default:
		return s.packedSize(&c, rec), err
	}
	size := s.tableOf(c.count, s.hashEntry) + int64(c.inTable)
	if s.tables == chained && c.count <= mostPackedFields && !hasExpiries {
		size += unmovedIfFilled(max(c.firstLong-1, c.count-c.firstLong), c.count) // the loader makes room only for the fields after the long one
	}
	return size, err
}

// fieldOf is the memory of a field and its value in a hash table.
func (s *Server) fieldOf(e *query.Element) int64 {
	nameLength, valueLength := int64(len(e.Name)), int64(len(e.Value))
	var expiry int64
	if e.HasExpiry {
		expiry = [...]int64{expiriesPacked: 18, expiriesInTables: expirySize}[s.fieldExpiries]
	}
	if !s.joinsFields {
		return s.allocated(expiry+stringSize(nameLength)) + s.text(valueLength)
	}
	name := growableStringSize(nameLength) // that header has room for flags
	if expiry == 0 && stringSize(nameLength)+growableStringSize(valueLength) <= 2*cacheLine {
		return s.counted(stringSize(nameLength) + growableStringSize(valueLength))
	} else if whole := expiry + name + growableStringSize(valueLength); whole <= 2*cacheLine {
		return s.counted(whole)
	}
	return s.counted(expiry+pointer+name) + s.text(valueLength)
}

func (s *Server) sortedSetOf(rec *query.Record, buf *query.Buffer) (int64, error) {
	c := contents{packed: packed{packing: s.packing}}
	stored := packingOf(rec.Encoding())
	digits := -1
	if stored == ziplist || !s.packsMore { // scores are text, which servers before 7.2 print in full
		digits = 17
	}
	var lastLength int
	node := s.skiplistNodeOf(0)
	err := rec.EachElement(buf, func(e *query.Element) error {
		if c.note(buf, e); len(e.Name) != lastLength {
			lastLength, node = len(e.Name), s.skiplistNodeOf(int64(len(e.Name)))
		}
		if c.inTable += node; c.mayPack(mostPackedMembers) && stored != s.packing {
			c.packed.add(e.Name)
			c.packed.addScore(e.Score, digits)
		}
		return nil
	})
	if c.mayPack(mostPackedMembers) {
		return s.packedSize(&c, rec), err
	}
	const sortedSet, skiplist, mostLevels = 16, 32, 32
	header := skiplist + s.allocated(24+mostLevels*skiplistLevel)
	if s.joinsMembers && s.brand == valkey { // the list is its own first node
		header = 16 + mostLevels*skiplistLevel
	}
	if stored != 0 && !s.packsMore {
		header += unmovedIfFilled(0, c.count)
	}
	return sortedSet + header + s.tableOf(c.count, s.rankEntry) + int64(c.inTable), err
}

const skiplistLevel = 16

// skiplistNodeOf is the mean memory of a node with its member. A quarter of the nodes of each level have another.
func (s *Server) skiplistNodeOf(length int64) (mean float64) {
	node := int64(24)
	if s.joinsMembers {
		node = 16 + stringSize(length)
		if s.brand == valkey {
			node++ // for the size of the member's header
		}
	} else {
		mean = float64(s.text(length))
	}
	for levels, share := int64(1), 0.75; levels <= 6; levels, share = levels+1, share/4 {
		mean += share * float64(s.allocated(node+levels*skiplistLevel))
	}
	return mean
}
