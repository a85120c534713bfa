package command

import (
	"container/list"
	"sync"

	"github.com/rdbseek/rdbseek/query"
)

// A compressed string can only be expanded whole. So that a look at a few bytes of a large one
// does not cost all of it each time, sessions share the ones that were expanded last.
const (
	mostExpandedBytes = 128 << 20 // beside one string that is larger
	mostExpanding     = 2         // at a time
	// The lengths from which a string is kept: where a part is asked for, and where the reply costs as much anyway.
	keptForParts, keptForWhole = 4 << 10, 1 << 20
)

type expansions struct {
	mutex   sync.Mutex
	byPlace map[place]*list.Element
	byUse   list.List // of *expansion, the latest first
	size    int64
	giant   *expansion
	turns   chan struct{}
}

type place struct {
	shard  *query.Dump
	offset query.Offset
}

type expansion struct {
	place
	size  int64
	mutex sync.Mutex // held by the session that expands, for whom the others wait
	value []byte
}

func newExpansions() *expansions {
	return &expansions{byPlace: map[place]*list.Element{}, turns: make(chan struct{}, mostExpanding)}
}

// of returns bytes that never change. A failure is not kept.
func (x *expansions) of(rec *query.Record, size int64) (_ []byte, err error) {
	e := x.enter(place{rec.Shard(), rec.Offset()}, size)
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.value != nil {
		return e.value, nil
	}
	x.turns <- struct{}{}
	defer func() { <-x.turns }()
	value, err := rec.Bytes(nil)
	if err == nil {
		e.value = value
	}
	return value, err
}

func (x *expansions) enter(at place, size int64) *expansion {
	x.mutex.Lock()
	defer x.mutex.Unlock()
	if size > mostExpandedBytes {
		if x.giant == nil || x.giant.place != at {
			x.giant = &expansion{place: at}
		}
		return x.giant
	}
	item := x.byPlace[at]
	if item == nil {
		for x.size += size; x.size > mostExpandedBytes; {
			oldest, _ := x.byUse.Remove(x.byUse.Back()).(*expansion)
			delete(x.byPlace, oldest.place)
			x.size -= oldest.size
		}
		item = x.byUse.PushFront(&expansion{place: at, size: size})
		x.byPlace[at] = item
	}
	x.byUse.MoveToFront(item)
	e, _ := item.Value.(*expansion)
	return e
}

func isCompressed(rec *query.Record) bool {
	const lzfMark = 0xC3
	for stored, err := range rec.RawValue() { // a fault comes again when the string is read
		return err == nil && len(stored) > 0 && stored[0] == lzfMark
	}
	return false
}

// wholeString lasts until the session reads another.
func (s *Session) wholeString(rec *query.Record) ([]byte, error) {
	if size, _ := rec.Len(&s.values); size >= keptForWhole && isCompressed(rec) {
		return s.source.expanded.of(rec, size)
	}
	return rec.Bytes(&s.values)
}

// stringPart takes a span inside a string of that size.
func (s *Session) stringPart(rec *query.Record, size int64, part span) ([]byte, error) {
	if part.len() == 0 {
		return nil, nil
	} else if size < keptForParts || !isCompressed(rec) {
		return rec.Range(&s.values, part.start, part.len())
	}
	value, err := s.source.expanded.of(rec, size)
	if err != nil {
		return nil, err
	}
	return value[part.start:part.end], nil
}
