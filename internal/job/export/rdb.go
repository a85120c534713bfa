package export

import (
	"context"
	"encoding/binary"
	"io"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/crc64"
	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

const (
	opSelectDB = 254
	opEOF      = 255

	firstWithChecksum = 5
)

type rdbExport struct {
	*recordfmt.Writer
	options Options
	keys    *choose.Selection
	sum     summer
	db      query.DB

	// What the survey has found.
	flavour       flavour
	needsModules  bool
	needsTemplate bool
	flaws         map[recordID]*rebuild.Flaws
	inspector     rebuild.Inspector

	afterGap, empty tally
}

// summer keeps the checksum of what passes through it.
type summer struct {
	to  io.Writer
	crc uint64
}

func (s *summer) Write(p []byte) (int, error) {
	s.crc = crc64.Update(s.crc, p)
	return s.to.Write(p)
}

func writeRDB(ctx context.Context, out io.Writer, keys *choose.Selection, options Options) (err error) {
	r := &rdbExport{options: options, keys: keys, sum: summer{to: out}, db: -1, needsModules: keys.IsWhole()}
	r.flaws = map[recordID]*rebuild.Flaws{}
	r.Writer = recordfmt.NewWriter(&r.sum)
	if r.flavour, err = flavourOf(keys.Backup); err != nil {
		return err
	}
	err = keys.Survey(ctx, r.newScreen(), func(rec *query.Record) error { return aboutKey(rec, r.survey(rec)) })
	if err != nil || keys.Taken == 0 && !keys.IsWhole() {
		return err
	}
	r.Literal(r.flavour.magic())
	closing, err := r.metadata()
	if err != nil {
		return err
	}
	if err := keys.Batches(ctx)(r.batch); err != nil {
		return err
	}
	for _, raw := range closing {
		_, _ = r.Write(raw) // the failure sticks
	}
	r.Buf = append(r.Buf, opEOF)
	if r.Flush() == nil && r.flavour.Version >= firstWithChecksum {
		r.Buf = binary.LittleEndian.AppendUint64(r.Buf, r.sum.crc)
	}
	r.empty.warn(options, "it has no elements, so a server drops it on loading")
	r.afterGap.warn(options, "found past a gap, and written to the last database known")
	return r.Flush()
}

// survey checks the value, since the new checksum will vouch for it, and notes what it depends on.
func (r *rdbExport) survey(rec *query.Record) error {
	raw, err := rec.RawHead()
	if err != nil {
		return err
	}
	traits, err := rec.Check(&r.Values)
	if err != nil {
		return err
	}
	if err := r.surveyFlaws(rec); err != nil {
		return err
	}
	if rebuild.IsEmpty(rec.Type(), traits) {
		r.empty.add(rec)
	}
	r.needsModules = r.needsModules || raw.HasKeyMeta || rec.Type() == query.Module
	r.needsTemplate = r.needsTemplate || rec.Encoding().NeedsTemplate()
	return r.flavour.admit(rec, raw)
}

// copiesTemplates is false for several shards, each of which numbers its own.
func (r *rdbExport) copiesTemplates() bool {
	return r.needsTemplate && len(r.keys.Backup.Shards()) == 1
}

func (r *rdbExport) enter(db query.DB) {
	if db != r.db {
		r.db = db
		r.Buf = payload.AppendLength(append(r.Buf, opSelectDB), uint64(db))
	}
}

func (r *rdbExport) record(rec *query.Record) error {
	if r.enter(rec.DB()); rec.AfterGap() {
		r.afterGap.add(rec)
	}
	raw, err := rec.RawHead()
	if err != nil {
		return err
	}
	mended := rebuild.Mended{Record: rec, Flaws: r.flaws[recordID{rec.Shard(), rec.Offset()}]}
	if mended.Partial() || rec.Encoding().NeedsTemplate() && !r.copiesTemplates() {
		return r.recordAnew(mended, raw)
	}
	_, _ = r.Write(raw.Record) // the failure sticks
	for piece, err := range rec.RawValue() {
		if err == nil {
			_, err = r.Write(piece)
		}
		if err != nil {
			return err
		}
	}
	_, err = r.Write(raw.Trailer)
	return err
}
