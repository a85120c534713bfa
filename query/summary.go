package query

import (
	"context"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
)

// Summary is what a pass over all keys finds.
type Summary struct {
	Counts    []Count // by database, and then by type
	Functions int64   // libraries of them
	End       decode.End
	// ModuleData names the module types that have data outside any key, such as
	// the definition of a search index. They are in file order.
	ModuleData []string
}

func (s *Summary) metaCounter(f *decode.File) func(decode.MetaKind, Offset) {
	seen := map[string]bool{}
	return func(kind decode.MetaKind, at Offset) {
		switch kind {
		case decode.Function:
			s.Functions++
		case decode.ModuleAux:
			if m, err := f.ReadMeta(at); err == nil && !seen[string(m.Name)] { // a pass has read it before
				s.ModuleData, seen[string(m.Name)] = append(s.ModuleData, string(m.Name)), true
			}
		}
	}
}

// Count is the number of keys of one type in one database.
type Count struct {
	DB       DB
	Type     Type
	Keys     int64
	Expiring int64 // of those keys
}

func (s *Summary) setCounts(counts []catalog.Count) {
	for _, c := range counts {
		s.Counts = append(s.Counts, Count(c))
	}
}

// Summary counts the dump's keys. It asks the index, and without one reads the dump.
func (d *Dump) Summary(ctx context.Context) (summary Summary, err error) {
	err = d.read(func() error {
		summary = Summary{}
		if x := d.index.Load(); x != nil {
			return summary.fromIndex(d.data.File, x)
		}
		s := d.scan(ctx, summary.metaCounter(d.data.File))
		defer s.Stop()
		var census catalog.Census
		for batch := s.NextBatch(nil); len(batch) > 0; batch = s.NextBatch(batch) {
			for i := range batch {
				if err := census.Add(&batch[i]); err != nil {
					return err
				}
			}
		}
		summary.setCounts(census.Counts())
		summary.End = s.End()
		return s.finish()
	})
	if err != nil {
		return Summary{}, err
	}
	return summary, nil
}

func (s *Summary) fromIndex(f *decode.File, x *catalog.Index) error {
	counts, err := x.Counts()
	s.setCounts(counts)
	s.End = x.End
	count := s.metaCounter(f)
	for i, kind := int64(0), decode.Aux; kind != 0 && err == nil; i++ {
		var at Offset
		at, kind, err = x.Meta(i)
		count(kind, at)
	}
	return err
}
