package export

import (
	"fmt"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/query"
)

// recordID is a record's place in a backup.
type recordID struct {
	shard  *query.Dump
	offset query.Offset
}

// surveyFlaws keeps a value that no server loads from being copied: a salvage mends it, and any other export fails.
func (r *rdbExport) surveyFlaws(rec *query.Record) error {
	flaws, err := r.inspector.Inspect(rec)
	switch {
	case flaws == nil:
		return err
	case r.options.Salvage:
		r.flaws[recordID{rec.Shard(), rec.Offset()}] = flaws
	case flaws.AreFatal():
		return input.InFile(rec.Shard().Path(), fmt.Errorf("%w at offset %d, in %s: %s", query.ErrDamaged, rec.Offset(), nameOf(rec), flaws.Faults()))
	default:
		r.options.Warn("%s: %s; --salvage mends that", nameOf(rec), flaws.Faults())
	}
	return nil
}

// recordAnew writes a value from its elements.
func (r *rdbExport) recordAnew(rec rebuild.Mended) error {
	if rec.Flaws != nil {
		r.options.Warn("%s: %s", nameOf(rec.Record), rec.Flaws.Mends())
	}
	if isEmpty, err := r.mendsToNothing(rec); isEmpty || err != nil {
		return err
	}
	return r.Anew(rec)
}

// mendsToNothing is true for a sorted set without any score that is a number. Older servers refuse an empty one.
func (r *rdbExport) mendsToNothing(rec rebuild.Mended) (bool, error) {
	if rec.Type() != query.SortedSet {
		return false, nil
	}
	for _, err := range rec.Elements(&r.Values) {
		return false, err
	}
	return true, nil
}
