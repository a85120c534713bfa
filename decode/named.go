package decode

import "math"

// Named is the least that an index needs of an element with a name. Not for users.
type Named struct {
	Offset Offset
	Name   []byte
	Score  float64
}

// NextNames is Next for the commonest elements of a large hash, set or sorted set, many at a time: those
// of short, plain strings. It fills items until it meets another, which it leaves to Next, and returns
// how many it has filled. Each is a node. The current element is not changed. Not for users.
func (c *Cursor) NextNames(items []Named) int {
	s, isCounted := c.shape.(counted)
	if !isCounted || s.parts[0] != partName || len(s.parts) > 2 || !c.r.ok() {
		return 0
	}
	const longest = 2 * length14
	data, pos, n, last := c.r.data, c.r.pos-c.r.base, 0, s.parts[len(s.parts)-1]
	for most := int(min(int64(len(items)), c.nodes-c.nextNode)); n < most && pos >= 0 && pos+longest <= len(data); n++ {
		b, item := (*[longest]byte)(data[pos:]), &items[n]
		size := 1 + int(b[0]%length14)
		item.Offset, item.Name = Offset(c.r.base+pos), b[1:size]
		switch {
		case b[0] >= length14:
			size = 0
		case last == partValue && b[size] < length14:
			size += 1 + int(b[size])
		case last == partScore64:
			item.Score, size = math.Float64frombits(littleEndian.Uint64(b[size:])), size+8
		case last != partName:
			size = 0
		}
		if pos += size; size == 0 {
			break
		}
	}
	c.r.pos, c.nextNode, c.nextRank = c.r.base+pos, c.nextNode+int64(n), c.nextRank+int64(n)
	return n
}
