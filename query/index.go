package query

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/mmapfile"
)

var errIndexCut = fmt.Errorf("%w: it was cut while in use", ErrIndexDamaged)

// findIndex adopts the first usable index, or notes why there is none.
func (d *Dump) findIndex() error {
	mark := d.data.Source.Mark()
	for _, place := range d.data.Source.IndexPlaces(d.data.IndexSuffix()) {
		x, err := d.data.IndexAt(place)
		if err == nil {
			if err = mmapfile.Guard(func() error { return d.reportFromIndex(x) }); err == nil {
				d.index.Store(x)
				return nil
			}
			_ = x.Close() // it was only read
		}
		if failure := mark.Failure(); failure != nil {
			return failure
		}
		if err := d.noteUnusable(place, err); err != nil {
			return err
		}
	}
	return nil
}

// noteUnusable fails for an index that the user has named, and that cannot be reached: a pass might cost far more than a second try.
func (d *Dump) noteUnusable(place input.IndexPlace, err error) error {
	switch {
	case errors.Is(err, catalog.ErrStale):
		d.unusable, d.unusableAt = IndexStale, place.Path
	case errors.Is(err, ErrIndexDamaged) || errors.Is(err, ErrChanged):
		d.unusable, d.unusableAt = IndexDamaged, place.Path
	case errors.Is(err, fs.ErrNotExist) && (!place.IsRemote || !place.IsGiven):
		return nil
	case place.IsGiven:
		return fmt.Errorf("the index: %w", input.InFile(place.Path, err))
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return err
	}
	if place.IsGiven || place.IsRemote || d.data.Source.IsRanged() && !d.options.NoBuild {
		d.options.notef("the index %s is not used: %v", place.Path, err)
		d.unusableAt = "" // that has said why
	}
	return nil
}

// Reindex builds the index anew, whatever [Options.NoBuild] says. Lookups may
// go on meanwhile, and records from before stay valid.
func (d *Dump) Reindex(ctx context.Context) error { return d.replaceIndex(ctx, d.index.Load(), nil) }

// replaceIndex tells of the damage, if any, for which old has to go.
func (d *Dump) replaceIndex(ctx context.Context, old *catalog.Index, damage error) error {
	d.buildMutex.Lock()
	defer d.buildMutex.Unlock()
	if d.index.Load() != old {
		return nil // another caller has just done it
	}
	if options := &d.options; damage != nil {
		if d.backup != nil { // this notice has the whole path
			options = &d.backup.options
		}
		options.notef("%s: %v; rebuilding it", d.path, damage)
	}
	return d.named(d.guard(func() error {
		f := d.newFindings()
		x, built, err := d.data.Build(ctx, d.data.Source, f.pass(Indexing))
		if err != nil {
			return err
		}
		f.conclude(built.End)
		d.warnOfRepeats(built.Repeats)
		d.retired = append(d.retired, d.index.Swap(x))
		why := ""
		if old == nil && x.Path == d.unusableAt { // what it has not replaced may be no index of ours
			why = whyRebuilt[d.unusable]
		}
		if !x.IsTemporary {
			d.options.notef("indexed %d keys into %s (%d bytes)%s", built.Keys, x.Path, x.File.Size(), why)
		}
		return nil
	}))
}

var whyRebuilt = map[IndexState]string{
	IndexStale:   ", since the old index was of another dump",
	IndexDamaged: ", since the old index was damaged",
}

// CheckIndex reads the whole index, and returns [ErrIndexDamaged] if any of it
// is, or with [Options.Repair] rebuilds it. Lookups need no such call: each checks what it reads.
func (d *Dump) CheckIndex() error {
	return d.read(func() error {
		if x := d.index.Load(); x != nil {
			return x.File.Check()
		}
		return ErrNoIndex
	})
}
