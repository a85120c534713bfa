package query

import "github.com/rdbseek/rdbseek/index"

// Between scans the mapping is advised for lookups, so the system reads only
// the page that is touched. Whatever reads further asks for its pages ahead.

const (
	worthPrefetching = 16 << 10
	largestPrefetch  = 1 << 20 // systems cut a longer request short
	// longestPrefetch keeps one value from pushing its own start out of memory.
	longestPrefetch = 512 << 20
)

func (d *Dump) prefetch(offset Offset, size int64) {
	d.data.Source.Prefetch(int64(offset), size)
}

func (d *Dump) preload(offset index.Offset) {
	d.data.Source.Preload(int64(offset))
}

// prefetchWhole is for a range that the caller is about to read.
func (d *Dump) prefetchWhole(offset Offset, size int64) {
	if size >= worthPrefetching {
		d.prefetchInPieces(offset, min(size, longestPrefetch))
	}
}

// prefetchString asks for a range of a string, or for all of one that is compressed.
func (r *Record) prefetchString(offset, size int64) {
	if r.Type() != String {
		return
	}
	if stored, _ := r.raw.Size(); stored >= worthPrefetching { // a fault comes again with the read
		if length, _ := r.raw.StringSize(); length < stored && offset < length {
			r.dump.prefetchWhole(r.Offset()+Offset(stored-length+offset), min(size, length-offset))
		} else if length >= stored {
			r.dump.prefetchWhole(r.Offset(), stored)
		}
	}
}

func (d *Dump) prefetchInPieces(offset Offset, size int64) {
	for done := int64(0); done < size; done += largestPrefetch {
		d.prefetch(offset+Offset(done), min(size-done, largestPrefetch))
	}
}

// readAhead asks for pages before a walk of unknown length, more the longer it has run.
type readAhead struct {
	low, high Offset // the walk may move between these without a new request
	window    int64
}

func (a *readAhead) reach(d *Dump, at Offset) {
	if at < a.low || at >= a.high {
		a.extend(d, at)
	}
}

func (a *readAhead) extend(d *Dump, at Offset) {
	if a.window == 0 {
		a.low, a.high, a.window = at-worthPrefetching/2, at+worthPrefetching/2, worthPrefetching
		return
	}
	a.window = min(2*a.window, largestPrefetch)
	if at < a.low {
		a.low, a.high = max(at-Offset(a.window), 0), at+worthPrefetching
		d.prefetch(a.low, a.window)
	} else {
		a.low, a.high = at-worthPrefetching, at+Offset(a.window/2)
		if !d.data.Source.IsRanged() { // whose cache sees for itself that reads follow each other
			d.prefetch(at, a.window)
		}
	}
}
