package input

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input/packed"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Source is a dump that is open.
type Source struct {
	region // from the dump's magic on
	Home

	// Path is for messages. Name is the part of it below a folder or an archive, if it is in one.
	Path, Name string
	Modified   time.Time // of the file as it was delivered
	Unpacked   string    // the path of a copy that lasts, if the file is one
	// IsAppendOnly says that the dump is the start of a file that a server appends to.
	IsAppendOnly bool

	entry    *entry
	at, lead int64 // the bytes of the entry before its capture, if any, and before the dump itself
	given    *IndexPlace
	later    []*entry
	sample   uint64
	holdings *holdings

	awaitedGrowth sync.Once
}

// holdings are what one inventory has open. Several dumps may lie in one, so they go with the last.
type holdings struct {
	pool      *ranges.Pool
	packed    []*packed.File
	users     atomic.Int64
	files     []*mmapfile.File
	leftovers []string // temporary copies that could not be removed while mapped
}

func (m *holdings) release() (err error) {
	if m.users.Add(-1) > 0 {
		return nil
	}
	m.pool.Close()
	for _, file := range m.packed {
		err = errors.Join(err, file.Close())
	}
	for _, file := range m.files {
		err = errors.Join(err, file.Close())
	}
	for _, path := range m.leftovers {
		err = errors.Join(err, os.Remove(path))
	}
	return err
}

// sourceAt returns the dump that starts, perhaps as a capture, at an offset of an open entry.
func sourceAt(e *entry, at int64, m *holdings) *Source {
	start, size := captured(e.content.Bytes(at, sniffSize))
	s := &Source{
		region: e.content.slice(at+int64(start), size), Home: e.Home, at: at, lead: at + int64(start),
		Path: e.path, Name: e.name, Modified: e.modified, Unpacked: e.unpacked, entry: e, holdings: m,
	}
	if s.IsAppendOnly = isAppendOnlyName(e.path) || saysAppendOnly(s.head()); s.IsAppendOnly && !s.IsRanged() {
		s.sample = Sample(s.Data)
	}
	m.users.Add(1)
	return s
}

func saysAppendOnly(dump []byte) bool {
	head := dump[:min(len(dump), 512)]
	return bytes.Contains(head, []byte("\xFA\x0Caof-preamble\xC0\x01"))
}

// Unchanged returns [mmapfile.ErrChanged] if the dump has been cut or written to.
// An append-only file may have grown.
func (s *Source) Unchanged() error {
	if s.IsRemote() { // each read is held to one version
		if s.entry.outermost().isChanged.Load() {
			return ErrReplaced
		}
		return nil
	}
	err := s.file.Unchanged()
	if !errors.Is(err, mmapfile.ErrChanged) || !s.IsAppendOnly || s.IsRanged() {
		return err
	}
	return mmapfile.Guard(func() error {
		if s.awaitedGrowth.Do(s.awaitGrowth); !s.hasGrown() || Sample(s.Data) != s.sample {
			return err
		}
		return nil
	})
}

func (s *Source) hasGrown() bool {
	_, err := s.file.ReadAt(make([]byte, 1), s.file.Info().Size())
	return err == nil
}

// awaitGrowth is for an append that is under way: it changes a file's time first, and then its size.
func (s *Source) awaitGrowth() {
	for deadline := time.Now().Add(time.Second); !s.hasGrown() && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
}

// EndsWithDump reports whether the last bytes are those of a dump, and not of a command.
func (s *Source) EndsWithDump() bool {
	const markAndChecksum = 9
	tail := s.tail(markAndChecksum)
	return len(tail) == markAndChecksum && tail[0] == 0xFF && !bytes.HasSuffix(tail, []byte("\r\n"))
}

// tail returns nothing while the end is not known.
func (s *Source) tail(size int) []byte {
	if !s.HasSize() {
		return nil
	}
	return s.Bytes(max(s.Size()-int64(size), 0), int64(size))
}

// ErrReplaced is [mmapfile.ErrChanged] for an object.
var ErrReplaced = fmt.Errorf("%w: the object has been replaced or removed", mmapfile.ErrChanged)

// IsRemote reports whether the dump is read from another machine, or from a reader that may be.
func (s *Source) IsRemote() bool { return s.file == nil }

// Object returns the path of the object that holds the dump, or of which it is a copy, if any.
func (s *Source) Object() string {
	if e := s.entry.outermost(); e.objectState != nil {
		return e.object.Path
	}
	return ""
}

// FileInfo describes the file that is read, of a dump that is not remote.
func (s *Source) FileInfo() fs.FileInfo { return s.file.Info() }

// Version stands for the bytes of a dump that is read by range, as far as can be told without reading them.
func (s *Source) Version() uint64 {
	e := s.entry.outermost()
	version := fmt.Append(nil, s.entry.stored.start, s.lead, s.head())
	if e.objectState != nil { // some servers make one of nothing but the size and the second
		version = fmt.Appendf(version, "%q %q", e.opened.Version, e.object.Name)
	}
	return xxhash.Sum64(version)
}

// Mark returns the present moment in the log of failed reads, of all the inventory's dumps and indexes.
func (s *Source) Mark() ranges.Mark { return s.holdings.pool.Mark() }

// Lost returns the part for a range of the dump that cannot be read.
func (s *Source) Lost(gap decode.Gap) Part {
	part := Part{Path: s.Path, Offset: s.lead + int64(gap.Start), Size: int64(gap.End - gap.Start), Fate: Damaged}
	if part.Size == 0 {
		part.Fate = Missing
	}
	return part
}

// Close unmaps the dump, and removes it if it is temporary.
func (s *Source) Close() error { return s.holdings.release() }
