package catalog

import (
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/turns"
)

const (
	keysPerPart   = 12 << 10 // the scan itself reads any more
	keysPerSerial = 1 << 10
)

// Width is how many batches of a walk may be under way. Each takes about 2 MiB with its part, and most of the budget is for tables.
func (d *Dump) Width() int { return max(min(turns.Width(), int(d.Memory/(8<<20))), 1) }

// batches is a walk whose parts are read in place, since their records outlast them.
type batches struct {
	partRing[batch]
	db decode.DB // of the last key
}

type batch struct {
	records []decode.Record
	db      decode.DB // as guessed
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
			b.db, spare, p.harvest.records = db, p.harvest.placedIn(db), spare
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
		p.harvest.records = scanner.AppendRecords(slices.Grow(p.harvest.records[:0], keysPerPart), p.harvest.db)
		return scanner
	}
	s.batches = b
	b.start(s, s.dump.Width())
	return b
}

// readSerially has the scan itself read keys, up to a part if there is one.
func (b *batches) readSerially(records []decode.Record, before *decode.Scanner) []decode.Record {
	s := b.scan
	for records = records[:0]; s.err == nil && len(records) < keysPerSerial && s.nextBefore(before); {
		if records, b.db = append(records, *s.Record()), s.Record().DB(); s.scanned()-records[0].Offset() >= PartSize {
			break
		}
	}
	return records
}

func (b *batch) placedIn(db decode.DB) []decode.Record {
	for i := 0; i < len(b.records) && db != b.db; i++ {
		b.records[i].SetPlace(decode.Place{DB: db})
	}
	return b.records
}
