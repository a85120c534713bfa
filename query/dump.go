package query

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/internal/catalog"
)

// Dump is an open dump. It is safe for concurrent use, except for Close.
type Dump struct {
	data    catalog.Dump
	index   atomic.Pointer[catalog.Index] // nil if there is none
	options Options

	path   string
	backup *Backup // nil unless it is a shard of one

	unusable     IndexState // what Open found, where it found no index to use
	unusableAt   string
	reported     atomic.Bool           // the warnings about the dump's content have been given
	found        atomic.Pointer[found] // nil until a walk, or an index, has told
	leadsOn      bool                  // a dump that follows it in its file is read too
	copyCheck    sync.Once
	badCopy      error
	batchCredit  atomic.Int32 // 0 while batches of lookups wait for the disk
	askedInWalks atomic.Int64
	buildMutex   sync.Mutex
	scratch      *catalog.Index   // for walks, where there is no other
	retired      []*catalog.Index // mapped until Close, since lookups may be in them
}

// Path returns the path of the dump's file, for messages. A member's is that of its archive, a slash and
// its name. It is empty after [OpenReader].
func (d *Dump) Path() string { return d.path }

// Name tells the dump from the other shards: its path below the folder or archive, with @ and
// its offset if a file holds several. It is empty for a dump that was named itself.
func (d *Dump) Name() string { return d.data.Source.Name }

// Unchanged returns [ErrChanged] if the dump's file has been cut or written to
// since it was opened. Whatever was read from it may then be wrong.
func (d *Dump) Unchanged() error {
	if d.isClosed() {
		return ErrClosed
	}
	return d.named(d.data.Source.Unchanged())
}

// Close unmaps the dump and its index. No call may be under way, and no
// borrowed bytes may be read afterwards. Later calls return [ErrClosed].
func (d *Dump) Close() error {
	if d.isClosed() {
		return ErrClosed
	}
	err := d.data.Close()
	for _, x := range append(d.retired, d.index.Load(), d.scratch) {
		if x != nil {
			err = errors.Join(err, x.Close())
		}
	}
	return err
}

// isClosed is true for the nil dump of a zero Record too.
func (d *Dump) isClosed() bool { return d == nil || d.data.IsClosed() }
