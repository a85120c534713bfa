package ranges

import (
	"container/list"
	"context"
	"io"
	"slices"
	"sort"
	"sync/atomic"
)

// UnknownSize stands for a size until the end has been found. It is above every offset.
const UnknownSize = 1 << 56

// Fetch returns the bytes of a range, which are fewer only at the end. It is called from several goroutines at once.
type Fetch func(ctx context.Context, offset, size int64) ([]byte, error)

// Pace says in what ranges something is best fetched.
type Pace struct {
	Grain   int64 // ranges start and end at its multiples
	Largest int64 // a multiple of it
	Depth   int   // how many a stream has under way
	Overlap int   // how many lookups should
}

// Network suits a store whose requests take long, whatever their size.
var Network = Pace{Grain: 4 << 10, Largest: 2 << 20, Depth: 6, Overlap: 64}

// Disk suits a local file.
var Disk = Pace{Grain: 64 << 10, Largest: 1 << 20, Depth: 1, Overlap: 8}

// Cache is one object. It is safe for concurrent use.
type Cache struct {
	Pace
	pool    *Pool
	fetch   Fetch
	size    atomic.Int64
	extents []*extent // by offset; they do not overlap
}

// extent is a range that has been fetched, or is being.
type extent struct {
	cache      *Cache
	start, end int64
	isBulk     bool  // it was fetched for a long read, which is unlikely to come back
	born       int64 // by the pool's clock
	run        int   // how many lead up to it without a gap

	ready chan struct{}
	data  []byte
	err   error

	queue *queue // nil once it is dropped
	place *list.Element
}

// NewCache returns the cache of an object of a size, which may be [UnknownSize].
func (p *Pool) NewCache(fetch Fetch, size int64, pace Pace) *Cache {
	c := &Cache{Pace: pace, pool: p, fetch: fetch}
	c.size.Store(size)
	return c
}

// Size returns [UnknownSize] until the end has been fetched.
func (c *Cache) Size() int64 { return c.size.Load() }

// Reset forgets all that has been fetched.
func (c *Cache) Reset(size int64) {
	c.pool.mutex.Lock()
	defer c.pool.mutex.Unlock()
	for len(c.extents) > 0 {
		c.extents[len(c.extents)-1].drop()
	}
	c.size.Store(size)
}

// Seed adds bytes that are at hand, unless some of them are there already.
func (c *Cache) Seed(offset int64, data []byte) {
	c.pool.mutex.Lock()
	defer c.pool.mutex.Unlock()
	e := &extent{cache: c, start: offset, end: offset + int64(len(data)), data: data, ready: make(chan struct{})}
	if i := c.find(offset); len(data) > 0 && (i == len(c.extents) || c.extents[i].start >= e.end) {
		close(e.ready)
		c.extents = slices.Insert(c.extents, i, e)
		c.pool.used.add(e)
	}
}

// Prefetch starts to fetch the start of a range, as much as a stream has under way. It does not wait.
func (c *Cache) Prefetch(offset, size int64) {
	c.pool.mutex.Lock()
	defer c.pool.mutex.Unlock()
	for end := min(offset+min(size, int64(c.Depth)*c.Largest), c.Size()); offset >= 0 && offset < end; {
		offset = c.ensure(offset, end-offset, &c.pool.ahead).end
	}
}

// find returns the number of the first extent that ends after an offset.
func (c *Cache) find(offset int64) int {
	return sort.Search(len(c.extents), func(i int) bool { return c.extents[i].end > offset })
}

