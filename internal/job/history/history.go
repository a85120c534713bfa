// Package history tells how a key has changed over a series of backups.
package history

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/diff"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/query"
	"golang.org/x/sync/errgroup"
)

// State is what a backup says of the key, beside the last one that could be read.
type State string

// The states.
const (
	Absent     State = "absent"
	Added      State = "added"
	Same       State = "same"
	Changed    State = "changed"
	Removed    State = "removed"
	Expired    State = "expired"
	Unreadable State = "unreadable"
)

// Query is a key, and how to get at backups.
type Query struct {
	DB  query.DB
	Key []byte
	// Open is called for [Width] backups at once. Without withIndex, it should build none.
	Open       func(location string, withIndex bool) (*query.Backup, error)
	ScratchDir string // for large values
	Diff       diff.Options
}

// Width is how many backups are open at a time. Each may need a budget of memory, and room for a copy.
const Width = 4

// Step is one backup. It lasts until the call that is given it returns.
type Step struct {
	*sighting
	State State
	// Difference is nil for one that is unreadable.
	Difference *diff.Difference
}

// Walk reports each backup, the oldest first. One that cannot be read is no failure.
func Walk(ctx context.Context, q Query, locations []string, report func(*Step) error) error {
	sightings := make([]*sighting, len(locations))
	var group errgroup.Group
	group.SetLimit(Width)
	for i, location := range locations {
		group.Go(func() error {
			sightings[i] = q.sight(ctx, location)
			return ctx.Err()
		})
	}
	err := group.Wait()
	var last time.Time
	for _, s := range sightings {
		defer s.close()
		last = cmp.Or(s.Saved, last) // names mostly have dates, so one whose time is lost stays after its neighbour
		s.sortTime = last
	}
	slices.SortStableFunc(sightings, func(a, b *sighting) int { return a.sortTime.Compare(b.sortTime) })
	var before query.Record
	wasThere := false
	for i := 0; i < len(sightings) && err == nil; i++ {
		step := Step{sighting: sightings[i], State: Unreadable}
		if step.Err == nil {
			if step.Difference, err = diff.Records(ctx, before, step.Record, step.Saved, q.Diff); err != nil {
				return input.InFile(step.Path, err)
			}
			step.State = stateOf(step.Difference, wasThere)
			before, wasThere = step.Record, step.IsThere()
		}
		err = report(&step)
	}
	return err
}

func stateOf(d *diff.Difference, wasThere bool) State {
	switch {
	case d.Change == diff.Added:
		return Added
	case d.Change == diff.Changed:
		return Changed
	case d.Change == diff.Removed && d.Expired:
		return Expired
	case d.Change == diff.Removed:
		return Removed
	case wasThere:
		return Same
	}
	return Absent
}

// IsThere reports whether the backup has the key.
func (s *Step) IsThere() bool { return s.State == Added || s.State == Same || s.State == Changed }

// WriteLine writes the time, the state and the file, and then what has changed.
func (s *Step) WriteLine(w *recordfmt.Writer, withDetails bool) error {
	if s.Saved.IsZero() {
		w.Literal("-")
	} else {
		w.Buf = numbers.AppendTime(w.Buf, s.Saved.Unix()*1000)
	}
	w.Literal("\t" + string(s.State) + "\t")
	if w.Text([]byte(s.Path)); s.State == Changed {
		s.Difference.WriteParts(w)
	}
	if w.Literal("\n"); s.State == Changed && withDetails {
		return s.Difference.WriteDetails(w)
	}
	return w.Spill()
}

// WriteJSON writes one object on one line.
func (s *Step) WriteJSON(w *recordfmt.Writer, withDetails bool) error {
	return w.Whole(func() (err error) {
		w.Literal(`{"file":`)
		w.JSONBytes([]byte(s.Path))
		if w.Literal(`,"saved_ms":`); s.Saved.IsZero() {
			w.Literal("null")
		} else {
			w.Int(s.Saved.UnixMilli())
		}
		w.Literal(`,"state":"` + string(s.State) + `"`)
		if s.Err != nil {
			w.Literal(`,"reason":`)
			w.JSONBytes([]byte(s.Err.Error()))
		} else if s.IsThere() {
			w.Literal(`,"type":"` + s.Record.Type().String() + `"`)
			if ms, ok := s.Record.Expiry(); ok {
				w.Literal(`,"expire_ms":`)
				w.Int(ms)
			}
			err = s.Difference.WriteJSONParts(w, withDetails)
		}
		w.Literal("}\n")
		return err
	})
}
