package query

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/hook"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/turns"
)

// addAll opens the dumps of an inventory. A large one has all cores to itself. Small ones
// are opened side by side, since their time goes into waiting for the disk. So are remote ones, until they need a pass.
func (o opening) addAll(b *Backup, forInput input.Options) error {
	const largestSmall, memoryOfSmall = 8 << 20, 32 << 20
	line := turns.Line[struct{}]{Width: int(max(min(o.options.memory()/memoryOfSmall, 8), 1))}
	if !slices.ContainsFunc(b.inventory.Dumps, func(s *input.Source) bool { return !s.IsRemote() }) {
		line.Width = 16
	}
	var err error
	for _, s := range b.inventory.Dumps {
		isAlone := s.Size() > largestSmall && !s.IsRemote() || len(b.inventory.Dumps) == 1
		if err == nil && isAlone {
			err = line.Wait()
		} else if err == nil {
			_, err = line.Next()
		}
		switch {
		case err != nil:
			_ = s.Close() // it was never read
		case isAlone:
			err = o.add(b, s, &newsQueue{isReleased: true}, func() error { return nil }, forInput)
		default:
			line.Go(func(await func() error) error { return o.add(b, s, new(newsQueue), await, forInput) })
		}
	}
	return cmp.Or(line.Wait(), err)
}

func (o opening) add(b *Backup, s *input.Source, news *newsQueue, await func() error, forInput input.Options) error {
	shards, err := o.openFile(b, s, news.hold(o.options), func() error {
		if !s.IsRemote() {
			return nil
		}
		earlier := await()
		if earlier == nil {
			news.release()
		}
		return earlier
	})
	earlier := await()
	if b.shards = append(b.shards, shards...); earlier != nil {
		return earlier
	}
	if news.release(); err != nil {
		return err
	}
	return o.sort(b, len(shards), forInput)
}

// newsQueue keeps the notices and the progress of a shard until it is its turn.
type newsQueue struct {
	held       []func()
	isReleased bool
}

func (q *newsQueue) hold(options Options) Options {
	options.Notify, options.Progress = held(q, options.Notify), held(q, options.Progress)
	return options
}

func held[News Notice | Progress](q *newsQueue, tell func(News)) func(News) {
	if tell == nil {
		return nil
	}
	return func(news News) {
		if q.isReleased {
			tell(news)
		} else {
			q.held = append(q.held, func() { tell(news) })
		}
	}
}

func (q *newsQueue) release() {
	for _, tell := range q.held {
		tell()
	}
	q.held, q.isReleased = nil, true
}

// openFile opens a dump, and those that follow it in its file. It returns them after a failure too, to be closed.
func (o opening) openFile(b *Backup, s *input.Source, options Options, beforePass func() error) (shards []*Dump, err error) {
	const mostInOneFile = 16384 // as many as a cluster can have
	for s != nil && err == nil {
		d := &Dump{
			data:    catalog.Dump{Source: s, Memory: options.memory(), Salvage: options.Salvage, Partial: options.Salvage && options.Partial, ReplacesGiven: options.Rebuild && !options.NoBuild},
			options: options.forShard(s),
			path:    s.Path, unusable: IndexMissing, leadsOn: o.isBackup && len(shards) < mostInOneFile,
		}
		if shards = append(shards, d); o.isBackup {
			d.backup = b
		}
		err = d.named(d.guard(func() (err error) {
			if err = d.start(o.ctx, beforePass); err == nil {
				s = d.next(o.ctx)
			}
			return err
		}))
	}
	return shards, err
}

// sort leaves out those of the last shards, which are of one file, that are not of the backup.
func (o opening) sort(b *Backup, count int, forInput input.Options) error {
	if count == 1 {
		return nil
	}
	first := len(b.shards) - count
	var sources []*input.Source
	for _, d := range b.shards[first:] {
		sources = append(sources, d.data.Source)
	}
	kept, err := b.inventory.Sort(o.ctx, sources, forInput)
	b.shards = b.shards[:first+len(slices.DeleteFunc(b.shards[first:], func(d *Dump) bool {
		isLeft := !slices.Contains(kept, d.data.Source)
		if isLeft {
			_ = d.Close() // it was only read
		}
		return isLeft
	}))]
	return err
}

func (d *Dump) start(ctx context.Context, beforePass func() error) error {
	if err := d.readHeader(); err != nil {
		return err
	}
	if !d.options.Rebuild {
		if err := d.findIndex(); err != nil {
			return err
		}
	}
	if d.index.Load() != nil {
		return nil
	}
	if d.options.Salvage { // which would not fail on a damaged copy, but make the best of it
		if err := d.data.Source.CheckCopies(ctx); err != nil {
			return err
		}
	}
	if d.options.NoBuild {
		return nil
	}
	if err := beforePass(); err != nil {
		return err
	}
	if s := d.data.Source; s.Object() != "" && s.IsRemote() && !d.options.Rebuild {
		d.options.notef("there is no index to use, so all of the object is read once, to build one")
	}
	return d.Reindex(ctx)
}

// next returns the dump that follows in the same file, if any.
func (d *Dump) next(ctx context.Context) *input.Source {
	s := d.data.Source
	if d.leadsOn && d.found.Load() == nil && s.MayHaveNext(d.options.Rebuild) {
		_, _ = d.Summary(ctx) // a failure comes again, to whoever reads the dump
	}
	found := d.found.Load()
	if d.leadsOn = d.leadsOn && found != nil && s.HasNext(found.end); !d.leadsOn {
		return nil
	}
	return s.Next(found.end)
}

func (d *Dump) readHeader() (err error) {
	if s := d.data.Source; s.IsRanged() {
		d.data.File, err = decode.NewFileAt(s.View)
	} else {
		d.data.File, err = decode.NewFile(s.Data)
	}
	if errors.Is(err, ErrNotDump) && d.options.Salvage && len(d.data.Source.Data) > 0 {
		d.data.File, err = decode.NewHeadlessFile(d.data.Source.Data), nil
	}
	if err == nil && d.options.Salvage {
		hook.AllowRepeats(d.data.File)
	}
	if err == nil && d.data.File.Header().Newer {
		d.options.notef("RDB version %d is newer than this release knows; it is read as long as it holds nothing new",
			d.data.File.Header().Version)
	}
	return err
}
