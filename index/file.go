// Package index writes and reads the on-disk tables that lead from keys to
// offsets. It knows nothing of RDB; most programs want package query instead.
//
// An index is a header and a series of 64-byte blocks. Each block ends with a
// checksum that also covers its place in this one file, and is checked whenever
// it is read. So opening costs the same at any size, and damage gives
// [ErrDamaged] and never a wrong answer. Blocks make up two structures: a
// [Table] finds offsets by key, and a [List] holds rows of numbers. The header
// leads to one list, whose meaning is up to the caller.
//
// docs/index-format.md has the layout, byte by byte.
//
// A file's methods read a mapping, which faults if the file is cut. Call them
// inside [mmapfile.Guard].
package index

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/cespare/xxhash/v2"

	"github.com/rdbseek/rdbseek/mmapfile"
)

// ErrDamaged means that a file is no sound index of a format that this release reads.
var ErrDamaged = errors.New("the index is damaged")

// Ref is where a table or list is in its index. Zero is nowhere.
type Ref uint64

const (
	blockSize   = 64
	payloadSize = 60

	magic = "RDBSKIDX"
	// Version 1 is the first.
	version  = 1
	hashName = "farm.Fingerprint64\x00\x00"
)

type block [blockSize]byte

var littleEndian = binary.LittleEndian

// header is block 0.
type header struct {
	seed   uint64
	blocks uint64
	root   Ref
}

func (h header) encode() []byte {
	b := littleEndian.AppendUint32([]byte(magic), version)
	b = append(b, hashName...)
	for _, field := range []uint64{h.seed, h.blocks, uint64(h.root)} {
		b = littleEndian.AppendUint64(b, field)
	}
	return littleEndian.AppendUint64(b, xxhash.Sum64(b))
}

func decodeHeader(data []byte, size int64) (header, error) {
	if len(data) < blockSize || string(data[:len(magic)]) != magic {
		return header{}, fmt.Errorf("%w: it does not start as an index does", ErrDamaged)
	}
	if v := littleEndian.Uint32(data[8:]); v != version {
		return header{}, fmt.Errorf("%w: it claims format %d, and this release reads %d", ErrDamaged, v, version)
	}
	h := header{littleEndian.Uint64(data[32:]), littleEndian.Uint64(data[40:]), Ref(littleEndian.Uint64(data[48:]))}
	if string(h.encode()) != string(data[:blockSize]) {
		return header{}, fmt.Errorf("%w: its header has changed", ErrDamaged)
	}
	if size%blockSize != 0 || h.blocks != uint64(size/blockSize) {
		return header{}, fmt.Errorf("%w: it does not have the size that it was written with", ErrDamaged)
	}
	return h, nil
}

const goldenRatio = 0x9E3779B97F4A7C15

// checksum ties a block to its number and its file, so that one that is sound
// but misplaced fails too.
func checksum(b *block, seed, number uint64) uint32 {
	return uint32(xxhash.Sum64(b[:payloadSize]) ^ bits.RotateLeft64((seed+number)*goldenRatio, 32))
}

func (b *block) seal(seed, number uint64) {
	littleEndian.PutUint32(b[payloadSize:], checksum(b, seed, number))
}

// File is an open index. It is safe for concurrent use, except for Close.
type File struct {
	header
	data    []byte
	mapping *mmapfile.File // nil where it is read from a source
	source  Source
}

// Source is an index that is read by range. Not for users.
type Source interface {
	Size() int64
	// Bytes returns those of a range, which never change.
	Bytes(offset, size int64) ([]byte, error)
	// Prefetch does not wait.
	Prefetch(offset, size int64)
}

// OpenAt is [Open] for a source. Where that fails later, a block counts as damaged. Not for users.
func OpenAt(source Source) (*File, error) {
	head, err := source.Bytes(0, blockSize)
	if err != nil {
		return nil, err
	}
	f := &File{source: source}
	if f.header, err = decodeHeader(head, source.Size()); err != nil {
		return nil, err
	}
	return f, nil
}

// Open maps the index at path, and checks its header.
func Open(path string) (*File, error) {
	mapping, err := mmapfile.Open(path)
	if err != nil {
		return nil, err
	}
	mapping.Advise(mmapfile.Random)
	f := &File{data: mapping.Bytes(), mapping: mapping}
	err = mmapfile.Guard(func() (err error) {
		f.header, err = decodeHeader(f.data, int64(len(f.data)))
		return err
	})
	if err != nil {
		return nil, errors.Join(err, mapping.Close())
	}
	return f, nil
}

// Root returns the list that was given to [Builder.Finish].
func (f *File) Root() Ref { return f.root }

// Size returns the size of the file in bytes.
func (f *File) Size() int64 { return int64(f.blocks) * blockSize }

// Check reads every block.
func (f *File) Check() error {
	if f.mapping != nil {
		f.mapping.Advise(mmapfile.Sequential)
		defer f.mapping.Advise(mmapfile.Random)
	}
	for number := uint64(1); number < f.blocks; number++ {
		if f.block(number) == nil {
			return badBlock(number)
		}
	}
	return nil
}

// Unchanged returns [mmapfile.ErrChanged] if the file has been cut or written to since it was opened.
func (f *File) Unchanged() error {
	if f.mapping == nil {
		return nil // each read is held to one version
	}
	return f.mapping.Unchanged()
}

// Close unmaps the file.
func (f *File) Close() error {
	if f.mapping == nil {
		return nil
	}
	return f.mapping.Close()
}

func (f *File) prefetch(number, blocks uint64) {
	if f.mapping == nil {
		f.source.Prefetch(int64(number*blockSize), int64(blocks*blockSize))
	} else {
		f.mapping.Prefetch(int64(number*blockSize), int64(blocks*blockSize))
	}
}

// block returns nil unless the block exists and is sound.
func (f *File) block(number uint64) *block {
	if number >= f.blocks {
		return nil
	}
	var b *block
	if f.mapping != nil {
		b = (*block)(f.data[number*blockSize:])
	} else if data, err := f.source.Bytes(int64(number*blockSize), blockSize); err == nil && len(data) == blockSize {
		b = (*block)(data)
	} else {
		return nil
	}
	if checksum(b, f.seed, number) != littleEndian.Uint32(b[payloadSize:]) {
		return nil
	}
	return b
}

// The first byte of a structure's head block.
const (
	kindList  = 'L'
	kindTable = 'T'
)

func (f *File) head(ref Ref, kind byte) (*block, error) {
	b := f.block(uint64(ref))
	if b == nil || b[0] != kind {
		return nil, badBlock(uint64(ref))
	}
	return b, nil
}

func badBlock(number uint64) error {
	return fmt.Errorf("%w: block %d fails its check", ErrDamaged, number)
}
