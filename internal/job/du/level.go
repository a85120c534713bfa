package du

import "slices"

// tally is the count of one prefix.
type tally struct {
	prefix string
	all    Usage
	direct Usage // of the keys that have no further separator
	missed int64 // the most bytes that the prefix can have had before it was followed
}

func (t *tally) mostBytes() int64 { return t.missed + t.all.bulk() }

func (t *tally) add(other *tally) {
	t.all.add(&other.all)
	t.direct.add(&other.direct)
}

// level follows the prefixes of one depth, by lossy counting: when it is full it
// forgets the smaller half, and credits each newcomer with the most that any
// forgotten prefix had. So a prefix of more than floor bytes is never lost,
// however thinly its keys are spread over the dump.
type level struct {
	tallies   []tally
	places    map[string]int // in tallies
	last      int
	capacity  int
	nameBytes int
	floor     int64
	closed    bool // to new prefixes
	sizes     []int64
}

// usualPrefix is the room for each prefix's name. Fewer long ones fill a level.
const usualPrefix = 128

func newLevel(capacity int) level { return level{places: map[string]int{}, capacity: capacity} }

// find returns nil for a prefix that is not followed. The result lasts until the next call.
func (l *level) find(prefix []byte) *tally {
	if l.last < len(l.tallies) && l.tallies[l.last].prefix == string(prefix) {
		return &l.tallies[l.last]
	}
	place, known := l.places[string(prefix)]
	if !known {
		if l.closed {
			return nil
		}
		if l.isFull(len(l.tallies), l.nameBytes) {
			l.forgetSmallerHalf()
		}
		place = l.follow(tally{prefix: string(prefix), missed: l.floor})
	}
	l.last = place
	return &l.tallies[place]
}

// hasRoomFor reports whether find would follow all these prefixes, and forget none.
func (l *level) hasRoomFor(tallies []tally) bool {
	count, nameBytes := len(l.tallies), l.nameBytes
	for _, t := range tallies {
		if _, isKnown := l.places[t.prefix]; isKnown {
			continue
		}
		if l.closed || l.isFull(count, nameBytes) {
			return false
		}
		count, nameBytes = count+1, nameBytes+len(t.prefix)
	}
	return true
}

func (l *level) isFull(count, nameBytes int) bool {
	return count >= l.capacity || nameBytes >= l.capacity*usualPrefix
}

func (l *level) follow(t tally) (place int) {
	place = len(l.tallies)
	l.tallies, l.places[t.prefix] = append(l.tallies, t), place
	l.nameBytes += len(t.prefix)
	return place
}

func (l *level) forgetSmallerHalf() {
	l.sizes = l.sizes[:0]
	for i := range l.tallies {
		l.sizes = append(l.sizes, l.tallies[i].mostBytes())
	}
	slices.Sort(l.sizes)
	l.floor = l.sizes[(len(l.sizes)-1)/2]

	before := l.tallies
	l.tallies, l.nameBytes = l.tallies[:0], 0
	clear(l.places)
	for i := range before {
		if before[i].mostBytes() > l.floor {
			l.follow(before[i])
		}
	}
}

// recount prepares for a second walk, over just the prefixes that are followed now.
func (l *level) recount() {
	l.closed = true
	for i := range l.tallies {
		l.tallies[i] = tally{prefix: l.tallies[i].prefix}
	}
}
