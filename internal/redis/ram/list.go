package ram

import (
	"strings"

	"github.com/rdbseek/rdbseek/query"
)

// list adds up the nodes that a server makes.
type list struct {
	*Server
	open              packed
	nodes, size, last int64
	hasPlain          bool
}

func (l *list) add(nodeSize int64) {
	l.nodes, l.last, l.size = l.nodes+1, nodeSize, l.size+l.listNode+l.counted(nodeSize)
}

func (l *list) closeNode() {
	if l.open.entries > 0 {
		l.add(l.open.size())
	}
	l.open = packed{packing: l.packing}
}

func (s *Server) listOf(rec *query.Record, buf *query.Buffer) (int64, error) {
	hasNodes := strings.Contains(rec.Encoding().String(), "quicklist") // other lists are pushed anew
	keepsNodes := hasNodes && packingOf(rec.Encoding()) == s.packing
	l := list{Server: s, open: packed{packing: s.packing}}
	err := rec.EachElement(buf, func(e *query.Element) error {
		const entryOverhead = 8
		stored, length := int64(buf.NodeSize()), int64(len(e.Value))
		if hasNodes && stored != 0 || !hasNodes && l.open.size()+length+entryOverhead > largestListNode {
			l.closeNode()
		}
		switch {
		case !keepsNodes:
			l.open.add(e.Value)
		case stored > 0:
			l.add(stored)
		case stored < 0:
			l.add(length)
			l.hasPlain = true
		}
		return nil
	})
	if l.closeNode(); s.packsMore && l.nodes == 1 && l.last <= largestListNode && !l.hasPlain {
		return s.counted(l.last), err
	}
	return s.list + l.size, err
}
