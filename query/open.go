package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/rdbseek/rdbseek/internal/input"
)

// Open opens the dump at path, and builds its index if that is missing or stale.
// The context bounds this call only.
//
// The dump may be compressed: it is then unpacked once, to a file beside the index. It
// may be a replication capture, an append-only file with a snapshot or its manifest, or
// the one dump of a folder or a tar or zip archive. For several, use [OpenBackup].
func Open(ctx context.Context, path string, options Options) (*Dump, error) {
	return only(opening{ctx: ctx, path: path, options: options}.run())
}

// OpenReader is [Open] for a stream. It copies the stream to a temporary file,
// which is gone after Close, as is its index.
func OpenReader(ctx context.Context, stream io.Reader, options Options) (*Dump, error) {
	return only(opening{ctx: ctx, stream: stream, options: options}.run())
}

// Source is the bytes of a dump that is no file on this machine, for [OpenAt].
type Source interface {
	// ReadAt is called from several goroutines at once. If the bytes are no longer those
	// of Version, it has to fail with an error that matches [ErrChanged].
	io.ReaderAt
	Size() int64
	// Version tells these bytes from all others of their size, as an ETag does. The index is kept
	// under it, in [Options.IndexDir] or the cache folder. If it is empty, the index does not last.
	Version() string
}

// OpenAt is [Open] for a source, of which it reads only the ranges that it needs. Without an index it
// reads the source once, to build one. Lookups allocate, and keep some 40 MiB of ranges. A read
// that waits is given up when the context of its call ends, and may then outlast [Dump.Close].
func OpenAt(ctx context.Context, source Source, options Options) (*Dump, error) {
	if source.Size() < 0 {
		return nil, fmt.Errorf("query: the source has a size of %d", source.Size())
	}
	return only(opening{ctx: ctx, source: source, options: options}.run())
}

func only(b *Backup, err error) (*Dump, error) {
	if err != nil {
		return nil, err
	}
	return b.shards[0], nil
}

// OpenBackup opens whatever the rdbseek command takes as a dump, but for a URL: all that [Open] does,
// "-" for [Options.Stdin], and shards in a folder, in an archive or one after another in
// a file. Of several backups of one server it opens the newest. Where it is not clear which
// files belong together, it fails: see [Options.AsShards]. The context bounds this call only.
func OpenBackup(ctx context.Context, path string, options Options) (*Backup, error) {
	o := opening{ctx: ctx, path: path, options: options, isBackup: true}
	if path == input.Stdin {
		o.stream = cmp.Or[io.Reader](options.Stdin, os.Stdin)
	}
	b, err := o.run()
	return b, input.InFile(input.WithoutSecrets(path), err)
}

// opening is one call of these.
type opening struct {
	ctx      context.Context
	path     string
	stream   io.Reader
	source   Source
	options  Options
	isBackup bool
}

func (o opening) run() (*Backup, error) {
	forInput := o.options.forInput()
	b, err := o.open(forInput)
	if _, isCopys := errors.AsType[*input.BadCopyError](err); isCopys {
		o.options.notef("an unpacked copy has been damaged; unpacking again")
		forInput.Fresh = true
		return o.open(forInput)
	}
	return b, err
}

func (o opening) open(forInput input.Options) (_ *Backup, err error) {
	b := &Backup{path: o.path, options: o.options}
	switch {
	case o.stream != nil:
		b.inventory, err = input.TakeStream(o.ctx, o.path, o.stream, forInput)
	case o.source != nil:
		b.inventory, err = input.TakeRanges(o.ctx, o.source, o.source.Size(), o.source.Version(), forInput)
	default:
		b.inventory, err = input.Take(o.ctx, o.path, forInput)
	}
	if err != nil {
		return nil, err
	}
	defer b.inventory.EndReadsWith(o.ctx)()
	if n := len(b.inventory.Dumps); n > 1 && !o.isBackup {
		err = fmt.Errorf("%w: it holds %d of them; open it with OpenBackup", ErrNotDump, n)
	}
	if err == nil {
		err = o.addAll(b, forInput)
	} else {
		for _, s := range b.inventory.Dumps {
			_ = s.Close() // it was never read
		}
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	b.inventory.Warnings(o.options.warnOfUnread)
	return b, nil
}