// ensure returns the extent that holds an offset. A new one reaches about so far, within the gap that it fills.
func (c *Cache) ensure(offset, size int64, to *queue) *extent {
	i := c.find(offset)
	if i < len(c.extents) && c.extents[i].start <= offset {
		return c.extents[i]
	}
	e := &extent{cache: c, start: offset / c.Grain * c.Grain, born: c.pool.clock, ready: make(chan struct{})}
	e.end = min((offset+size+c.Grain-1)/c.Grain*c.Grain, e.start+c.Largest, max(c.Size(), offset+1))
	if i > 0 && c.extents[i-1].end >= e.start {
		e.start, e.run = c.extents[i-1].end, c.extents[i-1].run+1
	}
	if i < len(c.extents) {
		e.end = min(e.end, c.extents[i].start)
	}
	c.extents = slices.Insert(c.extents, i, e)
	to.add(e)
	if e.err = context.Cause(c.pool.ctx); e.err != nil {
		close(e.ready)
		e.drop()
	} else {
		c.pool.running.Go(e.load)
	}
	return e
}

func (e *extent) load() {
	c := e.cache
	defer close(e.ready)
	e.data, e.err = c.fetch(c.pool.ctx, e.start, e.end-e.start)
	if e.err != nil && c.pool.ctx.Err() != nil {
		e.err = context.Cause(c.pool.ctx)
	}
	c.pool.mutex.Lock()
	defer c.pool.mutex.Unlock()
	if end := e.start + int64(len(e.data)); e.err != nil {
		e.drop() // so that the next read tries again
	} else if end < e.end {
		c.size.Store(min(c.Size(), end))
	}
}

func (e *extent) drop() {
	if c := e.cache; e.queue != nil {
		i := c.find(e.start)
		c.extents = slices.Delete(c.extents, i, i+1)
		e.queue.remove(e)
	}
}

// use returns the extent that holds an offset, and reads ahead once reads turn out to follow each other.
func (c *Cache) use(ctx context.Context, offset, size int64, isStream bool) (*extent, error) {
	const growth = 4
	c.pool.mutex.Lock()
	if size = max(size, min(c.Grain, 4<<10)); isStream {
		size = c.Largest
	} else if last := c.followedBy(offset); last != nil {
		c.ensure(last.end, max(offset+size-last.end, growth*(last.end-last.start)), &c.pool.ahead)
	}
	e := c.ensure(offset, size, &c.pool.wanted)
	isNew := c.pool.touch(e, isStream)
	c.pool.mutex.Unlock()
	select {
	case <-e.ready:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	switch {
	case e.err != nil:
		c.pool.Add(e.err)
	case isNew && isStream:
		c.readAhead(e.end, c.Depth)
	case isNew && e.end-e.start > c.Largest/2:
		c.readAhead(e.end, min(e.run-1, c.Depth))
	}
	return e, e.err
}

// followedBy returns the extent that a read at an offset seems to go on from, if the offset has none yet.
// A walk passes over short strings unread, so a small gap counts too, after a recent extent.
func (c *Cache) followedBy(offset int64) *extent {
	const gapGrains, recent = 8, 4 << 20
	i := c.find(offset)
	if i == 0 || i < len(c.extents) && c.extents[i].start <= offset {
		return nil
	}
	last := c.extents[i-1]
	if gap := offset - last.end; gap == 0 || gap < min(gapGrains*c.Grain, c.Largest-c.Grain) && c.pool.clock-last.born < recent && last.queue != &c.pool.ahead {
		return last
	}
	return nil
}

func (c *Cache) readAhead(offset int64, extents int) {
	c.pool.mutex.Lock()
	defer c.pool.mutex.Unlock()
	for ; extents > 0 && offset < c.Size() && c.pool.hasRoomAhead(c.Largest); extents-- {
		e := c.ensure(offset, c.Largest, &c.pool.ahead)
		offset, e.isBulk = e.end, true
	}
}

// FetchFrom returns the Fetch of a reader whose size is known.
func FetchFrom(from io.ReaderAt, ifShort error) Fetch {
	return func(_ context.Context, offset, size int64) ([]byte, error) {
		data := make([]byte, size)
		switch n, err := from.ReadAt(data, offset); {
		case n == len(data):
			return data, nil
		case err == nil || err == io.EOF: // a wrapped EOF is a connection that has dropped
			return nil, ifShort
		default:
			return nil, err
		}
	}
}
