// Package catalog is what an index holds of a dump: its sections, its identity, and
// the pass that builds it. Package index stores the tables and lists, and knows no RDB.
package catalog

import (
	"sync"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input"
)

// Dump is an open dump, with what a pass over it needs. It is safe for concurrent use.
type Dump struct {
	File    *decode.File
	Source  *input.Source
	Memory  int64 // the budget of a pass
	Salvage bool  // its index is of what can be read past damage
	Partial bool  // and of the parts of damaged values

	// ReplacesGiven lets a build replace the index that the user has named.
	ReplacesGiven bool

	closed    atomic.Bool
	scanMutex sync.Mutex
	scans     int
}

// LeastMemory is the smallest budget that will do.
const LeastMemory = 1 << 20

func (d *Dump) size() decode.Offset { return decode.Offset(d.Source.Size()) }

// IsClosed reports whether Close has been called.
func (d *Dump) IsClosed() bool { return d.closed.Load() }

// Close unmaps the dump.
func (d *Dump) Close() error {
	d.closed.Store(true)
	// A loop over a scan may close the dump while pages are being mapped ahead of it.
	d.scanMutex.Lock()
	defer d.scanMutex.Unlock()
	return d.Source.Close()
}
