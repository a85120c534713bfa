package index

// Row is one entry of a [List]. A column takes as many bytes as its largest
// number needs, and none if all are zero.
type Row [4]uint64

// List is a series of rows, any of which is one block away.
type List struct {
	file  *File
	first uint64 // block
	count int64
	note  Row
	rowLayout
}

// rowLayout says how rows lie in a block. None straddles two.
type rowLayout struct {
	widths   [len(Row{})]uint8
	size     int
	perBlock int64
}

func newRowLayout(widths [len(Row{})]uint8) rowLayout {
	l := rowLayout{widths: widths}
	for _, width := range widths {
		l.size += int(width)
	}
	l.perBlock = int64(payloadSize / max(l.size, 1))
	return l
}

// The fields of a list's head block.
const (
	listWidthsAt = 4
	listCountAt  = 8
	listNoteAt   = 16
)

// List opens the list at ref.
func (f *File) List(ref Ref) (List, error) {
	head, err := f.head(ref, kindList)
	if err != nil {
		return List{}, err
	}
	widths := [len(Row{})]uint8(head[listWidthsAt:])
	l := List{file: f, first: uint64(ref) + 1, count: int64(littleEndian.Uint64(head[listCountAt:])), rowLayout: newRowLayout(widths)}
	for i := range l.note {
		l.note[i] = littleEndian.Uint64(head[listNoteAt+8*i:])
	}
	if max(widths[0], widths[1], widths[2], widths[3]) > 8 || l.count < 0 || uint64(l.count/l.perBlock) > f.blocks {
		return List{}, badBlock(uint64(ref))
	}
	return l, nil
}

// Len returns the number of rows.
func (l *List) Len() int64 { return l.count }

// Note returns the row that was given to [ListWriter.Finish].
func (l *List) Note() Row { return l.note }

// Row returns row i.
func (l *List) Row(i int64) (row Row, err error) {
	if i < 0 || i >= l.count {
		return row, badBlock(l.first)
	}
	number := l.first + uint64(i/l.perBlock)
	b := l.file.block(number)
	if b == nil {
		return row, badBlock(number)
	}
	stored := b[int(i%l.perBlock)*l.size:]
	for column, width := range l.widths {
		for j, part := range stored[:width] {
			row[column] |= uint64(part) << (8 * j)
		}
		stored = stored[width:]
	}
	return row, nil
}

// Prefetch asks for so many rows from row i on, and does not wait for them.
func (l *List) Prefetch(i, rows int64) {
	if rows = min(rows, l.count-i); i >= 0 && rows > 0 {
		l.file.prefetch(l.first+uint64(i/l.perBlock), uint64(rows/l.perBlock+2))
	}
}

// Search returns the number of rows at the start of the list for which before
// holds. It must hold for none after them.
func (l *List) Search(before func(Row) (bool, error)) (int64, error) {
	low, high := int64(0), l.count
	for low < high {
		middle := low + (high-low)/2
		row, err := l.Row(middle)
		if err != nil {
			return 0, err
		}
		switch isBefore, err := before(row); {
		case err != nil:
			return 0, err
		case isBefore:
			low = middle + 1
		default:
			high = middle
		}
	}
	return low, nil
}
