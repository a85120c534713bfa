package ram

import "github.com/rdbseek/rdbseek/query"

func (s *Server) streamOf(rec *query.Record, buf *query.Buffer) (int64, error) {
	size, nodes := s.stream, radixTree{Server: s}
	err := rec.EachElement(buf, func(e *query.Element) error {
		if stored := int64(buf.NodeSize()); stored > 0 {
			if s.radix != radixTracked || !s.countsAsked {
				stored = s.allocated(stored)
			}
			size += stored
			nodes.addID(e.ID) // near enough to the node's own, which is that of its first entry ever
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	names := radixTree{Server: s}
	var index int64 // from pending ids to their groups, which mostly share them
	for group, err := range rec.Groups(buf) {
		if err != nil {
			return 0, err
		}
		names.add(group.Name)
		ofGroup, pendingTree, err := s.groupOf(rec, buf, group)
		if size, index = size+ofGroup, max(index, pendingTree); err != nil {
			return 0, err
		}
	}
	if s.radix == radixTracked && names.keys > 0 {
		size += names.memory() + index
	}
	return size + nodes.memory(), nil
}

func (s *Server) groupOf(rec *query.Record, buf *query.Buffer, group query.Group) (size, pendingTree int64, _ error) {
	size, names, all := s.group, radixTree{Server: s}, radixTree{Server: s}
	owned := map[string]*radixTree{}
	for consumer, err := range rec.Consumers(buf, group) {
		if err != nil {
			return 0, 0, err
		}
		names.add(consumer.Name)
		owned[string(consumer.Name)] = &radixTree{Server: s}
		size += s.consumer + int64(len(consumer.Name))
	}
	for entry, err := range rec.Pending(buf, group) {
		if err != nil {
			return 0, 0, err
		}
		size += s.pending
		all.addID(entry.ID)
		if tree := owned[string(entry.Consumer)]; tree != nil && entry.Owned {
			tree.addID(entry.ID)
		}
	}
	for _, tree := range owned {
		size += tree.memory()
	}
	if s.radix == radixTracked {
		size += names.memory() + 2*names.keys // with the header and end of each name
	}
	tree := all.memory()
	return size + tree, tree * min(all.keys, 1), nil
}
