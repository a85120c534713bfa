package catalog

import (
	"runtime"
	"sync"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// A pass is shared among the cores. Workers each read a part of the dump, from a guess at where
// a record starts. One scan goes through the file in order: it takes over each part whose guess
// it confirms, and itself reads whatever lies between them.

// PartSize is a variable for tests, which need many parts in a small dump.
var PartSize decode.Offset = 256 << 10

// A part's window has room to find a footing before it, and to end its last record.
const windowBefore, windowAfter = 8 << 10, 40 << 10

// part is a piece of the dump, with what a worker has gathered of it.
type part[Harvest any] struct {
	from, until decode.Offset
	harvest     Harvest
	scanner     *decode.Scanner // nil if it was not read; the scan then meets any fault itself
	read        sync.WaitGroup
}

// partRing is the parts that lie ahead of a scan. With none, the scan reads everything.
type partRing[Harvest any] struct {
	scan  *Scan
	size  decode.Offset // of a part
	parts []part[Harvest]
	first int
	from  decode.Offset // of the next to start

	prepare func(*Harvest) // on the scan's goroutine, before read
	read    func(*part[Harvest]) *decode.Scanner
}

// start has so many parts read, if the scan can use them.
func (r *partRing[Harvest]) start(s *Scan, parts int) {
	if r.scan = s; runtime.GOMAXPROCS(0) > 1 && s.dump.size() > 2*r.size && s.Gap == nil && !s.dump.Source.IsRanged() && parts > 1 {
		r.parts = make([]part[Harvest], parts)
	}
	for range r.parts {
		r.advance()
	}
}

// current waits for the first part. It returns nil when the scan has no use for more.
func (r *partRing[Harvest]) current() *part[Harvest] {
	for s := r.scan; len(r.parts) > 0; r.advance() {
		p := &r.parts[r.first]
		if p.from >= s.dump.size() || s.hasEnded() || !s.reach(p.from) {
			break
		}
		if p.read.Wait(); p.scanner != nil {
			return p
		}
	}
	return nil
}

// advance gives the room of the first part to the one after the last.
func (r *partRing[Harvest]) advance() {
	s, p := r.scan, &r.parts[r.first]
	r.first = (r.first + 1) % len(r.parts)
	r.from += max(s.scanned()-r.from, 0) / r.size * r.size // past a giant value
	p.from, p.until, p.scanner = r.from, r.from+r.size, nil
	if r.from = p.until; p.from >= s.dump.size() {
		return
	}
	r.prepare(&p.harvest)
	p.read.Add(1)
	s.workers.Go(func() {
		defer p.read.Done()
		_ = mmapfile.Guard(func() error { p.scanner = r.read(p); return nil })
	})
}
