package decode

import (
	"hash/maphash"
	"math/bits"
	"slices"
)

// KeyDB saves a member's own expiry as two aux fields after the value. These are
// their starts: the opcode, and the name with its length.
const (
	auxExpiringMember = "\xFA\x13keydb-subexpire-key"
	auxMemberExpiry   = "\xFA\x14keydb-subexpire-when"
)

// atAux reports whether the next record is the aux field that starts so, however its name is stored.
func (r *reader) atAux(start string) bool {
	rest := r.peek(len(start))
	if len(rest) == 0 || rest[0] != byteAux {
		return false
	}
	if len(rest) >= len(start) && string(rest[:len(start)]) == start {
		return true
	}
	ahead := *r
	ahead.pos++
	return ahead.text().equal([]byte(start[2:]))
}

// failIfCutIn fails if the data ends in what may be the start of that aux field.
func (r *reader) failIfCutIn(start string) {
	if rest := r.peek(len(start)); len(rest) > 0 && len(rest) < len(start) && string(rest) == start[:len(rest)] {
		r.endedEarly()
	}
}

func (r *reader) atMemberExpiry() bool {
	return r.ok() && r.file.HasTrailers() && r.atAux(auxExpiringMember)
}

func (r *reader) memberExpiry() (ms int64) {
	r.auxValue() // the member
	if !r.atAux(auxMemberExpiry) {
		r.failIfCutIn(auxMemberExpiry)
		r.fail(damaged, r.pos, "a member that expires has no time", 0)
	}
	return r.integer(r.auxValue())
}

func (r *reader) auxValue() text {
	r.u8()
	r.skipText()
	return r.text()
}

// memberExpiries finds the expiries of the current value by name. It keeps the
// tables of large values, so that a lookup in one does not read them all again.
type memberExpiries struct {
	current expiryTable // empty if the value has none

	kept  map[trailer]slotRange
	slots []int // of the kept tables; the table of a small value lies past its length
	name  []byte
}

// expiryTable is a hash table of the offsets of expiries, at most half full. A free slot is 0.
type expiryTable []int

// trailer is where the expiries of one value start.
type trailer struct {
	file *File
	at   int
}

type slotRange struct{ start, end int }

const (
	fewestKeptExpiries = 32
	// Past both limits the kept tables are dropped, so that a walk does not keep those of a whole dump.
	mostKeptSlots, mostKeptGiants = 1 << 21, 2
)

var memberSeed = maphash.MakeSeed()

func (c *Cursor) loadMemberExpiries() {
	if t := c.rec.Type(); !c.r.ok() || c.r.file.dialect != fork || t != Set && t != SortedSet && t != Hash {
		return
	}
	r := &c.r
	if c.rec.end == 0 {
		c.shape.skip(r)
	} else {
		r.pos = c.rec.end
	}
	if r.failIfCutIn(auxExpiringMember); r.atMemberExpiry() {
		c.expiries.load(r)
	}
	if r.ok() {
		r.pos = c.rec.valueAt
	}
}

func (m *memberExpiries) load(r *reader) {
	place := trailer{r.file.whole, r.pos}
	if kept, ok := m.kept[place]; ok {
		m.current = m.slots[kept.start:kept.end]
		return
	}
	var count uint
	for ; r.atMemberExpiry() && r.more(1); count++ {
		r.memberExpiry()
	}
	if r.failIfCutIn(auxExpiringMember); !r.ok() {
		return
	}
	table := m.emptyTable(2 << bits.Len(count))
	r.pos = place.at
	for range count {
		at := r.pos
		name := r.resolve(r.auxValue(), &m.name)
		if r.auxValue(); !r.ok() {
			return
		}
		*table.slot(r.file, name) = at
	}
	if m.current = table; count >= fewestKeptExpiries {
		m.keepCurrent(place)
	}
}

func (m *memberExpiries) emptyTable(size int) expiryTable {
	if len(m.slots) > mostKeptSlots && len(m.kept) > mostKeptGiants {
		m.slots = m.slots[:0]
		clear(m.kept)
	}
	m.slots = slices.Grow(m.slots, size)
	table := m.slots[len(m.slots):][:size]
	clear(table)
	return table
}

func (m *memberExpiries) keepCurrent(place trailer) {
	if m.kept == nil {
		m.kept = map[trailer]slotRange{}
	}
	kept := slotRange{len(m.slots), len(m.slots) + len(m.current)}
	m.kept[place], m.slots = kept, m.slots[:kept.end]
}

// slot returns the slot that a member has, or would get.
func (t expiryTable) slot(f *File, name []byte) *int {
	for i := maphash.Bytes(memberSeed, name); ; i++ {
		slot := &t[i&uint64(len(t)-1)]
		if r := f.reader(*slot); *slot == 0 || r.auxValue().equal(name) {
			return slot
		}
	}
}

func (t expiryTable) of(f *File, name []byte) (ms int64, ok bool) {
	at := *t.slot(f, name)
	if at == 0 {
		return 0, false
	}
	r := f.reader(at)
	return r.memberExpiry(), true
}

// cron = script start:i64 interval:i64 k k×key a a×argument
type cron struct{ unpacked }

type cronItem struct {
	name  []byte
	value text
}

var (
	cronScript = []byte("script")
	cronTimes  = [...][]byte{[]byte("start_ms"), []byte("interval_ms")}
	cronLists  = [...][]byte{[]byte("key"), []byte("arg")}
)

func (cron) items(r *reader, visit func(cronItem)) {
	visit(cronItem{cronScript, r.text()})
	for _, name := range cronTimes {
		visit(cronItem{name, text{number: r.i64()}})
	}
	for _, name := range cronLists {
		for n := r.count(); r.more(n); n-- {
			visit(cronItem{name, r.text()})
		}
	}
}

func (s cron) skip(r *reader) {
	s.items(r, func(cronItem) {})
}

func (s cron) begin(c *Cursor) uint64 {
	c.at.Offset, c.cron = Offset(c.r.pos), c.cron[:0]
	s.items(&c.r, func(item cronItem) {
		c.cron = append(c.cron, item)
		c.fieldCount(uint64(len(c.cron)))
	})
	return uint64(len(c.cron))
}

func (cron) node(c *Cursor) bool {
	item := c.cron[c.at.Node]
	c.name, c.value = text{stored: item.name}, item.value
	return true
}
