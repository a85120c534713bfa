package catalog

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Scan is a walk over the whole dump, with paging advice, progress and cancellation.
type Scan struct {
	*decode.Scanner
	Pass
	ctx     context.Context
	dump    *Dump
	nextAt  decode.Offset // where to look up from the walk
	ahead   chan decode.Offset
	stopped chan struct{}
	batches *batches // once one has been asked for
	workers sync.WaitGroup
	err     error
}

// Pass is who hears of a walk over the dump.
type Pass struct {
	Progress func(done, total int64)
	// Gap, if set, makes the walk go on past damage, and is told of each range that is lost.
	Gap  func(decode.Gap)
	Meta func(decode.MetaKind, decode.Offset) // may be nil
	// Slots, if set, is told those of each batch before it is given. Where a key cannot be read, they are not all.
	Slots func(slots *SlotSet, areAll bool)
	// Partial, with Gap, makes it give the parts of damaged values too.
	Partial bool

	visit func(*decode.Record) // see [decode.ScanOptions]
}

// Silenced returns a pass that gives the same keys, and tells nobody of anything.
func (p Pass) Silenced() Pass {
	if p.Progress, p.Meta, p.visit = func(_, _ int64) {}, nil, nil; p.Gap != nil {
		p.Gap = func(decode.Gap) {}
	}
	return p
}

const (
	scanStride = 4 << 20
	// aheadWindow is small beside any machine's memory, so that what is mapped is
	// still there when the walk comes to it.
	aheadWindow = 4 * scanStride
)

// Scan starts a walk. It has to be stopped.
func (d *Dump) Scan(ctx context.Context, pass Pass) *Scan {
	s := d.startScan(ctx, pass)
	s.mapAhead()
	return s
}

func (d *Dump) startScan(ctx context.Context, pass Pass) *Scan {
	d.countScan(+1)
	options := decode.ScanOptions{Meta: pass.Meta, Salvage: pass.Gap, Partial: pass.Partial, Visit: pass.visit}
	if d.Source.IsRanged() {
		options.Source = d.Source.View.Stream(ctx)
	}
	return &Scan{Scanner: d.File.Scan(options), Pass: pass, ctx: ctx, dump: d}
}

func (s *Scan) mapAhead() {
	if len(s.dump.Source.Data) > aheadWindow {
		s.ahead, s.stopped = make(chan decode.Offset, 1), make(chan struct{})
		go s.populate()
	}
}

// countScan keeps the mapping advised for scanning while any scan runs.
func (d *Dump) countScan(change int) {
	d.scanMutex.Lock()
	defer d.scanMutex.Unlock()
	switch d.scans += change; {
	case d.IsClosed():
	case d.scans == 0:
		d.Source.Advise(mmapfile.Random)
	case d.scans == change:
		d.Source.Advise(mmapfile.Sequential)
	}
}

// populate maps pages ahead of the walk, on another core. It reads no memory
// itself, so it cannot fault.
func (s *Scan) populate() {
	defer close(s.stopped)
	var done decode.Offset
	for walked := range s.ahead {
		done = max(done, walked+scanStride/4)
		s.dump.scanMutex.Lock()
		if !s.dump.IsClosed() && done < walked+aheadWindow {
			s.dump.Source.Populate(int64(done), int64(walked+aheadWindow-done))
			done = walked + aheadWindow
		}
		s.dump.scanMutex.Unlock()
	}
}

// Next moves to the next key.
func (s *Scan) Next() bool { return s.Scanner.Next() && s.reach(s.Record().Offset()) }

// nextBefore is Next, but stops at a part unless that is nil.
func (s *Scan) nextBefore(part *decode.Scanner) bool {
	if part == nil {
		return s.Next()
	}
	return s.NextBefore(part) && s.reach(s.Record().Offset())
}

// scanned is where the last key ends that the scan itself has read.
func (s *Scan) scanned() decode.Offset {
	return s.Record().Offset() + decode.Offset(s.Record().KnownSize())
}

// hasEnded is true after a fault, or at the dump's end, which much else may follow.
func (s *Scan) hasEnded() bool { return s.Err() != nil || s.End().Offset != 0 }

// reach reports whether the walk, which has come to an offset, is to go on.
func (s *Scan) reach(at decode.Offset) bool { return at < s.nextAt && s.err == nil || s.lookUp(at) }

func (s *Scan) lookUp(at decode.Offset) bool {
	s.nextAt = at + scanStride
	select {
	case s.ahead <- at:
	default:
	}
	s.Progress(int64(at), max(s.dump.Source.LikelySize(), int64(at)+1))
	s.err = s.ctx.Err()
	return s.err == nil
}

// Finish returns why Next has reported false, or nil if the whole dump was read.
func (s *Scan) Finish() error {
	err := cmp.Or(s.err, s.dump.Source.Unchanged(), s.Err())
	if err == nil {
		err = s.dump.Source.FindSize(s.ctx, s.End().Offset)
	} else if errors.Is(err, s.ctx.Err()) {
		err = s.ctx.Err() // and not as a fault of the dump
	}
	if err == nil {
		s.Progress(int64(s.dump.size()), int64(s.dump.size()))
	}
	return err
}

// Stop ends the walk, wherever it is.
func (s *Scan) Stop() {
	if s.workers.Wait(); s.batches != nil {
		s.batches.release()
	}
	if s.ahead != nil {
		close(s.ahead)
		<-s.stopped
	}
	s.dump.countScan(-1)
}
