package input

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"math"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// boundedReader keeps the reading of a zip's directory within a limit.
type boundedReader struct {
	io.ReaderAt
	left int64
}

var errLongDirectory = errors.New("the directory is too long")

func (r *boundedReader) ReadAt(p []byte, at int64) (int, error) {
	if r.left -= int64(len(p)); r.left < 0 {
		return 0, errLongDirectory
	}
	return r.ReaderAt.ReadAt(p, at)
}

func listZip(archive *entry, add func(string, *entry) error) error {
	const longestDirectory = 12 << 20
	head, size := archive.content.head(), archive.content.Size()
	from := &boundedReader{archive.content.seeker(), longestDirectory}
	directory, err := zip.NewReader(from, size)
	switch from.left = math.MaxInt64; {
	case errors.Is(err, errLongDirectory):
		return pastLimit("its directory is longer than %d bytes", longestDirectory)
	case directory == nil:
		return fmt.Errorf("%w: the zip archive has no directory at its end, so it is probably %w (%w)", decode.ErrDamaged, decode.ErrTruncated, err)
	}
	first, left := size, uint64(size)
	for _, file := range directory.File {
		if file.CompressedSize64 > left {
			return fmt.Errorf("%w: the zip archive's members take more bytes than it has", decode.ErrDamaged)
		}
		if start, err := file.DataOffset(); err == nil {
			first = min(first, start)
		}
		if left -= file.CompressedSize64; file.Mode().IsDir() {
			continue
		}
		if err := add(file.Name, zipMember(archive, file)); err != nil {
			return err
		}
	}
	const headerSize, lengthsAt = 30, 26 // of a member's name and extra fields
	if bytes.HasPrefix(head, []byte("PK\x03\x04")) && len(head) >= headerSize &&
		first > headerSize+int64(binary.LittleEndian.Uint16(head[lengthsAt:]))+int64(binary.LittleEndian.Uint16(head[lengthsAt+2:])) {
		return fmt.Errorf("%w: the zip archive's directory leaves out what comes before offset %d; if several archives were joined, put each in a folder as a file of its own", decode.ErrDamaged, first)
	}
	return nil
}

// checkMember holds a member that nothing else reads to its archive's checksum.
func checkMember(ctx context.Context, e *entry) (*decode.Error, error) {
	if e.archive == nil || !e.hasChecksum {
		return nil, nil
	}
	err := mmapfile.Guard(func() error {
		if e.check != nil {
			return e.check()
		}
		member, err := e.expand()
		if err != nil {
			return err
		}
		defer member.Close()
		for err == nil {
			_, err = io.CopyN(io.Discard, member, 1<<20)
			err = cmp.Or(ctx.Err(), err)
		}
		return err
	})
	switch {
	case isFault(err):
		return &decode.Error{Reason: err.Error()}, nil
	case errors.Is(err, io.EOF):
		return nil, nil
	}
	return nil, err
}

func zipMember(archive *entry, file *zip.File) *entry {
	const encrypted = 1
	member := &entry{size: int64(min(file.UncompressedSize64, math.MaxInt64)), modified: file.Modified}
	start, err := file.DataOffset()
	if err != nil || start < 0 || start > archive.content.Size() {
		member.err = fmt.Errorf("%w: the zip archive has no such member where its directory says", decode.ErrDamaged)
		return member
	}
	member.stored = archive.content.slice(start, int64(min(file.CompressedSize64, math.MaxInt64)))
	open := func() (io.ReadCloser, error) {
		r, err := file.Open()
		if err != nil {
			return nil, unpackError(err, 0)
		}
		return zipReader{r}, nil
	}
	switch {
	case file.Flags&encrypted != 0 || file.Method != zip.Store && file.Method != zip.Deflate:
		member.err = fmt.Errorf("%w: the member is encrypted, or packed by zip's method %d; take it out with unzip", decode.ErrUnsupported, file.Method)
	case file.Mode()&fs.ModeSymlink != 0:
		member.link = cmp.Or(string(member.stored.head()), "?")
	case file.Method == zip.Deflate:
		member.expand, member.hasChecksum = open, true
	default:
		member.hasChecksum = true
		member.check = func() error {
			sum := crc32.NewIEEE()
			stored, _ := member.stored.open() // that reads nothing
			if _, err := io.Copy(sum, stored); err != nil {
				return err
			} else if sum.Sum32() != file.CRC32 {
				return unpackError(zip.ErrChecksum, member.size)
			}
			return nil
		}
	}
	return member
}

// zipReader keeps a fault in a member from passing for a failure of the file.
type zipReader struct{ io.ReadCloser }

func (r zipReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a complaint
		err = fmt.Errorf("%w: its zip archive cannot give it: %w", decode.ErrDamaged, err)
	}
	return n, err
}
