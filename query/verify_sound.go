package query

import (
	"cmp"
	"context"
	"errors"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/turns"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// errSuspect means that there may be something to tell, which is for the walk past damage to find.
var errSuspect = errors.New("the dump may have a fault")

// walkSound checks on all cores that there is nothing to tell of any record. It tells nothing itself.
func (v *verifier) walkSound(ctx context.Context) (decode.End, error) {
	d, isSuspect := v.dump, false
	if d.data.File.Header().Version == 0 {
		return decode.End{}, errSuspect
	}
	count := v.summary.metaCounter(d.data.File)
	s := d.data.Scan(ctx, catalog.Pass{Progress: d.options.progressOf(Reading), Meta: func(kind decode.MetaKind, at Offset) {
		_, err := d.data.File.ReadMeta(at)
		isSuspect = isSuspect || err != nil
		count(kind, at)
	}})
	defer s.Stop()
	line := turns.Line[soundBatch]{Width: d.data.Width()}
	err := mmapfile.Guard(func() error {
		for {
			b, err := line.Next()
			if err != nil {
				return err
			}
			if b.records = s.NextBatch(b.records); len(b.records) == 0 {
				return s.Finish()
			}
			line.Go(func(await func() error) error {
				return mmapfile.Guard(func() error { return b.run(ctx, v, await) })
			})
			if d.data.HoldsUpScan(b.records) {
				_ = line.Wait() // the next turn has it
			}
		}
	})
	end := s.End()
	// Without a checksum, an end that something follows may be a byte that has changed.
	isDoubtfulEnd := end.State != decode.ChecksumVerified && end.Offset != Offset(d.data.Source.Size())
	if err = cmp.Or(line.Wait(), err); err != nil || isSuspect || isDoubtfulEnd {
		return end, cmp.Or(ctx.Err(), errSuspect)
	}
	return end, nil
}

// soundBatch is the work of one core.
type soundBatch struct {
	valueCheck
	records   []decode.Record
	entries   []index.Entry
	large     []*decode.Record
	isSuspect bool
}

func (b *soundBatch) run(ctx context.Context, v *verifier, await func() error) error {
	b.repeats, b.entries, b.large = v.repeats, b.entries[:0], b.large[:0]
	b.report, b.warn = func(*FormatError) { b.isSuspect = true }, func(string, ...any) { b.isSuspect = true }
	for i := range b.records {
		if err := b.check(ctx, &b.records[i]); err != nil {
			return err
		}
	}
	if err := await(); err != nil {
		return err
	}
	for _, rec := range b.large { // they share one budget of memory
		if err := cmp.Or(b.turnTo(rec), b.checkValue(ctx)); err != nil {
			return err
		}
	}
	if b.isSuspect {
		return errSuspect
	}
	return b.addTo(v)
}

func (b *soundBatch) check(ctx context.Context, rec *decode.Record) error {
	if err := b.turnTo(rec); err != nil {
		return err
	}
	if b.entries = append(b.entries, b.repeats.Entry(b.key, rec.Offset())); rec.ShortBytes() != nil {
		return nil // the scan has seen all that there is to it
	}
	if _, err := b.cursor.Check(rec); err != nil {
		return err
	}
	if catalog.HasNames(rec.Type()) && catalog.IsLarge(rec) {
		b.large = append(b.large, rec)
		return nil
	}
	return b.checkValue(ctx)
}

func (b *soundBatch) addTo(v *verifier) error {
	first := 0
	for i := range b.records {
		rec := &b.records[i]
		if err := v.census.Add(rec); err != nil {
			return err
		}
		if i+1 == len(b.records) || b.records[i+1].DB() != rec.DB() {
			v.repeats.AddKeys(decode.Place{DB: rec.DB()}, b.entries[first:i+1]...)
			first = i + 1
		}
	}
	return nil
}
