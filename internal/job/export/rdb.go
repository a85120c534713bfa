package export

import (
	"context"
	"io"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/dumpfmt"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

type rdbExport struct {
	*dumpfmt.Writer
	options Options
	keys    *choose.Selection

	// What the survey has found.
	flavour       flavour
	needsModules  bool
	needsTemplate bool
	flaws         map[recordID]*rebuild.Flaws
	inspector     rebuild.Inspector

	afterGap, empty tally
}

func writeRDB(ctx context.Context, out io.Writer, keys *choose.Selection, options Options) (err error) {
	r := &rdbExport{options: options, keys: keys, Writer: dumpfmt.NewWriter(out), needsModules: keys.IsWhole()}
	r.flaws = map[recordID]*rebuild.Flaws{}
	if r.flavour, err = flavourOf(keys.Backup); err != nil {
		return err
	}
	err = keys.Survey(ctx, r.newScreen(), func(rec *query.Record) error { return aboutKey(rec, r.survey(rec)) })
	if err != nil || keys.Taken == 0 && !keys.IsWhole() {
		return err
	}
	r.Start(r.flavour.Header)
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
	err = r.Finish()
	r.empty.warn(options, "it has no elements, so a server drops it on loading")
	r.afterGap.warn(options, "found past a gap, and written to the last database known")
	return err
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

func (r *rdbExport) record(rec *query.Record) error {
	if r.Enter(rec.DB()); rec.AfterGap() {
		r.afterGap.add(rec)
	}
	mended := rebuild.Mended{Record: rec, Flaws: r.flaws[recordID{rec.Shard(), rec.Offset()}]}
	if mended.Partial() || rec.Encoding().NeedsTemplate() && !r.copiesTemplates() {
		return r.recordAnew(mended)
	}
	return r.Copy(rec)
}
