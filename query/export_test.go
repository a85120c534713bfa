package query

import (
	"context"
	"testing"

	"github.com/rdbseek/rdbseek/internal/catalog"
)

// UseSmallParts makes the first pass cut even a small dump into many parts.
func UseSmallParts(t *testing.T) {
	usual := catalog.PartSize
	catalog.PartSize = 1000
	t.Cleanup(func() { catalog.PartSize = usual })
}

// HasTables reports whether the index has tables for the record's elements.
func (r Record) HasTables() bool {
	large, _ := r.large()
	return large.File != nil
}

// VerifyPastDamage is Verify without its quick way through a sound dump.
func (d *Dump) VerifyPastDamage(ctx context.Context, report func(*FormatError)) (Summary, error) {
	return d.verifyBy(ctx, report, (*verifier).walkPastDamage)
}
