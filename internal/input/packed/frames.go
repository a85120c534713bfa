package packed

import (
	"encoding/binary"
	"errors"

	"github.com/rdbseek/rdbseek/internal/ranges"
)

// Zstandard and LZ4 files are series of frames, some of which are to be passed over.

func isSkippable(magic uint32) bool { return magic&^0xF == 0x184D2A50 }

var errNoFrame = errors.New("bytes that are no frame follow one")

// toFrame passes the frames that hold no content, and returns io.EOF where no other follows.
func (f *feed) toFrame(magic uint32) error {
	for {
		head, err := f.Peek(4)
		switch {
		case len(head) == 0:
			return err
		case err != nil:
			return cutIfEnded(err)
		case binary.LittleEndian.Uint32(head) == magic:
			return nil
		case !isSkippable(binary.LittleEndian.Uint32(head)):
			return errNoFrame
		}
		if head, err = f.full(8); err == nil {
			err = f.skip(int64(binary.LittleEndian.Uint32(head[4:])))
		}
		if err != nil {
			return err
		}
	}
}

// AfterSkippable returns the first bytes of the first frame that holds content.
func AfterSkippable(file ranges.View) []byte {
	from := newFeed(file, 0)
	_ = from.toFrame(0) // it stops at any other
	head, _ := from.Peek(4)
	return head
}
