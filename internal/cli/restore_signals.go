package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/rdbseek/rdbseek/internal/job/restore"
)

// keepRecord lets a restore say what it has written, whatever tries to end it: a
// closed pipe, a closed terminal, or a signal that comes twice, as timeout(1) sends it.
func (c *restoreCommand) keepRecord() (release func()) {
	owesRecord.RLock()
	c.writesPastSignal = true
	// This one stays, since the last messages too may meet a closed pipe.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	signals, released := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(signals, withHangup(os.Interrupt, syscall.SIGTERM)...)
	ctx, interrupt := context.WithCancel(c.ctx)
	c.ctx = ctx
	go func() {
		defer signal.Stop(signals)
		select {
		case <-signals:
			interrupt()
		case <-released:
			return
		}
		select {
		case <-time.After(restore.Patience + time.Second):
			c.console.errorf("stopped; waiting for the list of keys to be read. Another signal ends rdbseek without it")
		case <-released:
		}
	}()
	return func() {
		close(released)
		owesRecord.RUnlock()
	}
}
