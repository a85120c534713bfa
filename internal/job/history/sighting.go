package history

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/print/dumpfmt"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
)

// sighting is what is kept of a backup. The order of backups is known only once all have been
// read, and together they may be far too large to stay open. So the key is copied out.
type sighting struct {
	Path      string
	Saved     time.Time // zero if it is not known
	IsUndated bool      // Saved is the time of its file
	Err       error     // why it cannot be read
	Record    query.Record
	Elsewhere []query.DB // that have the key, if the one asked for does not

	sortTime time.Time
}

func (s *sighting) close() {
	if s.Record.Exists() {
		_ = s.Record.Shard().Close() // it was only read
	}
}

func (q *Query) sight(ctx context.Context, location string) *sighting {
	s := &sighting{Path: input.WithoutSecrets(location)}
	b, err := q.Open(location, true)
	if err == nil {
		defer b.Close()
		err = mmapfile.Guard(func() error { return cmp.Or(s.date(b), q.find(ctx, b, s), b.Unchanged()) })
	} else if fault, isInside := errors.AsType[*query.FormatError](err); isInside && fault.Offset > 0 { // its start may still tell its time
		if b, err := q.Open(location, false); err == nil {
			_ = s.date(b) // it is unreadable anyway
			_ = b.Close()
		}
	}
	s.Err = input.InFile(s.Path, err)
	return s
}

func (s *sighting) date(b *query.Backup) error {
	for _, shard := range b.Shards() {
		info, err := shard.Info()
		if err != nil {
			return err
		}
		if saved := cmp.Or(info.Saved, info.Modified); saved.After(s.Saved) {
			s.Saved, s.IsUndated = saved, info.Saved.IsZero()
		}
	}
	return nil
}

func (q *Query) find(ctx context.Context, b *query.Backup, s *sighting) error {
	rec, err := b.Get(q.DB, q.Key)
	if err == nil {
		s.Record, err = q.copyOut(ctx, &rec)
	}
	if !errors.Is(err, query.ErrNotFound) {
		return err
	}
	for _, part := range b.Unread() {
		if part.Reason != query.UnreadCommands && part.Reason != query.UnreadOlder && part.Reason != query.UnreadOther {
			return fmt.Errorf("%w: the key is not in what can be read, and may be in the rest", query.ErrDamaged)
		}
	}
	for _, shard := range b.Shards() {
		if err := q.proveAbsence(ctx, shard); err != nil {
			return err
		}
	}
	for rec, err := range b.Locate(q.Key) {
		if err != nil {
			return err
		}
		s.Elsewhere = append(s.Elsewhere, rec.DB())
	}
	return nil
}

// proveAbsence fails if a shard that does not have the key may have lost it, or may get it from its commands.
func (q *Query) proveAbsence(ctx context.Context, shard *query.Dump) error {
	summary, err := shard.Summary(ctx)
	if err != nil {
		return err
	} else if summary.End.State == decode.ChecksumWrong {
		return fmt.Errorf("%w: the key is not there, but the checksum is wrong, so its name may have changed", query.ErrDamaged)
	}
	files, err := shard.CommandFiles(ctx)
	if err != nil {
		return err
	}
	var keys journal.KeySet
	keys.Add(q.Key)
	touches := journal.Touches{Counts: make([]int64, 1)}
	commands := journal.Journal{Files: files, Warn: func(string, ...any) {}}
	if err = commands.Count(ctx, q.DB, &keys, &touches); err == nil && touches.Counts[0] > 0 {
		return fmt.Errorf("%w: the key is not in the snapshot, but later commands touch it; 'rdbseek replay' makes a dump that has them", query.ErrUnsupported)
	}
	return err
}

// inMemory is a [query.Source].
type inMemory struct{ *bytes.Reader }

func (inMemory) Version() string { return "" }

// copyOut returns the record in a dump of its own: in memory, or if it is large in a temporary file.
func (q *Query) copyOut(ctx context.Context, rec *query.Record) (_ query.Record, err error) {
	const largestInMemory = 256 << 10
	if rec.Partial() {
		return query.Record{}, fmt.Errorf("%w: only a part of the key can be read", query.ErrDamaged)
	}
	info, infoErr := rec.Shard().Info()
	size, sizeErr := rec.Size()
	if _, err = rec.Check(nil); cmp.Or(infoErr, sizeErr, err) != nil {
		return query.Record{}, cmp.Or(infoErr, sizeErr, err)
	}
	write := func(out io.Writer) error {
		w := dumpfmt.NewWriter(out)
		w.Start(info.Header)
		return mmapfile.Guard(func() error { return cmp.Or(w.Alone(rec), w.Finish()) })
	}
	var own *query.Dump
	if size <= largestInMemory {
		var data bytes.Buffer
		if err = write(&data); err == nil {
			own, err = query.OpenAt(ctx, inMemory{bytes.NewReader(data.Bytes())}, query.Options{NoBuild: true})
		}
	} else {
		from, to := io.Pipe()
		var writing sync.WaitGroup
		writing.Go(func() { to.CloseWithError(write(to)) })
		own, err = query.OpenReader(ctx, from, query.Options{IndexDir: q.ScratchDir, Memory: q.Diff.Memory})
		_ = from.Close()
		writing.Wait()
	}
	if err != nil {
		return query.Record{}, err
	}
	for copied, err := range own.All() {
		if err == nil {
			return copied, nil
		}
	}
	return query.Record{}, errors.Join(query.ErrChanged, own.Close())
}
