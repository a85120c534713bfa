package export

import (
	"sync"

	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

// Most records are plain: there is nothing to say of them, and their bytes are copied. That
// is found out on all cores. The others are dealt with one at a time, in file order.

// These bound the memory of each core. What is stored compressed can take 88 times its size when it is read.
const (
	largestRead     = 4 << 10 // of a string, which Check need not expand
	largestScreened = 32 << 10
	mostCopied      = 1 << 20
)

type screen struct {
	buf       query.Buffer
	inspector rebuild.Inspector
}

// newScreen returns what picks the records that the survey has to see.
func (r *rdbExport) newScreen() func([]query.Record) []*query.Record {
	isAnyPlain, needsModules := !r.flavour.isGuessed && !r.flavour.isMixed, r.needsModules
	screens := sync.Pool{New: func() any { return new(screen) }}
	return func(records []query.Record) (picked []*query.Record) {
		s, _ := screens.Get().(*screen)
		defer screens.Put(s)
		for i := range records {
			if rec := &records[i]; !isAnyPlain || !s.isPlain(rec, needsModules) {
				picked = append(picked, rec)
			}
		}
		return picked
	}
}

func (s *screen) isPlain(rec *query.Record, needsModules bool) bool {
	size, err := rec.Size()
	if err != nil || size > largestScreened || rec.Bulky() {
		return false
	}
	if !needsModules || rec.Type() != query.String {
		if raw, err := rec.RawHead(); err != nil || raw.HasKeyMeta && !needsModules {
			return false
		}
	}
	switch typ := rec.Type(); {
	case typ == query.String && size <= largestRead: // to read it is to check it
		_, keyErr := rec.Key(&s.buf)
		_, err := rec.Bytes(&s.buf)
		return keyErr == nil && err == nil
	case typ == query.Module, rec.Encoding().NeedsTemplate():
		return false
	}
	traits, err := rec.Check(&s.buf)
	if err != nil || rebuild.IsEmpty(rec.Type(), traits) {
		return false
	}
	flaws, err := s.inspector.Inspect(rec)
	return flaws == nil && err == nil
}

var spareCopies = sync.Pool{New: func() any { return new([]byte) }}

func (r *rdbExport) batch(batch *query.Batch) error {
	stored, _ := spareCopies.Get().(*[]byte)
	defer spareCopies.Put(stored)
	*stored = (*stored)[:0]
	copied := r.copyPlain(stored, batch.Records)
	if err := batch.Await(); err != nil {
		return err
	}
	if copied > 0 {
		r.enter(batch.Records[0].DB())
		if err := r.Flush(); err != nil {
			return err
		}
		if _, err := r.sum.Write(*stored); err != nil {
			return err
		}
	}
	for i := copied; i < len(batch.Records); i++ {
		if err := r.record(&batch.Records[i]); err != nil {
			return aboutKey(&batch.Records[i], err)
		}
	}
	return nil
}

// copyPlain appends the first records, as far as they are of one database and go out as they are stored.
func (r *rdbExport) copyPlain(stored *[]byte, records []query.Record) (copied int) {
	if r.options.Salvage {
		return 0
	}
	for db := records[0].DB(); copied < len(records); copied++ {
		rec := &records[copied]
		size, err := rec.Size()
		if err != nil || rec.DB() != db || int64(len(*stored))+size > mostCopied || r.needsTemplate && rec.Encoding().NeedsTemplate() {
			break
		}
		raw, err := rec.Raw()
		if err != nil {
			break
		}
		*stored = append(append(*stored, raw.Record...), raw.Trailer...)
	}
	return copied
}
