package safefile

import (
	"cmp"
	"io"
	"os"
	"sync"
)

// Behind returns a writer to the file that has the disk work meanwhile, so that Commit has less to wait for.
func (f *File) Behind() io.WriterAt {
	f.behind.file = f.File
	return &f.behind
}

// syncer syncs a file again and again while it is written. Only that empties the disk's own cache too.
type syncer struct {
	file     *os.File
	mutex    sync.Mutex
	unsynced int // bytes since the last sync began
	isBusy   bool
	running  sync.WaitGroup
	err      error // a system tells of a failure only once
}

const worthACall, worthASync = 64 << 10, 4 << 20

func (s *syncer) WriteAt(p []byte, at int64) (int, error) {
	n, err := s.file.WriteAt(p, at)
	if n >= worthACall {
		startSync(s.file, at, int64(n))
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.unsynced += n; s.unsynced >= worthASync && !s.isBusy {
		s.unsynced, s.isBusy = 0, true
		s.running.Go(s.sync)
	}
	return n, err
}

func (s *syncer) sync() {
	err := s.file.Sync()
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.isBusy, s.err = false, cmp.Or(s.err, err)
}

// wait is for after the last write.
func (s *syncer) wait() error {
	s.running.Wait()
	return s.err
}
