package query

import (
	"cmp"
	"iter"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
)

// Piece is neighbouring elements of a collection. It may be handed to another goroutine.
type Piece struct {
	rec      Record
	from     decode.Position
	elements int64 // 0 for all of the value
}

// These bound a piece, but for its last node.
const pieceBytes, pieceElements = 128 << 10, 8 << 10

// Pieces cuts a giant collection up, so that several cores can work on it. Together the pieces
// are [Record.Elements], and cutting costs about a fifth of a walk. It needs no index. Where a
// value is small, or cannot be entered in the middle, it is one piece.
func (r Record) Pieces(buf *Buffer) iter.Seq2[Piece, error] {
	return func(yield func(Piece, error) bool) {
		var isLarge bool
		raw, err := r.RawHead()
		if err == nil && len(raw.Trailer) == 0 && !r.Partial() && r.Type() != String {
			err = r.dump.read(func() error { isLarge = catalog.IsLarge(&r.raw); return nil })
		}
		if err != nil || !isLarge {
			yield(Piece{rec: r}, nil) // its walk meets a fault too
			return
		}
		c := cutter{next: Piece{rec: r}, buf: buf}
		each(r.dump, c.cut, func() {}, yield)
	}
}

// cutter passes elements without decoding them.
type cutter struct {
	view
	buf  *Buffer
	next Piece
}

func (c *cutter) cut() (_ Piece, more bool, err error) {
	if c.cursor == nil {
		err = c.openUnindexed(&c.next.rec, c.buf)
	} else {
		err = c.stillMine()
	}
	for p := &c.next; err == nil && c.cursor.Next(); p.elements++ {
		if at := c.cursor.At(); p.elements == 0 {
			p.from = *at
		} else if (at.Offset-p.from.Offset >= pieceBytes || p.elements >= pieceElements) && at.StartsNode() {
			full := *p
			p.from, p.elements = *at, 1
			return full, true, nil
		}
	}
	if last := c.next; err == nil && last.elements > 0 { // a fault stays for the next call
		c.next.elements = 0
		return last, true, nil
	}
	return Piece{}, false, cmp.Or(err, c.cursor.Err())
}

// EachElement is [Record.EachElement] for the piece.
func (p *Piece) EachElement(buf *Buffer, visit func(*Element) error) error {
	return p.rec.eachElement(buf, course{piece: p}, visit)
}
