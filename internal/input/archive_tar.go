package input

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/rdbseek/rdbseek/decode"
)

// listTar goes on after the end of an archive, where another follows.
func listTar(archive *entry, add func(string, *entry) error) error {
	const blockSize = 512
	content, end := &archive.content, archive.content.Size()
	for at, hasEnded := int64(0), false; ; {
		next := content.skip(min(at, end), "\x00")
		zeros := (next - at) / blockSize * blockSize
		if at, hasEnded = at+zeros, zeros > 0; next == end && hasEnded {
			return nil
		} else if next == end { // the end is two empty blocks, so this may be all but any number of members
			return damagedTar(end, io.ErrUnexpectedEOF)
		}
		fromHeader := content.from(at)
		from := fromHeader.seeker()
		header, err := tar.NewReader(from).Next()
		if header == nil {
			return damagedTar(at, cmp.Or(err, io.ErrUnexpectedEOF))
		}
		taken, _ := from.Seek(0, io.SeekCurrent) // it only tells
		start, size := at+taken, header.Size
		member := &entry{size: header.Size, modified: header.ModTime}
		switch kind := header.Typeflag; {
		case kind == tar.TypeGNUSparse || header.PAXRecords["GNU.sparse.major"] != "" || header.PAXRecords["GNU.sparse.size"] != "":
			member.expand = expandTar(fromHeader)
			if size, err = storedSize(fromHeader, start-at); err != nil {
				return damagedTar(at, err)
			}
		case kind == tar.TypeSymlink, kind == tar.TypeLink:
			member.link, member.isHardLink, size = header.Linkname, kind == tar.TypeLink, 0
		case kind != tar.TypeReg && kind != tar.TypeCont:
			if member = nil; header.FileInfo().Mode().Type() != 0 || kind == tar.TypeXGlobalHeader {
				size = 0
			}
		}
		if member != nil {
			member.stored = archive.content.slice(start, size)
			if err := add(header.Name, member); err != nil {
				return err
			}
		}
		if size > end-start {
			return damagedTar(end, io.ErrUnexpectedEOF)
		}
		at = (start + size + blockSize - 1) / blockSize * blockSize
	}
}

// expandTar is for a sparse member, which is stored without its zeros.
func expandTar(fromHeader region) func() (io.ReadCloser, error) {
	return func() (io.ReadCloser, error) {
		member := tar.NewReader(fromHeader.seeker())
		if header, err := member.Next(); header == nil {
			return nil, err
		}
		return io.NopCloser(member), nil
	}
}

// storedSize finds where a sparse member ends: the reader seeks to its last byte to pass it.
func storedSize(fromHeader region, start int64) (int64, error) {
	from := &seekWatcher{SectionReader: fromHeader.seeker(), end: start}
	members := tar.NewReader(from)
	_, _ = members.Next() // it has been read before
	if _, err := members.Next(); errors.Is(err, io.ErrUnexpectedEOF) {
		return 0, err
	}
	return from.end - start, nil
}

type seekWatcher struct {
	*io.SectionReader
	end     int64
	hasSeen bool
}

func (w *seekWatcher) Seek(offset int64, whence int) (int64, error) {
	at, err := w.SectionReader.Seek(offset, whence)
	if offset > 0 && !w.hasSeen {
		w.end, w.hasSeen = at+1, true
	}
	return at, err
}

// largestPeek bounds what is unpacked only to see the names in an archive.
const largestPeek = 16 << 20

// peekIntoTar reports whether a packed tar archive may hold data of a server.
func peekIntoTar(e *entry) (holdsData, isKnown bool) {
	_ = e.stream(func(c *content) error { // a fault comes again if it is entered
		if head, _ := c.Peek(2); len(c.layers) == 0 && e.expand == nil || string(head) == "PK" {
			holdsData, isKnown = true, len(c.layers) == 0 // it can be entered for nothing
			return nil
		}
		members := tar.NewReader(io.LimitReader(c, largestPeek))
		for head := make([]byte, sniffSize); !holdsData; {
			header, err := members.Next()
			if header == nil {
				_, more := c.Peek(largestPadding)
				isKnown = errors.Is(err, io.EOF) && errors.Is(more, io.EOF)
				return nil
			}
			n, _ := io.ReadFull(members, head)
			holdsData = isPromising(header.Name) || isDump(head[:n]) || isCommands(head[:n]) || packingOf(head[:n]) != nil && extension(header.Name) == ""
		}
		isKnown = true
		return nil
	})
	return holdsData, isKnown
}

const largestPadding = 64 << 10

func damagedTar(at int64, err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return fmt.Errorf("%w: the tar archive is %w, at offset %d", decode.ErrDamaged, decode.ErrTruncated, at)
	}
	return fmt.Errorf("%w: the tar archive fails at offset %d: %w", decode.ErrDamaged, at, err)
}
