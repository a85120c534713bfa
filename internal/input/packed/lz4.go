package packed

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/pierrec/lz4/v4"
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/ranges"
)

const lz4Magic = 0x184D2204

// The flags of an LZ4 frame.
const (
	lz4Dictionary = 1 << iota
	_
	lz4ContentSum
	lz4ContentSize
	lz4BlockSums
	lz4Independent
)

// lz4Reader reads frames whose blocks are independent. It can start at a frame, or at any
// block. The state there is the two bytes that describe the frame.
type lz4Reader struct {
	from        *feed
	mark        func(checkpoint) // nil unless it is the first read
	description []byte           // nil between frames
	content     int64
	sum         xxh32

	stored, room, unread []byte
}

// LZ4 is a [Codec].
func LZ4(from *feed, state []byte, mark func(checkpoint)) (io.ReadCloser, error) {
	r := &lz4Reader{from: from, mark: mark}
	if len(state) == 2 {
		r.description = state
	}
	return io.NopCloser(r), nil
}

// HasIndependentBlocks reports whether an LZ4 file can be entered.
func HasIndependentBlocks(file ranges.View) bool {
	from := newFeed(file, 0)
	if from.toFrame(lz4Magic) != nil {
		return false
	}
	head, err := from.Peek(5)
	return err == nil && head[4]&(lz4Independent|lz4Dictionary) == lz4Independent
}

func (r *lz4Reader) Read(p []byte) (n int, err error) {
	for len(r.unread) == 0 && err == nil {
		if r.description == nil {
			err = r.startFrame()
		} else {
			err = r.readBlock()
		}
	}
	n = copy(p, r.unread)
	r.unread, r.content = r.unread[n:], r.content+int64(n)
	return n, err
}

var errLinked = fmt.Errorf("%w: a later LZ4 frame has linked blocks, and cannot be read in place; unpack the file", decode.ErrUnsupported)

func (r *lz4Reader) startFrame() error {
	if err := r.from.toFrame(lz4Magic); err != nil {
		return err
	}
	head, err := r.from.Peek(7)
	if err != nil {
		return cutIfEnded(err)
	}
	description, size := []byte{head[4], head[5]}, len(head)
	if description[0]&(lz4Independent|lz4Dictionary) != lz4Independent {
		return errLinked
	} else if description[0]&lz4ContentSize != 0 {
		size += 8
	}
	if head, err = r.from.full(size); err != nil {
		return err
	}
	if byte(sumXXH32(head[4:size-1])>>8) != head[size-1] {
		return lz4.ErrInvalidHeaderChecksum
	}
	r.description, r.sum = description, xxh32{}
	return nil
}

func (r *lz4Reader) readBlock() error {
	const isPlain = 1 << 31
	start := checkpoint{r.from.taken(), r.content, r.description}
	flags, largest := r.description[0], 1<<(8+2*(r.description[1]>>4&7))
	word, err := r.word()
	if err != nil {
		return err
	} else if word == 0 {
		r.description = nil
		return r.check(flags&lz4ContentSum != 0, r.sum.sum, lz4.ErrInvalidFrameChecksum)
	}
	size := int(word &^ isPlain)
	if size > largest {
		return lz4.ErrOptionInvalidBlockSize
	}
	r.stored = slices.Grow(r.stored[:0], size)[:size]
	if _, err := io.ReadFull(r.from, r.stored); err != nil {
		return cutIfEnded(err)
	}
	if err := r.check(flags&lz4BlockSums != 0, func() uint32 { return sumXXH32(r.stored) }, lz4.ErrInvalidBlockChecksum); err != nil {
		return err
	}
	block := r.stored
	if word&isPlain == 0 {
		r.room = slices.Grow(r.room[:0], largest)[:largest]
		if size, err = lz4.UncompressBlock(r.stored, r.room); err != nil {
			return err
		}
		block = r.room[:size]
	}
	if r.unread = block; r.mark != nil {
		r.mark(start)
		r.sum.write(block)
	}
	return nil
}

func (r *lz4Reader) word() (uint32, error) {
	data, err := r.from.full(4)
	if err != nil {
		return 0, err
	}
	return binary.LittleEndian.Uint32(data), nil
}

// check passes a checksum if there is one, and in the first read verifies it.
func (r *lz4Reader) check(isThere bool, sum func() uint32, ifWrong error) error {
	if !isThere {
		return nil
	}
	stored, err := r.word()
	if err == nil && r.mark != nil && stored != sum() {
		return ifWrong
	}
	return err
}
