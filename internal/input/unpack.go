package input

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"syscall"

	"github.com/cespare/xxhash/v2"
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/mmapfile"
)

const unpackedSuffix = ".unpacked"

// ErrUnpackLimit means that a file unpacks to more than is allowed.
var ErrUnpackLimit = errors.New("it unpacks to more than the limit")

// The default limit: dumps compress by 2 to 10, and a file made to fill a disk by thousands.
const (
	freeUnpacked = 1 << 30
	maxRatio     = 200
)

// budget is shared by a file and all that is inside it, so that nesting multiplies nothing.
type budget struct{ delivered, unpacked int64 }

func (t *taker) unpackLimit(e *entry) int64 {
	return cmp.Or(t.MaxUnpacked, freeUnpacked+maxRatio*e.budget.delivered)
}

func checkUnpacked(size, limit int64) error {
	if limit > 0 && size > limit {
		return fmt.Errorf("%w: %w of %d bytes", decode.ErrUnsupported, ErrUnpackLimit, limit)
	}
	return nil
}

const (
	stampMagic = "RDBSKUNP"
	stampSize  = len(stampMagic) + 3*8
)

// stamp names a packed entry. It ends the unpacked copy, where a server would ignore it.
func (e *entry) stamp() []byte {
	outermost := e.outermost()
	version, sample := uint64(outermost.modified.UnixNano()), Sample(e.stored.Data)
	if outermost.objectState != nil {
		version = xxhash.Sum64String(outermost.opened.Version)
	}
	if e.stored.IsRanged() {
		sample = Sample(e.stored.head())
	}
	stamp := []byte(stampMagic)
	for _, field := range []uint64{uint64(e.stored.Size()), version, sample} {
		stamp = binary.LittleEndian.AppendUint64(stamp, field)
	}
	return stamp
}

func hasStamp(data []byte) bool {
	return len(data) >= stampSize && bytes.HasPrefix(data[len(data)-stampSize:], []byte(stampMagic))
}

// unpack makes a copy the entry's content, unless it is to be read in place and can be.
func (t *taker) unpack(e *entry) error {
	isRemote := e.stored.IsRanged() || e.objectState != nil
	if !t.NoUnpack && t.reuseCopy(e) {
		return nil
	}
	if !isRemote && !t.NoUnpack && !t.NoCopy {
		return t.unpackIfRoom(e)
	}
	view, codec, why := t.whyNotInPlace(e)
	if why == "" {
		t.readInPlace(e, view, codec)
	} else if !t.NoUnpack || !t.reuseCopy(e) {
		if t.NoCopy {
			e.Home = temporaryHome(t.Dir)
			return t.makeCopy(e, "")
		}
		return t.makeCopy(e, fmt.Sprintf("making a local copy of %s, since %s", e.path, why))
	}
	return nil
}

func (t *taker) unpackIfRoom(e *entry) (err error) {
	hasRoom := t.hasRoom(e)
	if hasRoom {
		if err = t.makeCopy(e, ""); !errors.Is(err, syscall.ENOSPC) && !errors.Is(err, syscall.EDQUOT) {
			return err
		}
	}
	view, codec, why := t.whyNotInPlace(e)
	if why != "" && hasRoom {
		return err
	} else if why != "" {
		return t.makeCopy(e, "") // the estimate may be wrong
	}
	t.Notice(fmt.Sprintf("the disk has no room for an unpacked copy of %s, so it is read in place", e.path))
	t.readInPlace(e, view, codec)
	return nil
}

// hasRoom spares a disk that a server may be using the attempt to fill it.
func (t *taker) hasRoom(e *entry) bool {
	const smallest, sampled = 1 << 20, 256 << 10
	if e.expand != nil || e.size < smallest {
		return true
	}
	file, _, err := e.Create(unpackedSuffix)
	if err != nil {
		return true // it fails again
	}
	defer file.Close()
	_, size, _ := e.head(sampled)
	return size+size/4 < file.FreeSpace() // with room for an index
}

func (t *taker) reuseCopy(e *entry) bool {
	for _, place := range e.Places {
		if path := place + unpackedSuffix; !e.Temporary && !t.Fresh && e.Trusts(path) && t.adopt(e, path, e.stamp()) == nil {
			e.isReused = true
			break
		}
	}
	return e.isReused
}

func (t *taker) makeCopy(e *entry, notice string) error {
	var stamp []byte
	if !e.Temporary {
		stamp = e.stamp()
	}
	e.stored.Advise(mmapfile.Sequential)
	defer e.stored.Advise(mmapfile.Random)
	return e.stream(func(c *content) error {
		if head, err := c.Peek(sniffSize); !t.Salvage && archiveOf(head) == nil && (!t.AppendOnly || !isCommands(head)) && (err == nil || errors.Is(err, io.EOF)) {
			if err := explainForeign(head); err != nil {
				return err
			}
		}
		if notice != "" {
			t.Notice(notice)
		}
		return t.copy(e, c, stamp)
	})
}

