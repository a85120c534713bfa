package ram

import (
	"encoding/binary"

	"github.com/rdbseek/rdbseek/query"
)

// radixTree finds the nodes that a server's tree has for some keys, which must be added in order.
type radixTree struct {
	*Server
	keys, nodes, bytes int64
	last               []byte
	forks              []fork // on the way to the last key
}

// fork is a node with several children, for the byte at a depth.
type fork struct{ depth, children int }

func (t *radixTree) addID(id query.StreamID) {
	var room [16]byte
	t.add(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(room[:0], id.MS), id.Seq))
}

func (t *radixTree) add(key []byte) {
	if t.keys > 0 {
		shared := 0
		for shared < min(len(key), len(t.last)) && key[shared] == t.last[shared] {
			shared++
		}
		t.closeBelow(shared)
		if top := len(t.forks) - 1; top >= 0 && t.forks[top].depth == shared {
			t.forks[top].children++
		} else {
			t.forks = append(t.forks, fork{shared, 2})
		}
	}
	t.keys, t.last = t.keys+1, append(t.last[:0], key...)
}

// closeBelow counts the last key's nodes that lie deeper than a fork, since no later key passes them.
func (t *radixTree) closeBelow(depth int) {
	t.count(0, 1) // the leaf, with its value
	end := len(t.last)
	for ; len(t.forks) > 0 && t.forks[len(t.forks)-1].depth > depth; t.forks = t.forks[:len(t.forks)-1] {
		f := t.forks[len(t.forks)-1]
		t.countRun(end - f.depth - 1)
		t.count(f.children, f.children)
		end = f.depth
	}
	t.countRun(end - depth - 1)
}

func (t *radixTree) countRun(length int) {
	if length > 0 {
		t.count(length, 1)
	}
}

func (t *radixTree) count(letters, pointers int) {
	const header = 4
	t.nodes++
	t.bytes += t.allocated(int64((header+letters+pointer-1)&^(pointer-1) + pointers*pointer))
}

// memory ends the tree.
func (t *radixTree) memory() int64 {
	if t.keys > 0 {
		t.closeBelow(-1)
	} else {
		t.count(0, 0)
	}
	if t.radix == radixByRule {
		return 16*t.keys + (4+30*pointer)*t.nodes
	}
	const tree = 32
	return tree + t.bytes
}
