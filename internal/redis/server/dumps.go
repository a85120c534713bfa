package server

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/internal/redis/command"
)

// dump stays mapped while it is the current one, or a connection is answering from it.
type dump struct {
	*command.Source
	holders atomic.Int64
	// current ends when the dump is replaced.
	current context.Context
	retire  func()
	// Checks of the file are numbered as they begin.
	lastBegun, lastPassed atomic.Int64
}

func newDump(source *command.Source) *dump {
	d := &dump{Source: source}
	d.current, d.retire = context.WithCancel(context.Background())
	d.holders.Store(1)
	return d
}

// unchanged vouches for all that has been read so far. Any check will do that begins
// later, so busy connections let each other catch up, and then share one system call.
func (d *dump) unchanged() error {
	if isBusy := d.holders.Load() > 2; isBusy {
		before := d.lastBegun.Load()
		if runtime.Gosched(); d.lastPassed.Load() > before {
			return nil
		}
		yieldCore()
	}
	own := d.lastBegun.Add(1)
	err := d.Unchanged()
	if err == nil {
		d.lastPassed.Store(own)
	}
	return err
}

func (d *dump) release() {
	if d != nil && d.holders.Add(-1) == 0 {
		_ = d.Close() // it was only read
	}
}

type dumps struct {
	mutex   sync.RWMutex
	current *dump // nil once the server has stopped
}

func (d *dumps) hold() *dump {
	d.mutex.RLock()
	defer d.mutex.RUnlock()
	d.current.holders.Add(1)
	return d.current
}

func (d *dumps) swap(next *dump) {
	d.mutex.Lock()
	retired := next
	if d.current != nil {
		retired, d.current = d.current, next
	}
	d.mutex.Unlock()
	if retired != nil {
		retired.retire()
	}
	retired.release()
}
