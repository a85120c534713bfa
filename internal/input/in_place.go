package input

import (
	"context"
	"fmt"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/input/packed"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// inPlace is the content of a compressed entry that is read without a copy.
type inPlace struct {
	*packed.File
	cache *ranges.Cache
	head  []byte
}

// whyNotInPlace returns why a packed entry needs a copy, or else how to enter it.
func (t *taker) whyNotInPlace(e *entry) (_ ranges.View, _ packed.Codec, why string) {
	const better = "; gzip, lz4 and pzstd make files that can"
	stored := e.stored
	switch {
	case e.objectState != nil && e.opened.Fetch == nil:
		return stored.View, nil, e.opened.WhyStream
	case t.Salvage:
		return stored.View, nil, "a salvage needs all of it at hand"
	case remoteOf(t.ctx).Download:
		return stored.View, nil, "most of its keys are to be looked up"
	case e.expand != nil && e.archive != nil:
		return stored.View, nil, "a member that its archive has packed cannot be read in place; those of a plain tar, or of zip -0, can"
	case e.expand != nil:
		return stored.View, nil, "a stream cannot be read in place"
	case !stored.IsRanged():
		fetch := ranges.FetchFrom(stored.file, mmapfile.ErrChanged)
		stored.View = t.holdings.pool.NewCache(fetch, stored.file.Info().Size(), ranges.Disk).View().Slice(stored.start, stored.Size())
	}
	if packingOf(stored.head()).name == envelopeName {
		stored = stored.from(envelopeSize)
	}
	p := packingOf(stored.head())
	if p == &skippable {
		p = packingOf(packed.AfterSkippable(stored.View))
	}
	switch {
	case p == nil:
		return stored.View, nil, "it cannot be read in place" + better
	case p.codec == nil || p.canEnter != nil && !p.canEnter(stored.View):
		return stored.View, nil, p.name + " cannot be read in place" + better
	}
	if head := packed.Head(stored.View, p.codec, sniffSize); !isDump(head) && !isCommands(head) {
		return stored.View, nil, "a dump in a compressed archive, or one that is compressed twice, cannot be read in place; a plain tar of compressed dumps can"
	}
	return stored.View, p.codec, ""
}

// readInPlace makes the entry's content what a codec makes of a view.
func (t *taker) readInPlace(e *entry, view ranges.View, codec packed.Codec) {
	pool, notice, limit := t.holdings.pool, t.Notice, t.unpackLimit(e)
	p := &inPlace{head: packed.Head(view, codec, headSize)}
	p.File = packed.Open(view, codec, packed.Options{
		Explain:    unpackError,
		CheckSize:  func(size int64) error { return checkUnpacked(size, limit) },
		NewScratch: e.NewScratch,
		Log:        &pool.Log,
		Distrust: func(cause error) {
			notice(fmt.Sprintf("%s or its index is damaged, so it is read from the start (%v); if it is sound, 'rdbseek index --force' mends the index", e.path, cause))
		},
	})
	p.cache = pool.NewCache(p.Fetch, ranges.UnknownSize, packed.Pace)
	p.cache.Seed(0, p.head)
	t.holdings.packed = append(t.holdings.packed, p.File)
	e.inPlace, e.content = p, region{View: p.cache.View(), file: e.stored.file}
}

// HasSize is false for a compressed dump that is read in place, until a pass or an index has told where it ends.
func (s *Source) HasSize() bool { return !s.IsRanged() || s.View.Cache.Size() != ranges.UnknownSize }

// LikelySize is Size, or an estimate.
func (s *Source) LikelySize() int64 {
	if s.HasSize() {
		return s.Size()
	}
	return s.entry.inPlace.LikelySize()
}

// FindSize reads on to the end from an offset, if the size is not known.
func (s *Source) FindSize(ctx context.Context, from decode.Offset) (err error) {
	if !s.HasSize() {
		_, err = s.entry.content.View.Stream(ctx).FindEnd(s.lead + int64(from))
	}
	return err
}

// Checkpoints returns those of a compressed dump that is read in place, and otherwise nil.
func (s *Source) Checkpoints() *packed.File {
	if s.entry.inPlace == nil {
		return nil
	}
	return s.entry.inPlace.File
}

// LoadCheckpoints is [packed.File.Load].
func (s *Source) LoadCheckpoints(file *index.File, ref index.Ref) error {
	p := s.entry.inPlace
	last, err := p.Load(file, ref)
	if err == nil {
		p.cache.Reset(last.Offset + int64(len(last.Data)))
		p.cache.Seed(last.Offset, last.Data)
		p.cache.Seed(0, p.head)
	}
	return err
}

// UnloadCheckpoints is for when the index that they are of has turned out not to be the dump's.
func (s *Source) UnloadCheckpoints() {
	p := s.entry.inPlace
	p.Unload()
	p.cache.Reset(ranges.UnknownSize)
	p.cache.Seed(0, p.head)
}

// Mapped returns the same dump in a temporary copy, which has to be closed.
func (s *Source) Mapped(ctx context.Context, options Options) (*Source, error) {
	t := newTaker(ctx, options)
	defer t.holdings.release() //nolint:errcheck // if nothing else holds them, there is a failure to tell already
	t.Salvage = false          // a part must not pass for the whole
	e := &entry{Home: temporaryHome(t.Dir), path: s.entry.path, name: s.entry.name, size: s.LikelySize(), budget: new(budget)}
	e.expand = s.entry.content.open
	if err := e.stream(func(c *content) error { return t.copy(e, c, nil) }); err != nil {
		return nil, err
	}
	return sourceAt(e, s.at, t.holdings), nil
}
