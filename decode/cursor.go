package decode

import "math"

// Element is one element of a collection. Which fields are set depends on the
// type of the value:
//
//	List       Value, Index
//	Set        Name
//	SortedSet  Name, Score
//	Hash       Name, Value
//	Stream     ID, Fields
//	Array      Value, Index
//	Bitmap     Index, Run: a run of 1 bits
//	PathHash   Name, Fields
//	Cron       Name, Value: script, start_ms, interval_ms, then each key and arg
//
// Its bytes are read-only, and last until the next element is read.
type Element struct {
	Name   []byte // a field, a member or a path
	Value  []byte
	Fields []Field
	Score  float64
	Index  uint64
	Run    uint64
	ID     StreamID
	// Expiry is when a field or member expires, in Unix milliseconds, if HasExpiry is set.
	Expiry    int64
	HasExpiry bool
}

// Field is a name and value inside a stream entry or under a path.
type Field struct{ Name, Value []byte }

// Position is where an element is, for [Cursor.Seek]. The exported fields are
// enough to find an element that [Position.StartsNode], and may be stored. Not for users.
type Position struct {
	Offset Offset // of the node that holds the element
	Node   int64  // the number of nodes before that one
	Rank   int64  // the number of elements before this one
	inside blobPlace
}

// StartsNode reports whether the element is the first of its node. Not for users.
func (p Position) StartsNode() bool { return p.inside.elements == 0 }

// Cursor walks the elements of a value, in the order in which they are stored.
// The zero value is ready for Reset. It keeps its buffers from one value to the
// next, and once they have grown it allocates nothing. It is not safe for
// concurrent use, and must not be copied.
type Cursor struct {
	rec   Record
	shape shape
	r     reader

	nodes      int64 // in the value
	nextNode   int64
	firstNode  int // its offset
	nextRank   int64
	endRank    int64 // where a part ends inside a blob
	at         Position
	blob       blob
	blobOffset Offset // of the node that blob holds; 0 if none

	element     Element
	name, value text
	fields      fieldList
	minExpiry   int64

	blobRoom, nameRoom, valueRoom []byte

	// What single shapes need.
	stream   streamState
	names    templateNames
	roaring  roaringState
	expiries memberExpiries
	cron     []cronItem

	ambiguousBacklen bool
}

// Reset starts on the value of rec. A string or a module value has no elements:
// it gives [ErrWrongType].
func (c *Cursor) Reset(rec *Record) error {
	c.start(rec, rec.reader(rec.valueAt))
	if t := rec.Type(); t == String || t == Module {
		return rec.wrongType("elements")
	}
	return c.Err()
}

func (c *Cursor) start(rec *Record, r reader) { c.begin(rec, r, true) }

// begin can leave out what follows the value, to which it would have to pass all of that.
func (c *Cursor) begin(rec *Record, r reader, withTrailer bool) {
	c.rec, c.shape, c.r = *rec, layouts[rec.encoding].shape, r
	c.nextNode, c.nextRank, c.blobOffset, c.blob.open = 0, 0, 0, false
	c.element, c.name, c.value = Element{}, text{}, text{}
	c.ambiguousBacklen, c.stream.wrongWayBack, c.endRank = false, false, math.MaxInt64
	if rec.Partial() {
		c.beginPart()
	} else {
		if c.expiries.current = nil; withTrailer {
			c.loadMemberExpiries()
		}
		c.nodes = int64(c.shape.begin(c))
	}
	c.firstNode = c.r.pos
}

// Next moves to the next element. It reports false at the end, and on a fault.
func (c *Cursor) Next() bool {
	for c.r.more(1) {
		switch {
		case c.blob.open:
			if c.nextRank >= c.endRank {
				return false
			}
			c.at.inside = c.blob.blobPlace
			if c.shape.unpack(c) {
				c.blob.elements++
				return c.arrive()
			}
			c.blob.open = false
		case c.nextNode >= c.nodes:
			return false
		case c.enterNode():
			return c.arrive()
		}
	}
	return false
}

func (c *Cursor) enterNode() (isElement bool) {
	c.at = Position{Offset: Offset(c.r.pos), Node: c.nextNode}
	c.nextNode++
	c.blobOffset = 0
	return c.shape.node(c)
}

func (c *Cursor) arrive() bool {
	c.at.Rank = c.nextRank
	c.nextRank++
	return c.r.ok()
}

// Err returns the fault that ended the walk, if any.
func (c *Cursor) Err() error { return c.rec.errorOf(&c.r) }

// Element decodes the current element. The result belongs to the cursor. It is
// nil on a fault, which Err then returns.
func (c *Cursor) Element() *Element {
	e := &c.element
	switch c.rec.Type() {
	case List:
		e.Value, e.Index = c.r.resolve(c.value, &c.valueRoom), uint64(c.at.Rank)
	case Array:
		e.Value = c.r.resolve(c.value, &c.valueRoom)
	case Hash, Cron:
		e.Name, e.Value = c.Name(), c.r.resolve(c.value, &c.valueRoom)
	case Set, SortedSet:
		e.Name = c.Name()
	case PathHash:
		e.Name, e.Fields = c.Name(), c.fields.resolve(&c.r)
	case Stream:
		e.Fields = c.fields.resolve(&c.r)
	}
	if len(c.expiries.current) > 0 {
		e.Expiry, e.HasExpiry = c.expiries.current.of(c.rec.file, e.Name)
	}
	if !c.r.ok() {
		return nil
	}
	return e
}

// Name decodes only the name of the current element of a set, sorted set, hash
// or path hash. A fault shows in Err.
func (c *Cursor) Name() []byte { return c.r.resolve(c.name, &c.nameRoom) }

// HasName reports whether the current element has this name. It expands nothing. Not for users.
func (c *Cursor) HasName(name []byte) bool { return c.name.equal(name) }

// Position returns where the current element is. Not for users.
func (c *Cursor) Position() Position { return c.at }

// At is Position in place, for a loop that cannot afford its copy. It is read-only. Not for users.
func (c *Cursor) At() *Position { return &c.at }

// Seek makes the element at p the next one. The position must come from a walk
// over the same value, which must not be a bitmap. Not for users.
func (c *Cursor) Seek(p Position) {
	if !c.r.ok() {
		return
	}
	if p.Offset < Offset(c.firstNode) || p.Offset > Offset(c.r.size) || p.Node < 0 || p.Node >= c.nodes {
		c.r.fail(damaged, c.rec.valueAt, "no element is at offset %d", uint64(p.Offset))
		return
	}
	c.nextRank = p.Rank
	if p.inside == (blobPlace{}) || c.blobOffset != p.Offset {
		c.r.pos, c.nextNode, c.blob.open = int(p.Offset), p.Node, false
		if p.inside == (blobPlace{}) {
			c.blobOffset = 0
			return
		}
		c.enterNode()
	}
	if c.blobOffset == p.Offset {
		c.blob.blobPlace, c.blob.open = p.inside, true
	}
}

func (c *Cursor) setExpiry(ms int64, has bool) {
	if !has {
		ms = 0
	}
	c.element.Expiry, c.element.HasExpiry = ms, has
}

// NodeSize returns the expanded size of the packed node that the current element is the first of.
// It is 0 for the later ones, and -1 for an element that is not packed. Not for users.
func (c *Cursor) NodeSize() int {
	switch {
	case !c.blob.open:
		return -1
	case !c.at.StartsNode():
		return 0
	case c.blob.format == intset:
		return len(c.blob.data)
	}
	return len(c.blob.data) + 1
}