// adopt maps a copy that ends with stamp. One without a stamp is temporary.
func (t *taker) adopt(e *entry, path string, stamp []byte) error {
	file, err := t.mapFile(path)
	// Where a mapped file can be removed, nothing is left however the process ends.
	if stamp == nil && os.Remove(path) != nil {
		t.holdings.leftovers = append(t.holdings.leftovers, path)
	}
	if err != nil {
		return err
	}
	data, ok := bytes.CutSuffix(file.Bytes(), stamp)
	if !ok {
		t.holdings.files = t.holdings.files[:len(t.holdings.files)-1]
		return errors.Join(fmt.Errorf("%s: %w", path, mmapfile.ErrChanged), file.Close())
	}
	if e.content = (region{file: file, Data: data}); stamp != nil {
		e.unpacked = path
	}
	return nil
}

func (t *taker) copy(e *entry, c *content, stamp []byte) error {
	out, path, err := e.Create(unpackedSuffix)
	if err != nil {
		return fmt.Errorf("unpacking: %w", err)
	}
	defer out.Close()
	size, err := t.pump(e, out, c)
	if errors.Is(err, decode.ErrDamaged) && t.Salvage {
		t.add(Part{Path: e.path, Offset: size, Fate: Missing, Why: fmt.Sprintf("%v; all after that is lost", err), entry: e})
		stamp, err = nil, nil
	}
	if err != nil {
		return err
	}
	if e.stored.file != nil {
		err = e.stored.file.Unchanged()
	}
	if stamp == nil && !e.Temporary { // a part must not pass for the whole later
		e.Places, e.Temporary = temporaryPlaces(t.Dir), true
		path = out.UseTemporaryName()
	}
	if err == nil {
		_, err = out.Write(stamp)
	}
	if err == nil {
		err = out.Commit()
	}
	if err != nil {
		return fmt.Errorf("unpacking: %w", err)
	}
	if stamp != nil {
		t.Notice(fmt.Sprintf("unpacked to %s (%d bytes), which later commands reuse", path, size))
	}
	return t.adopt(e, path, stamp)
}

func (t *taker) pump(e *entry, out io.Writer, c *content) (size int64, err error) {
	if t.buffer == nil {
		t.buffer = make([]byte, 2<<20)
	}
	for {
		n, readErr := fill(c, t.buffer)
		size, e.budget.unpacked = size+int64(n), e.budget.unpacked+int64(n)
		if e.archive == nil {
			e.budget.delivered = max(e.budget.delivered, c.in.size)
		}
		if err := checkUnpacked(e.budget.unpacked, t.unpackLimit(e)); err != nil {
			return size, err
		}
		if _, err := out.Write(t.buffer[:n]); err != nil {
			return size, fmt.Errorf("unpacking: %w", err)
		}
		t.Progress(c.in.size, e.size)
		switch {
		case t.ctx.Err() != nil:
			return size, t.ctx.Err()
		case readErr == io.EOF: //nolint:errorlint // a wrapped EOF is a decompressor's complaint
			t.Progress(c.in.size, c.in.size)
			return size, nil
		case readErr != nil:
			return size, c.blame(readErr, size)
		}
	}
}

// fill is not io.ReadFull, whose error for a short read is also a decompressor's for a cut file.
func fill(r io.Reader, buffer []byte) (n int, err error) {
	for n < len(buffer) && err == nil {
		var got int
		got, err = r.Read(buffer[n:])
		n += got
	}
	return n, err
}

// BadCopyError is for a copy that no longer holds what was unpacked into it.
type BadCopyError struct{ path string }

func (e *BadCopyError) Error() string {
	return fmt.Sprintf("its unpacked copy, %s, has been damaged, and is no longer used; run the command again", e.path)
}

// CheckCopies is for when the dump seems damaged. It returns a [*BadCopyError] if the
// damage is in a copy that an earlier run has made, and removes that.
func (s *Source) CheckCopies(ctx context.Context) error { return s.entry.checkCopies(ctx) }

func (e *entry) checkCopies(ctx context.Context) error {
	if e.archive != nil {
		if err := e.archive.checkCopies(ctx); err != nil {
			return err
		}
	}
	if !e.isReused {
		return nil
	}
	differs := false
	_ = mmapfile.Guard(func() error { // where the original cannot be read, the copy is all that there is
		return e.stream(func(c *content) error {
			buffer := make([]byte, 1<<20)
			for piece := range slices.Chunk(e.content.Data, len(buffer)) {
				if _, err := io.ReadFull(c, buffer[:len(piece)]); err != nil || ctx.Err() != nil {
					return err
				}
				differs = differs || !bytes.Equal(buffer[:len(piece)], piece)
			}
			_, err := c.ReadByte()
			differs = err == nil || differs && errors.Is(err, io.EOF)
			return nil
		})
	})
	if !differs {
		return nil
	}
	_ = os.Remove(e.unpacked) // where that is not allowed, the error names it
	return &BadCopyError{e.unpacked}
}
