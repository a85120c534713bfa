package export

import (
	"sync"

	"github.com/rdbseek/rdbseek/internal/print/dumpfmt"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

// Most records are plain: there is nothing to say of them, and their bytes are copied. That
// is found out on all cores. The others are dealt with one at a time, in file order.

// These bound the memory of each core. What is stored compressed can take 88 times its size when it is read.
const (
	largestRead     = 4 << 10 // of a string, which Check need not expand
	largestScreened = 32 << 10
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
	var isLeft func(*query.Record) bool
	if r.options.Salvage || r.needsTemplate {
		isLeft = func(rec *query.Record) bool { return r.options.Salvage || rec.Encoding().NeedsTemplate() }
	}
	var copied int
	*stored, copied = dumpfmt.Gather((*stored)[:0], batch.Records, isLeft)
	if err := batch.Await(); err != nil {
		return err
	}
	if copied > 0 {
		r.Enter(batch.Records[0].DB())
		if err := r.WriteWhole(*stored); err != nil {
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
