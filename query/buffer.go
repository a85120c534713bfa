package query

import (
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
)

// Buffer is room for what must be decompressed or formatted. Once it has grown,
// lookups and walks allocate nothing. The zero value is ready for use, and a nil
// *Buffer stands for a new one.
//
// It holds a key, a string value and one walk over elements, each until the
// next of its kind. Reading elements with a buffer inside a loop that is
// walking with it is an error. A Buffer is not safe for concurrent use, and must
// not be copied.
type Buffer struct {
	key, value, name []byte

	cursor    decode.Cursor
	walks     uint64      // begun with cursor
	table     index.Table // here since a search points to it, which would move it to the heap
	positions []decode.Position
	members   []member
	names     []byte

	groupsOf     streamWalk
	pendingWalks uint64
}

func (b *Buffer) orNew() *Buffer {
	if b == nil {
		return new(Buffer)
	}
	return b
}

func (b *Buffer) newWalk() *decode.Cursor {
	b.walks++
	return &b.cursor
}

// NodeSize is [decode.Cursor.NodeSize] for the element that [Record.EachElement] is visiting. Not for users.
func (b *Buffer) NodeSize() int { return b.cursor.NodeSize() }
