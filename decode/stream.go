package decode

import (
	"cmp"
	"encoding/binary"
	"strconv"
)

// StreamID is the id of a stream entry.
type StreamID struct{ MS, Seq uint64 }

// Compare orders ids as a stream does.
func (id StreamID) Compare(other StreamID) int {
	return cmp.Or(cmp.Compare(id.MS, other.MS), cmp.Compare(id.Seq, other.Seq))
}

// Append appends the id in its usual form, such as "1700000000000-0".
func (id StreamID) Append(dst []byte) []byte {
	return strconv.AppendUint(append(strconv.AppendUint(dst, id.MS, 10), '-'), id.Seq, 10)
}

func (id StreamID) String() string { return string(id.Append(nil)) }

const rawIDSize = 16

func rawID(b []byte) StreamID {
	return StreamID{binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])}
}

func (r *reader) streamID() StreamID { return StreamID{r.length(), r.length()} }

// stream = n n×( master_id str<listpack> ) counters groups, where each listpack holds
//
//	live deleted m m×master_field 0 { flags ms_delta seq_delta body back }
//	body = m×value | f f×( field value )
type stream struct{ revision int }

// The revisions that added something.
const (
	withCounters    = 2
	withActiveTime  = 3
	withIdempotency = 4
	withReturned    = 5
)

const (
	entryDeleted    = 1
	entrySameFields = 2
)

// streamState describes the node that the cursor is in.
type streamState struct {
	master        StreamID
	masterFields  []text
	live, deleted int64
	owners        owners
	// wrongWayBack marks an entry that does not end with its own size. Only a
	// server that reads backward follows that, so it is a fault for Check alone.
	wrongWayBack bool
}

func (stream) skipNodes(r *reader, n uint64) { r.skipTexts(2 * n) }

func (s stream) skip(r *reader) {
	s.skipNodes(r, r.count())
	s.skipAfterNodes(r)
}

func (s stream) skipAfterNodes(r *reader) { s.producers(r, s.counters(r).Groups) }

func (stream) begin(c *Cursor) uint64 { return c.r.count() }

func (stream) node(c *Cursor) bool {
	s := &c.stream
	master := c.r.resolve(c.r.text(), &c.nameRoom)
	if len(master) != rawIDSize {
		c.blobFault("a stream node's id is not 16 bytes long")
		return false
	}
	s.master = rawID(master)
	c.openBlob(listpack)
	s.live, s.deleted, s.masterFields = c.integerEntry(), c.integerEntry(), s.masterFields[:0]
	for n := c.fieldCount(uint64(c.integerEntry())); c.r.more(n); n-- {
		s.masterFields = append(s.masterFields, c.entry())
	}
	if c.integerEntry() != 0 {
		c.blobFault("a stream node's field names do not end where its header says")
	}
	return false
}

func (c *Cursor) integerEntry() int64 { return c.r.integer(c.entry()) }

func (stream) unpack(c *Cursor) bool {
	s := &c.stream
	deleted := &c.blob.previous // counted there, so that Seek restores it
	for c.r.more(1) && !c.blobEnded() {
		if c.streamEntry()&entryDeleted == 0 {
			return true
		}
		*deleted++
	}
	if int64(c.blob.elements) != s.live || *deleted != s.deleted {
		c.blobFault("a stream node does not hold as many entries as its header says")
	}
	return false
}

func (c *Cursor) streamEntry() (flags int64) {
	s := &c.stream
	start := c.blob.entries
	flags = c.integerEntry()
	c.element.ID = StreamID{s.master.MS + uint64(c.integerEntry()), s.master.Seq + uint64(c.integerEntry())}
	c.fields.stored = c.fields.stored[:0]
	if flags&entrySameFields != 0 {
		for i := 0; i < len(s.masterFields) && c.r.more(1); i++ {
			c.fields.add(s.masterFields[i], c.entry())
		}
	} else {
		for n := c.fieldCount(uint64(c.integerEntry())); c.r.more(n); n-- {
			c.fields.add(c.entry(), c.entry())
		}
	}
	if size := int64(c.blob.entries - start); c.integerEntry() != size {
		s.wrongWayBack = true
	}
	return flags
}
