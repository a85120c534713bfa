package query

import (
	"context"
	"fmt"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/input"
)

// findings are what a walk over the dump learns beside its keys. They are told once
// for each Dump: by the first walk, or from the index that it built.
type findings struct {
	dump     *Dump
	areNews  bool
	gaps     []decode.Gap
	metadata []Offset
}

// found is what stays of them.
type found struct {
	end      Offset
	unread   []input.Part
	metadata []Offset // nil unless a walk has noted them all
}

// gapsNamed is the number of lost ranges that are told one by one.
const gapsNamed = 20

func (d *Dump) newFindings() *findings { return &findings{dump: d, areNews: !d.reported.Load()} }

func (f *findings) pass(task Task) catalog.Pass {
	pass := catalog.Pass{Progress: f.dump.options.progressOf(task)}
	if f.dump.options.Salvage {
		pass.Gap, pass.Partial = f.addGap, f.dump.data.Partial
	}
	return pass
}

func (f *findings) addGap(gap decode.Gap) {
	f.gaps = append(f.gaps, decode.Gap{Start: gap.Start, End: gap.End})
	f.warnOfKey(gap.Key)
	cause := ""
	if gap.Cause != nil {
		cause = " (" + gap.Cause.Error() + ")"
	}
	switch o := &f.dump.options; {
	case !f.areNews || len(f.gaps) > gapsNamed:
	case gap.Start == gap.End:
		o.warnf("salvage: all from offset %d on is lost%s", gap.Start, cause)
	default:
		o.warnf("salvage: bytes %d to %d are lost%s", gap.Start, gap.End, cause)
	}
}

// conclude is for a walk that has come to the end.
func (f *findings) conclude(end decode.End) {
	d, o := f.dump, &f.dump.options
	var unread []input.Part
	for _, gap := range f.gaps {
		unread = append(unread, d.data.Source.Lost(gap))
	}
	if rest, ok := d.after(end); ok {
		unread = append(unread, rest)
	}
	d.found.Store(&found{end.Offset, unread, f.metadata})
	if d.reported.Swap(true) {
		return
	}
	if len(f.gaps) > gapsNamed {
		var lost Offset
		for _, gap := range f.gaps {
			lost += gap.End - gap.Start
		}
		o.warnf("salvage: %d ranges are lost, %d bytes in all; verify lists them", len(f.gaps), lost)
	}
	if len(f.gaps) > 0 {
		o.warnf("salvage: the checksum cannot vouch for the rest. The key just before a lost range may be damaged too, " +
			"and keys after one may belong to another database")
	} else if end.State == decode.ChecksumWrong {
		o.warnf("salvage: the checksum is wrong but the structure holds, so some value is wrong and nobody can tell which")
	}
	d.warnOfRest(end)
}

func (d *Dump) warnOfRest(end decode.End) {
	if rest, ok := d.after(end); ok {
		d.options.warnOfUnread(rest.Warning(), rest.Fate)
	}
}

// after returns what follows the dump in its file, unless that is nothing, or another shard.
func (d *Dump) after(end decode.End) (_ input.Part, ok bool) {
	if d.leadsOn && d.data.Source.HasNext(end.Offset) {
		return input.Part{}, false
	}
	return d.data.Source.After(end.Offset)
}

func (d *Dump) reportFromIndex(x *catalog.Index) error {
	gaps, err := x.Gaps()
	if err != nil {
		return err
	}
	f := d.newFindings()
	for _, gap := range gaps {
		f.addGap(gap)
	}
	if f.conclude(x.End); x.RepeatedKeys() > 0 {
		d.options.warnf("repeated keys in one database: %d; lookups give the last%s, and verify lists them", x.RepeatedKeys(), d.unlessAfterGap())
	}
	return nil
}

func (d *Dump) warnOfRepeats(repeats catalog.Repeats) {
	more := ""
	if repeats.Count > 1 {
		more = fmt.Sprintf("; so are %d more, which verify lists", repeats.Count-1)
	}
	if repeats.Count > 0 {
		d.options.warnf("%v%s. Lookups give the last%s, and a server would refuse this dump", repeats.Kept[0], more, d.unlessAfterGap())
	}
}

// scan is a walk over the whole dump that tells what it finds.
type scan struct {
	*catalog.Scan
	*findings
}

func (d *Dump) scan(ctx context.Context, meta func(decode.MetaKind, Offset)) scan {
	f := d.newFindings()
	pass := f.pass(Reading)
	f.metadata = []Offset{}
	pass.Meta = func(kind decode.MetaKind, at Offset) {
		const mostNoted = 4096 // KeyDB has one for each key
		if f.metadata != nil && len(f.metadata) < mostNoted {
			f.metadata = append(f.metadata, at)
		} else {
			f.metadata = nil
		}
		if meta != nil {
			meta(kind, at)
		}
	}
	return scan{d.data.Scan(ctx, pass), f}
}

// nextBatch is [catalog.Scan.NextBatch] under the guard.
func (s scan) nextBatch(spare []decode.Record) (batch []decode.Record, err error) {
	d := s.dump
	err = d.guard(func() error {
		batch = s.NextBatch(spare)
		return nil
	})
	return batch, d.named(err)
}

// finish returns why Next has reported false, or nil if the whole dump was read.
func (s scan) finish() error {
	err := s.Finish()
	if err == nil {
		s.conclude(s.End())
	}
	return err
}

func (d *Dump) unlessAfterGap() string {
	if d.options.Salvage {
		return " before any lost range"
	}
	return ""
}
