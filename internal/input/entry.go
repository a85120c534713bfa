package input

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// entry is a file, an object, a folder, a member of an archive, or a stream.
type entry struct {
	Home
	*objectState        // nil unless it is an object
	path, name   string // see [Source]
	size         int64
	modified     time.Time
	err          error // why it cannot be read

	info fs.FileInfo // of a file in a folder
	link string      // what a member leads to, if it is a link
	// isHardLink says that it does so from the top of the archive.
	isHardLink bool
	// A member is superseded by a later one of its name. An entry is settled by a manifest that lists it.
	isSuperseded, isSettled bool
	// These are the first bytes, and what went wrong with them, of an entry that is no dump.
	start    []byte
	startErr error

	isFolder    bool
	members     []*entry        // of a folder that is not on disk
	memberNames map[string]bool // of an archive, with those of its folders
	archive     *entry          // that it is in, if any
	depth       int             // the archives around it

	stored region // of a member; of a file, once that is open
	// expand gives the bytes of a member that its archive has packed, or of a stream.
	expand func() (io.ReadCloser, error)
	// check, if set, holds a stored member to its archive's checksum.
	check func() error
	// hasChecksum says that either check or expand does so.
	hasChecksum bool

	content  region // once it is open: with every packing taken off
	unpacked string // the path of a copy that lasts, if the content lies in one
	isReused bool   // that copy is of an earlier run
	inPlace  *inPlace
	budget   *budget
}

// read returns the entry's bytes as they were delivered.
func (e *entry) read() (io.ReadCloser, error) {
	switch {
	case e.attach() != nil:
		return nil, e.err
	case e.expand != nil:
		return e.expand()
	case e.stored.isSet():
		return e.stored.open()
	}
	return os.Open(e.origin)
}

// stream calls use with the entry's bytes, unpacked on the way, and no copy of them.
func (e *entry) stream(use func(*content) error) error {
	delivered, err := e.read()
	if err != nil {
		return err
	}
	defer delivered.Close()
	c, err := unpacking(delivered)
	if err != nil {
		return c.blame(err, 0)
	}
	defer c.Close()
	return use(c)
}

// head returns the first bytes of the content, and about how large all of it is.
// What comes before a fault is returned with that.
func (e *entry) head(most int64) (head []byte, total int64, err error) {
	if e.content.isSet() {
		return e.content.Bytes(0, most), e.content.Size(), nil
	}
	err = e.stream(func(c *content) error {
		var buffer bytes.Buffer
		_, err := io.CopyN(&buffer, c, most)
		head, total = buffer.Bytes(), int64(buffer.Len())
		switch {
		case err == io.EOF: //nolint:errorlint // a wrapped EOF is a decompressor's complaint
			return nil
		case err != nil:
			return c.blame(err, total)
		case len(c.layers) == 0:
			total = e.size
		default:
			total = max(int64(float64(total)/float64(c.in.size)*float64(e.size)), total+1)
		}
		return nil
	})
	return head, total, err
}

// open sets the content, which may take a copy.
func (t *taker) open(e *entry) error {
	if e.attach() != nil || e.content.isSet() {
		return e.err
	}
	if e.expand == nil && !e.stored.isSet() {
		file, err := t.mapFile(e.origin)
		if err != nil {
			return err
		}
		e.stored, e.size, e.modified = region{file: file, Data: file.Bytes()}, file.Info().Size(), file.Info().ModTime()
		e.budget = &budget{delivered: e.size}
	}
	if e.check != nil && t.Fresh && !t.Salvage {
		if err := e.check(); err != nil {
			return err
		}
	}
	if e.expand != nil || packingOf(e.stored.head()) != nil || e.stored.IsRanged() && (t.Salvage || remoteOf(t.ctx).Download) {
		return t.unpack(e)
	}
	if e.content = e.stored; e.archive != nil {
		e.unpacked = e.archive.unpacked
	}
	return nil
}

func (t *taker) mapFile(path string) (*mmapfile.File, error) {
	file, err := mmapfile.Open(path)
	if err == nil {
		file.Advise(mmapfile.Random)
		t.holdings.files = append(t.holdings.files, file)
	}
	return file, err
}

// isFault tells what is wrong with an entry's bytes from a failure to get at them.
func isFault(err error) bool {
	return errors.Is(err, decode.ErrDamaged) || errors.Is(err, decode.ErrNotDump) || errors.Is(err, decode.ErrUnsupported)
}

// outermost is the file or object that the entry is, or lies in.
func (e *entry) outermost() *entry {
	for e.archive != nil {
		e = e.archive
	}
	return e
}

// join returns the path of something in a folder.
func (e *entry) join(name string) string {
	if IsURL(e.path) {
		return strings.TrimSuffix(e.path, "/") + "/" + name
	}
	return filepath.Join(e.path, name)
}
