package decode

import (
	"math"
	"sync"

	"github.com/rdbseek/rdbseek/internal/hook"
)

// DamagedKey is a key that salvage can name, and whose value it cannot read whole.
type DamagedKey struct {
	Offset Offset // of its record; 0 for no key
	DB     DB
	// The start of the value that can be read: so many elements, in so many nodes,
	// which end so many bytes into the record. All are 0 where none can.
	Elements, Nodes, Size int64
}

// remnants are the damaged keys of a file that are read as parts, by offset.
type remnants struct {
	mutex sync.RWMutex
	keys  map[Offset]DamagedKey
}

func init() {
	hook.AllowRepeats = func(file any) { file.(*File).allowsRepeats = true }
	hook.AllowPart = func(file, key any) { file.(*File).allowPart(key.(DamagedKey)) }
}

// allowPart makes [Record.SetPlace] turn the record of a damaged key into the
// part that a scan has found.
func (f *File) allowPart(key DamagedKey) {
	f.remnants.CompareAndSwap(nil, &remnants{keys: map[Offset]DamagedKey{}})
	known := f.remnants.Load()
	known.mutex.Lock()
	defer known.mutex.Unlock()
	known.keys[key.Offset] = key
}

// Partial reports whether the value is damaged, and the record has only its first elements.
func (rec *Record) Partial() bool { return rec.flags&partial != 0 }

// remnant is for a file that has some.
func (rec *Record) remnant() DamagedKey {
	known := rec.file.remnants.Load()
	known.mutex.RLock()
	defer known.mutex.RUnlock()
	return known.keys[rec.Offset()]
}

func (rec *Record) becomePartIfAllowed() {
	if size := rec.remnant().Size; size > int64(rec.valueAt-rec.start) && size <= int64(len(rec.file.data)-rec.start) {
		rec.end, rec.flags = rec.start+int(size), rec.flags|partial
	}
}

// beginPart reads the head of a damaged value, whose count may promise more than is there.
func (c *Cursor) beginPart() {
	c.expiries = memberExpiries{} // KeyDB's stand after the damage
	c.r.clampsCounts = true
	c.nodes = int64(c.shape.begin(c))
	c.r.clampsCounts = false
	if c.rec.end == 0 { // it is being measured
		return
	}
	key := c.rec.remnant()
	if c.nodes = min(c.nodes, key.Nodes); c.rec.Type() != Stream { // which keeps whole nodes
		c.endRank = key.Elements
	}
}

// partialStreamInfo stands in for the counters and groups, which follow the damage.
func (c *Cursor) partialStreamInfo() (StreamInfo, error) {
	for more := true; more; {
		more = c.Next()
	}
	return StreamInfo{Length: uint64(c.rec.remnant().Elements), LastID: c.element.ID, Nodes: c.nodes}, c.Err()
}

// damagedKey describes the record at the start of a gap. If that has no believable key it returns none.
func (s *salvager) damagedKey(start, end int, isCut bool) (rec Record, key DamagedKey) {
	r := s.r.file.reader(start)
	r.data, r.size, r.fuel = r.data[:end], end, stepsToCheck(end-start)
	if r.head(&rec); !r.ok() || start < headerSize {
		return Record{}, DamagedKey{}
	}
	switch rec.Type() {
	case List, Set, SortedSet, Hash, Stream, Array, PathHash:
		rec.flags |= partial
		key = s.cursor.measure(&rec, r, isCut)
	}
	// Bytes that the walk has come to out of step seldom make a key of text, or many elements.
	const manyElements = 64
	r = rec.reader(rec.keyAt)
	name := r.text()
	isBelievable := s.keys.evidence(&rec) >= 0 || key.Elements >= manyElements && name.size() <= longestLikelyKey
	if r.check(name); !isBelievable || !r.ok() {
		return Record{}, DamagedKey{}
	}
	key.Offset, key.DB = Offset(start), s.trustedDB
	rec.db, rec.end = key.DB, start+int(key.Size)
	return rec, key
}

// measure finds how much of a value lies before its damage. r stands at the value, and ends with the gap.
func (c *Cursor) measure(rec *Record, r reader, isCut bool) DamagedKey {
	var read, wholeNodes DamagedKey
	var check elementCheck
	var odd oddities
	for c.start(rec, r); c.Next(); {
		if c.at.Node >= read.Nodes {
			wholeNodes = read
		}
		if check.see(c); !c.r.ok() || c.stream.wrongWayBack {
			break
		}
		if c.blobOffset == 0 { // a packed entry is checked by its sizes
			odd.see(c, read)
		}
		read = DamagedKey{Elements: c.nextRank, Nodes: c.nextNode, Size: int64(c.r.pos - rec.start)}
	}
	isSilent := c.r.ok() || c.r.fault.kind == truncated && c.r.fault.at >= len(r.data)-1
	switch {
	case rec.Type() == Stream && c.at.Node < read.Nodes && (!c.r.ok() || c.stream.wrongWayBack):
		return wholeNodes
	case isCut && check.emptyNames == 0:
		return read
	case odd.clusters > 0 && (odd.calm < calmAfterOddity || isSilent && odd.clusters == 1):
		return odd.before
	}
	return read
}

// Nothing checks an element that is not packed, so a walk goes on for a while
// into damage before it fails. oddities finds where it went in: at an element
// that is unlike those before it.
type oddities struct {
	names, values, scores habit
	clusters              int        // of odd elements that stand close together
	before                DamagedKey // what was read before the last cluster
	calm                  int        // elements since the last odd one
}

const calmAfterOddity = 8

func (o *oddities) see(c *Cursor, before DamagedKey) {
	isOdd := o.names.isBrokenBy(isUsualText(c.name))
	isOdd = o.values.isBrokenBy(isUsualText(c.value)) || isOdd
	isOdd = o.scores.isBrokenBy(isUsualScore(c.element.Score)) || isOdd
	if o.calm++; isOdd || c.name.isEmpty() || runsIntoFiller(c.r.data, c.r.pos) {
		if o.clusters == 0 || o.calm > calmAfterOddity {
			o.clusters, o.before = o.clusters+1, before
		}
		o.calm = 0
	}
}

// runsIntoFiller reports whether an offset lies inside a long run of one byte.
func runsIntoFiller(data []byte, at int) bool {
	const run = 6
	if at+run > len(data) {
		return false
	}
	for _, b := range data[at : at+run] {
		if b != data[at-1] {
			return false
		}
	}
	return true
}

func isUsualText(t text) bool { return t.isInteger() || t.isCompressed() || isText(t.stored) }

// isUsualScore is false for most that damage makes, since it meets the exponent.
func isUsualScore(score float64) bool {
	size := math.Abs(score)
	return size == 0 || math.IsInf(size, 1) || 1e-20 < size && size < 1e20
}

// habit counts how many of a value's names, values or scores have been of the usual kind.
type habit struct{ usual, unusual int64 }

func (h *habit) isBrokenBy(isUsual bool) bool {
	if isUsual {
		h.usual++
		return false
	}
	const usualPerUnusual = 16
	h.unusual++
	return h.usual >= usualPerUnusual*(h.unusual-1)+2
}
