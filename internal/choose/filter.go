package choose

import (
	"context"
	"iter"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/glob"
	"github.com/rdbseek/rdbseek/query"
)

// TTL chooses keys by their expiry.
type TTL string

// The choices. The empty one takes every key.
const (
	TTLSet     TTL = "set"
	TTLNone    TTL = "none"
	TTLExpired TTL = "expired"
)

// Filter takes the keys that meet all its conditions, in the same way for every command.
// The zero value takes every key.
type Filter struct {
	DB       *query.DB
	Globs    [][]byte     // any of them
	Excluded [][]byte     // none of these globs
	Types    []query.Type // any of them, or of Modules
	Modules  []string     // the names of modules' types, in any case
	MinSize  int64
	SizeOf   Sizer // for MinSize; nil for the record in the dump
	TTL      TTL
	Now      time.Time // for TTLExpired
}

// IsSet reports whether the filter has any condition.
func (f *Filter) IsSet() bool {
	return f.DB != nil || len(f.Globs)+len(f.Excluded) > 0 || len(f.Types)+len(f.Modules) > 0 || f.MinSize > 0 || f.TTL != ""
}

// Takes reports whether the filter takes a record. It uses buf for the key.
func (f *Filter) Takes(rec *query.Record, buf *query.Buffer) (bool, error) {
	if f.DB != nil && rec.DB() != *f.DB || f.TTL != "" && !f.takesExpiry(rec) {
		return false, nil
	}
	if len(f.Types)+len(f.Modules) > 0 && !slices.Contains(f.Types, rec.Type()) {
		if isTaken, err := f.takesModule(rec); !isTaken {
			return false, err
		}
	}
	if len(f.Globs)+len(f.Excluded) > 0 {
		key, err := rec.Key(buf)
		if err != nil || !f.takesKey(key) {
			return false, err
		}
	}
	if f.MinSize > 0 {
		size, err := f.SizeOf.Of(rec, buf)
		return size >= f.MinSize, err
	}
	return true, nil
}

func (f *Filter) takesKey(key []byte) bool {
	return (len(f.Globs) == 0 || matchesAny(f.Globs, key)) && !matchesAny(f.Excluded, key)
}

func matchesAny(globs [][]byte, key []byte) bool {
	for _, pattern := range globs {
		if glob.Match(pattern, key) {
			return true
		}
	}
	return false
}

func (f *Filter) takesModule(rec *query.Record) (bool, error) {
	if len(f.Modules) == 0 || rec.Type() != query.Module {
		return false, nil
	}
	module, err := rec.Module()
	return err == nil && slices.ContainsFunc(f.Modules, func(name string) bool { return strings.EqualFold(name, module.Name()) }), err
}

func (f *Filter) takesExpiry(rec *query.Record) bool {
	ms, expires := rec.Expiry()
	if f.TTL == TTLNone {
		return !expires
	}
	return expires && (f.TTL == TTLSet || ms < f.Now.UnixMilli())
}

// Walk yields the records of a backup that the filter takes, and counts them in *taken.
// Unless hidden is nil, those that repeat a key are counted there too, and left out.
func (f *Filter) Walk(ctx context.Context, b *query.Backup, taken, hidden *int64) iter.Seq2[query.Record, error] {
	return func(yield func(query.Record, error) bool) {
		for rec, err := range b.Walk(ctx, f.walkOptions(taken, hidden)) {
			if err == nil {
				*taken++
			}
			if !yield(rec, err) {
				return
			}
		}
	}
}

// Batches is Walk on all cores. The counts are right once it has returned.
func (f *Filter) Batches(ctx context.Context, b *query.Backup, taken, hidden *int64) Batches {
	return func(work func(*query.Batch) error) error {
		var given atomic.Int64
		defer func() { *taken += given.Load() }()
		return b.WalkBatches(ctx, f.walkOptions(taken, hidden), func(batch *query.Batch) error {
			given.Add(int64(len(batch.Records)))
			return work(batch)
		})
	}
}

func (f *Filter) walkOptions(taken, hidden *int64) (options query.WalkOptions) {
	if len(f.Globs)+len(f.Excluded) > 0 {
		options.KeepKey = f.takesKey
	}
	rest := *f
	if rest.Globs, rest.Excluded = nil, nil; rest.IsSet() {
		options.Keep = func(rec query.Record, buf *query.Buffer) (bool, error) { return rest.Takes(&rec, buf) }
	}
	if options.Distinct = hidden != nil; options.Distinct {
		options.Hidden = func(query.Record) { *taken, *hidden = *taken+1, *hidden+1 }
	}
	return options
}
