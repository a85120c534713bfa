package server

import (
	"bytes"
	"context"
	"errors"
	"net"
	"os"
	"sync"
	"time"
)

// duplex is a connection that goes on reading while a write is stuck.
//
// Many clients send a whole pipeline before they read any reply. Once the socket's
// buffers are full, each side would wait for the other. Redis gets out of that by
// holding all replies; this holds the requests instead, which are smaller.
type duplex struct {
	net.Conn
	mayReadAhead bool
	mustHurry    func() bool // whether a write that stalls keeps others from memory
	backlog      net.Buffers
	backlogSize  int

	mutex    sync.Mutex
	timer    *time.Timer
	armed    bool
	writes   uint64 // begun and ended, so odd during one
	lastSeen uint64
	reader   chan struct{} // closed when the goroutine that reads ahead is done
	stopped  bool
}

const (
	maxBacklog   = 64 << 20
	patience     = 50 * time.Millisecond
	longestStall = 30 * time.Second
)

func (d *duplex) Read(p []byte) (int, error) {
	if d.backlogSize == 0 {
		return d.Conn.Read(p)
	}
	n, _ := d.backlog.Read(p) // its only error is EOF
	d.backlogSize -= n
	return n, nil
}

func (d *duplex) Write(p []byte) (int, error) {
	if d.mayReadAhead {
		d.beginWrite()
		defer d.endWrite()
	}
	if d.mustHurry != nil && d.mustHurry() {
		_ = d.SetWriteDeadline(time.Now().Add(longestStall)) // it fails only on a closed connection
		defer d.SetWriteDeadline(time.Time{})                //nolint:errcheck // the same
	}
	return d.Conn.Write(p)
}

// beginWrite leaves a running timer alone, so that a busy connection seldom touches it.
func (d *duplex) beginWrite() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.writes++; d.armed {
		return
	}
	if d.armed, d.lastSeen = true, d.writes; d.timer == nil {
		d.timer = time.AfterFunc(patience, d.check)
	} else {
		d.timer.Reset(patience)
	}
}

func (d *duplex) check() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	switch {
	case d.writes%2 == 0:
		d.armed = false
	case d.writes != d.lastSeen:
		d.lastSeen = d.writes
		d.timer.Reset(patience)
	default:
		d.armed, d.reader = false, make(chan struct{})
		go func(done chan<- struct{}) {
			defer close(done)
			_ = d.readAhead()
		}(d.reader)
	}
}

// readAhead returns the error that ends it, which the next Read meets again.
func (d *duplex) readAhead() error {
	piece := make([]byte, 16<<10)
	for d.backlogSize < maxBacklog {
		n, err := d.Conn.Read(piece)
		if last := len(d.backlog) - 1; last >= 0 && len(d.backlog[last]) < len(piece) {
			d.backlog[last] = append(d.backlog[last], piece[:n]...)
		} else if n > 0 {
			d.backlog = append(d.backlog, bytes.Clone(piece[:n]))
		}
		if d.backlogSize += n; err != nil {
			return err
		}
	}
	return nil
}

// listen reads ahead for so long, or with 0 for ever, unless the context ends. It reports whether the client is still there.
func (d *duplex) listen(ctx context.Context, limit time.Duration) bool {
	var deadline time.Time
	if limit > 0 {
		deadline = time.Now().Add(limit)
	}
	d.setDeadline(deadline)
	defer d.setDeadline(time.Time{})
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		d.interruptRead()
		close(interrupted)
	})
	err := d.readAhead()
	if !stop() {
		<-interrupted
	}
	return err == nil || errors.Is(err, os.ErrDeadlineExceeded)
}

func (d *duplex) setDeadline(deadline time.Time) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if !d.stopped {
		_ = d.SetReadDeadline(deadline) // it fails only on a closed connection
	}
}

func (d *duplex) endWrite() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.writes++; d.reader == nil {
		return
	}
	d.interruptRead()
	<-d.reader
	if d.reader = nil; !d.stopped {
		_ = d.SetReadDeadline(time.Time{}) // it fails only on a closed connection
	}
}

func (d *duplex) interruptRead() {
	_ = d.SetReadDeadline(time.Unix(1, 0)) // it fails only on a closed connection
}

// stopReading makes reads of the socket fail from now on. Any goroutine may call it.
func (d *duplex) stopReading() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.stopped = true
	d.interruptRead()
}
