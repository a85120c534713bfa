package catalog

import (
	"slices"
	"sync"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/turns"
)

const (
	keysPerPart   = 12 << 10 // the scan itself reads any more
	keysPerSerial = 4 << 10
)

// Width is how many batches of a walk may be under way. Each takes about 2 MiB with its part, and most of the budget is for tables.
func (d *Dump) Width() int { return max(min(turns.Width(), int(d.Memory/(8<<20))), 1) }

// HoldsUpScan reports whether a scan should wait for the work on a batch. That has to fetch a giant
// value again, and the two would push each other's ranges out of the cache.
func (d *Dump) HoldsUpScan(batch []decode.Record) bool {
	const giant = 2 << 20
	return d.Source.IsRanged() && batch[len(batch)-1].KnownSize() > giant
}

// batches is a walk whose parts are read in place, since their records outlast them.
type batches struct {
	partRing[batch]
	db    decode.DB // of the last key
	slots SlotSet   // of a batch that the scan itself has read
}

type batch struct {
	records     []decode.Record
	db          decode.DB // as guessed
	slots       SlotSet
	hasAllSlots bool
}

// spareRecords are for a backup of many small shards, each of which has a scan of its own.
var spareRecords = sync.Pool{New: func() any { return new([keysPerPart]decode.Record) }}

// release is for once no part is being read.
func (b *batches) release() {
	for i := range b.parts {
		if records := b.parts[i].harvest.records; cap(records) == keysPerPart {
			spareRecords.Put((*[keysPerPart]decode.Record)(records[:keysPerPart]))
		}
	}
	b.parts = nil
}

// NextBatch returns the next keys in file order, and none at the end. It takes spare, the
// memory of an earlier batch, for its own. A scan is moved by this or by Next, not by both.
func (s *Scan) NextBatch(spare []decode.Record) []decode.Record {
	b := s.batches
	if b == nil {
		b = s.startBatches()
	}
	for p := b.current(); p != nil; p = b.current() {
		if spare = b.readSerially(spare, p.scanner); len(spare) > 0 {
			return spare
		}
		if db, ok := s.Join(p.scanner); ok && len(p.harvest.records) > 0 {
			if b.db, spare, p.harvest.records = db, p.harvest.placedIn(db), spare; s.Slots != nil {
				s.Slots(&p.harvest.slots, p.harvest.hasAllSlots)
			}
		}
		if b.advance(); len(spare) > 0 {
			return spare
		}
	}
	return b.readSerially(spare, nil)
}

func (s *Scan) startBatches() *batches {
	b := new(batches)
	b.size, b.prepare = PartSize, func(next *batch) { next.db = b.db }
	b.read = func(p *part[batch]) *decode.Scanner {
		window := s.dump.Source.Data[:min(p.until+windowAfter, s.dump.size())]
		scanner := s.dump.File.ScanPart(decode.Part{Window: window, From: p.from, Until: p.until})
		if cap(p.harvest.records) < keysPerPart {
			p.harvest.records = spareRecords.Get().(*[keysPerPart]decode.Record)[:]
		}
		p.harvest.records = scanner.AppendRecords(p.harvest.records[:0], p.harvest.db)
		p.harvest.hasAllSlots = s.Slots != nil && p.harvest.slots.setTo(p.harvest.records)
		return scanner
	}
	s.batches = b
	b.start(s, s.dump.Width())
	return b
}

// readSerially has the scan itself read keys, up to a part if there is one.
func (b *batches) readSerially(records []decode.Record, before *decode.Scanner) []decode.Record {
	s := b.scan
	if s.dump.Source.IsRanged() {
		clear(records) // they would keep ranges from being collected
	}
	for records = records[:0]; s.err == nil && len(records) < keysPerSerial && s.nextBefore(before); {
		if len(records) == cap(records) {
			records = slices.Grow(records, min(15*len(records)+16, keysPerSerial-len(records)))
		}
		if records, b.db = append(records, *s.Record()), s.Record().DB(); s.scanned()-records[0].Offset() >= PartSize {
			break
		}
	}
	if s.Slots != nil && len(records) > 0 {
		s.Slots(&b.slots, b.slots.setTo(records))
	}
	return records
}

func (b *batch) placedIn(db decode.DB) []decode.Record {
	for i := 0; i < len(b.records) && db != b.db; i++ {
		b.records[i].SetPlace(decode.Place{DB: db})
	}
	return b.records
}
