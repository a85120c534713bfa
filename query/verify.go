package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
)

// Verify decodes the whole dump, and checks what a server would on loading it:
// the checksum, the inside of every value, and that no key or member repeats.
// It checks the commands that follow in an append-only file too, and any other bytes there
// are a fault. It goes on past damage, and tells report of each fault that it can reach. A
// fault matches [ErrTruncated] if the file was cut short.
//
// The error is for what kept it from looking: a dump with faults gives nil.
// It does not use the index.
func (d *Dump) Verify(ctx context.Context, report func(*FormatError)) (summary Summary, err error) {
	err = d.guard(func() (err error) {
		// Going on past damage takes one core, and a slower scan. Most dumps have none.
		mark := d.data.Source.Mark()
		if summary, err = d.verifyBy(ctx, report, (*verifier).walkSound); errors.Is(err, errSuspect) && mark.Failure() == nil {
			summary, err = d.verifyPastDamage(ctx, report)
		}
		return err
	})
	return summary, d.named(err)
}

func (d *Dump) verifyPastDamage(ctx context.Context, report func(*FormatError)) (Summary, error) {
	if !d.data.Source.IsRanged() {
		return d.verifyBy(ctx, report, (*verifier).walkPastDamage)
	}
	d.options.notef("making a temporary copy, since a look for faults needs all of the dump at hand")
	source, err := d.data.Source.Mapped(ctx, d.options.forInput())
	if err != nil {
		return Summary{}, err
	}
	mapped := &Dump{data: catalog.Dump{Source: source, Memory: d.data.Memory}, path: d.path, leadsOn: d.leadsOn}
	defer mapped.Close()
	if err := mapped.readHeader(); err != nil {
		return Summary{}, err
	}
	mapped.options = d.options
	mapped.reported.Store(d.reported.Swap(true))
	return mapped.verifyPastDamage(ctx, report)
}

type verifier struct {
	valueCheck
	dump    *Dump
	summary Summary
	census  catalog.Census

	gaps      int
	doubtFrom Offset // if set, keys from here on may belong to another database
}

func (d *Dump) verifyBy(ctx context.Context, report func(*FormatError), walk func(*verifier, context.Context) (decode.End, error)) (Summary, error) {
	v := verifier{dump: d, valueCheck: valueCheck{report: report, warn: d.options.warnf, repeats: d.data.NewRepeatCheck()}}
	defer v.repeats.Close()
	end, err := walk(&v, ctx)
	if err != nil {
		return Summary{}, err
	}
	return v.conclude(ctx, end)
}

func (v *verifier) walkPastDamage(ctx context.Context) (decode.End, error) {
	d := v.dump
	s := d.data.Scan(ctx, catalog.Pass{Progress: d.options.progressOf(Reading), Meta: v.summary.metaCounter(d.data.File), Gap: v.reportGap})
	defer s.Stop()
	for s.Next() {
		if err := v.turnTo(s.Record()); err != nil {
			return decode.End{}, err
		}
		at := v.rec.Offset()
		v.repeats.AddKeys(decode.Place{DB: v.rec.DB(), AfterGap: v.doubtFrom != 0 && at >= v.doubtFrom}, v.repeats.Entry(v.key, at))
		if err := cmp.Or(v.census.Add(v.rec), v.checkValue(ctx)); err != nil {
			return decode.End{}, err
		}
	}
	return s.End(), s.Finish()
}

// conclude checks what can be told only at the end.
func (v *verifier) conclude(ctx context.Context, end decode.End) (Summary, error) {
	d, summary := v.dump, v.summary
	if !d.reported.Swap(true) { // for damage, the faults are the words
		d.warnOfRest(end)
	}
	repeats, err := v.repeats.Keys(ctx)
	if err != nil {
		return Summary{}, err
	}
	for _, fault := range repeats.Kept {
		v.report(fault)
	}
	if unlisted := repeats.Count - int64(len(repeats.Kept)); unlisted > 0 {
		v.report(&FormatError{Offset: end.Offset, Reason: fmt.Sprintf("%d more keys are repeated", unlisted)})
	}
	if end.State == decode.ChecksumWrong {
		reason := "the checksum is wrong but the structure holds: the file has changed, so some value is wrong and nobody can tell which"
		if v.gaps > 0 {
			reason = "the checksum is wrong too, so other values may have changed"
		}
		v.report(&FormatError{Offset: end.Offset - catalog.ChecksumSize, Reason: reason})
	}
	if rest, ok := d.after(end); ok {
		fault, err := rest.Fault(ctx)
		if err != nil {
			return Summary{}, err
		} else if fault != nil {
			v.report(fault)
		}
	}
	summary.setCounts(v.census.Counts())
	summary.End = end
	return summary, nil
}

func (v *verifier) reportGap(gap decode.Gap) {
	if v.gaps++; !gap.OneRecord && v.doubtFrom == 0 {
		v.doubtFrom = gap.End
	}
	if gap.Start < gap.End {
		gap.Cause.Reason += fmt.Sprintf("; bytes %d to %d cannot be read", gap.Start, gap.End)
	}
	v.report(gap.Cause)
}
