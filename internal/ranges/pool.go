// Package ranges reads what cannot be mapped, a range at a time, through a bounded cache.
// Bytes that it has given never change: what is evicted is left to the collector.
package ranges

import (
	"container/list"
	"context"
	"sync"
	"sync/atomic"
)

// These bound the bytes of a pool: those that have been fetched ahead, those that a stream has passed, and those that
// anything else has used. They are counted apart, so that a stream pushes out neither what it is about to read, nor what lookups need.
const mostAhead, mostPassed, mostUsed = 20 << 20, 6 << 20, 16 << 20

// Pool is the memory and the lifetime that the caches of one backup share.
type Pool struct {
	Log // of all its caches

	ctx     context.Context
	cancel  context.CancelCauseFunc
	running sync.WaitGroup

	mutex               sync.Mutex // for the extents of its caches too
	ahead, passed, used queue
	wanted              queue // an extent that is fetched on demand, for a moment
	clock               int64 // the bytes that have been put to use
}

// NewPool returns one whose reads fail once it is closed, or the context has ended.
func NewPool(ctx context.Context) *Pool {
	p := &Pool{ahead: queue{limit: mostAhead}, wanted: queue{limit: UnknownSize}, passed: queue{limit: mostPassed}, used: queue{limit: mostUsed}}
	p.ctx, p.cancel = context.WithCancelCause(ctx)
	return p
}

// Context ends with the pool.
func (p *Pool) Context() context.Context { return p.ctx }

// EndWith makes the pool end with a further context, until stop is called.
func (p *Pool) EndWith(ctx context.Context) (stop func() bool) {
	return context.AfterFunc(ctx, func() { p.cancel(ctx.Err()) })
}

// Close ends the fetches that are under way, and waits for them.
func (p *Pool) Close() {
	p.mutex.Lock()
	p.cancel(nil)
	p.mutex.Unlock()
	p.running.Wait()
}

// touch is for an extent that is being read, and reports whether that is for the first time.
func (p *Pool) touch(e *extent, isStream bool) (isNew bool) {
	to := e.queue
	if to == nil {
		return false
	}
	if isNew = to == &p.ahead || to == &p.wanted; isNew {
		if p.clock, to = p.clock+e.end-e.start, &p.used; e.isBulk || isStream {
			to = &p.passed
		}
	}
	e.queue.remove(e)
	to.add(e)
	return isNew
}

// hasRoomAhead keeps several long reads from pushing out what each other is about to read. Only what has long been waiting gives way.
func (p *Pool) hasRoomAhead(size int64) bool {
	return p.ahead.size+size <= p.ahead.limit || p.clock-p.ahead.oldest().born > 2*mostAhead
}

// queue is extents, the oldest first.
type queue struct {
	extents     list.List
	size, limit int64
}

func (q *queue) add(e *extent) {
	e.queue, e.place = q, q.extents.PushBack(e)
	for q.size += e.end - e.start; q.size > q.limit && q.extents.Len() > 1; {
		q.oldest().drop()
	}
}

func (q *queue) oldest() *extent { return q.extents.Front().Value.(*extent) }

func (q *queue) remove(e *extent) {
	q.extents.Remove(e.place)
	q.size, e.queue = q.size-(e.end-e.start), nil
}

// Log counts the reads that have failed. A decoder that lacks bytes may take that for damage or
// for an absence, so whoever calls one asks the log whether to believe it.
type Log struct {
	count atomic.Int64
	last  atomic.Pointer[ReadError]
}

// ReadError is a failure from a log: one to get at bytes, and so of no one key.
type ReadError struct{ error }

func (e *ReadError) Unwrap() error { return e.error }

// Mark is a moment in a log. The zero value is of none, in which nothing fails.
type Mark struct {
	log   *Log
	count int64
}

// Add notes a failure.
func (l *Log) Add(err error) {
	l.last.Store(&ReadError{err})
	l.count.Add(1)
}

// Mark returns the present moment.
func (l *Log) Mark() Mark { return Mark{l, l.count.Load()} }

// Failure returns the last one since the mark, if any.
func (m Mark) Failure() error {
	if m.log == nil || m.log.count.Load() == m.count {
		return nil
	}
	return m.log.last.Load()
}
