package decode

// StreamInfo is what a stream holds beside its entries.
type StreamInfo struct {
	Length uint64
	LastID StreamID
	Nodes  int64
	Groups int64

	// These are saved from RDB version 10 on, which HasCounters tells.
	FirstID      StreamID
	MaxDeletedID StreamID
	EntriesAdded uint64
	HasCounters  bool

	groupsAt int
}

// Group is a consumer group of a stream.
type Group struct {
	Name        []byte
	LastID      StreamID
	EntriesRead int64 // -1 where it is unknown
	Pending     int64
	Consumers   int64
	Released    int64 // of the pending entries, those that were given back

	name                   text
	pendingAt, consumersAt int
}

// Consumer is a member of a group.
type Consumer struct {
	Name     []byte
	SeenMS   int64
	ActiveMS int64 // -1 where it never was, or the dump does not say
	Pending  int64

	name text
	ids  []byte // of the entries that it owns
}

// Pending is an entry that was delivered to a group and not acknowledged. The
// entry itself may have been deleted.
type Pending struct {
	ID         StreamID
	Consumer   []byte
	Owned      bool // false for an entry that was given back, which has no consumer
	DeliveryMS int64
	Deliveries uint64
}

func (s stream) counters(r *reader) StreamInfo {
	info := StreamInfo{Length: r.length(), LastID: r.streamID()}
	if s.revision >= withCounters {
		info.FirstID, info.MaxDeletedID, info.EntriesAdded, info.HasCounters = r.streamID(), r.streamID(), r.length(), true
	}
	info.Groups = int64(r.count())
	info.groupsAt = r.pos
	return info
}

func (s stream) group(r *reader) Group {
	g := Group{name: r.text(), LastID: r.streamID(), EntriesRead: -1}
	if s.revision >= withCounters {
		g.EntriesRead = int64(r.length())
	}
	g.Pending = int64(r.count())
	g.pendingAt = r.pos
	for n := uint64(g.Pending); r.more(n); n-- {
		r.pending()
	}
	g.Consumers = int64(r.count())
	g.consumersAt = r.pos
	for n := uint64(g.Consumers); r.more(n); n-- {
		s.consumer(r)
	}
	if s.revision >= withReturned {
		released := r.count()
		r.pass(rawIDSize * released)
		g.Released = int64(released)
	}
	return g
}

func (r *reader) pending() Pending {
	return Pending{ID: rawID(r.fixed(rawIDSize)), DeliveryMS: r.i64(), Deliveries: r.length()}
}

func (s stream) consumer(r *reader) Consumer {
	c := Consumer{name: r.text(), SeenMS: r.i64(), ActiveMS: -1}
	if s.revision >= withActiveTime {
		c.ActiveMS = r.i64()
	}
	c.ids = r.take(rawIDSize * r.count())
	c.Pending = int64(len(c.ids) / rawIDSize)
	return c
}

// StreamInfo passes the entries that are left, without decoding them, and reads
// what follows. Seeking close to the end first makes it quick.
func (c *Cursor) StreamInfo() (StreamInfo, error) {
	s, ok := c.shape.(stream)
	if !ok {
		return StreamInfo{}, c.rec.wrongType("stream information")
	}
	if c.rec.Partial() {
		return c.partialStreamInfo()
	}
	r := c.r
	s.skipNodes(&r, uint64(c.nodes-c.nextNode))
	info := s.counters(&r)
	info.Nodes = c.nodes
	return info, c.rec.errorOf(&r)
}

// series is a place in a counted run of groups, consumers or pending entries.
type series struct {
	rec  *Record
	r    reader
	left uint64
}

func (c *Cursor) series(at int, count int64) series {
	if _, ok := c.shape.(stream); !ok || at <= c.rec.valueAt || at > c.r.size {
		count = 0
	}
	r := c.rec.reader(at)
	r.fuel = c.r.fuel
	return series{&c.rec, r, uint64(count)}
}

func (s *series) more() bool {
	more := s.r.more(s.left)
	if more {
		s.left--
	}
	return more
}

// Groups walks the groups of a stream. Like its two siblings it is used as
// `for walk.Next(&item)`, and then asked for Err.
type Groups struct {
	series
	c *Cursor
}

// Groups starts on the groups of the cursor's stream, which info describes.
func (c *Cursor) Groups(info StreamInfo) Groups {
	return Groups{c.series(info.groupsAt, info.Groups), c}
}

// Err returns the fault that ended the walk, if any.
func (s *series) Err() error { return s.rec.errorOf(&s.r) }

// Next reads the next group. Its name lasts until the next one.
func (w *Groups) Next(g *Group) bool {
	s, ok := w.c.shape.(stream)
	if !ok || !w.more() {
		return false
	}
	*g = s.group(&w.r)
	g.Name = w.r.resolve(g.name, &w.c.stream.owners.groupRoom)
	return w.r.ok()
}

// Consumers walks the consumers of a group.
type Consumers struct {
	series
	c *Cursor
}

// Consumers starts on the consumers of g, a group of the cursor's stream.
func (c *Cursor) Consumers(g *Group) Consumers {
	return Consumers{c.series(g.consumersAt, g.Consumers), c}
}

// Next reads the next consumer. Its name lasts until the next one.
func (w *Consumers) Next(consumer *Consumer) bool {
	s, ok := w.c.shape.(stream)
	if !ok || !w.more() {
		return false
	}
	*consumer = s.consumer(&w.r)
	consumer.Name = w.r.resolve(consumer.name, &w.c.stream.owners.consumerRoom)
	return w.r.ok()
}
