package du

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
)

// Kind says which keys a node stands for.
type Kind string

// The kinds. Direct and Folded nodes have their parent's prefix.
const (
	Total  Kind = "total"  // all keys
	Prefix Kind = "prefix" // those that start with the prefix
	Direct Kind = "direct" // those that have no separator after the prefix
	Folded Kind = "folded" // those under longer prefixes that have no node
)

// Node is a part of the prefix tree. Its children, if it has any, add up to it.
type Node struct {
	Usage
	Kind     Kind
	Prefix   string
	Depth    int     // 0 for the root
	Children []*Node // the largest first, but a Folded one last

	// share is of the whole. A node's children divide its own by their sizes, or in a comparison by their net changes.
	share      float64
	isCompared bool
}

// State is "new" or "gone" for a prefix that only one of two dumps has.
func (n *Node) State() string {
	switch {
	case !n.isCompared || n.Kind != Prefix:
	case n.Before.Keys == 0:
		return "new"
	case n.Keys == 0:
		return "gone"
	}
	return ""
}

// Label names the node for people. It is safe on a terminal.
func (n *Node) Label() string {
	if n.Prefix == "" {
		return n.remark()
	}
	label := quoting.String([]byte(n.Prefix))
	if n.Kind != Prefix {
		label += " " + n.remark()
	}
	return label
}

func (n *Node) remark() string {
	switch {
	case n.Kind == Total:
		return "(total)"
	case n.Kind == Folded:
		return "(other prefixes)"
	case n.Prefix == "":
		return "(no prefix)"
	}
	return "(no further prefix)"
}

// Rows yields the nodes under n, each before its children, and then n as their total.
func (n *Node) Rows() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { _ = n.descend(yield) && yield(n) }
}

func (n *Node) descend(yield func(*Node) bool) bool {
	for _, child := range n.Children {
		if !yield(child) || !child.descend(yield) {
			return false
		}
	}
	return true
}

// Fold returns a copy of the tree with just the prefixes that keep accepts. It is
// told each one's rank among its siblings, from 0: by size, or by how much has changed. It reports whether any was left out.
func (n *Node) Fold(keep func(rank int, prefix *Node) bool) (_ *Node, folded bool) {
	kept, folded := n.fold(keep)
	kept.divide(n.share, n.isCompared)
	return kept, folded
}

func (n *Node) fold(keep func(rank int, prefix *Node) bool) (_ *Node, folded bool) {
	kept := *n
	kept.Children = nil
	prefixes := slices.DeleteFunc(slices.Clone(n.Children), func(child *Node) bool { return child.Kind != Prefix })
	slices.SortStableFunc(prefixes, func(a, b *Node) int { return cmp.Compare(b.change(), a.change()) })
	isKept := map[*Node]bool{}
	for rank, child := range prefixes {
		isKept[child] = keep(rank, child)
	}
	for _, child := range n.Children {
		switch child.Kind {
		case Direct:
			kept.Children = append(kept.Children, new(*child))
		case Prefix:
			below := true
			if isKept[child] {
				child, below = child.fold(keep)
				kept.Children = append(kept.Children, child)
			}
			folded = folded || below
		}
	}
	if len(n.Children) > 0 {
		kept.foldRest()
	}
	return &kept, folded
}

// foldRest gives the keys that no child has a child of their own.
func (n *Node) foldRest() {
	rest := n.Usage
	for _, child := range n.Children {
		rest = rest.minus(&child.Usage)
	}
	if rest.hasKeys() {
		n.addPart(Folded, rest)
	}
}

func (n *Node) addPart(kind Kind, usage Usage) {
	n.Children = append(n.Children, &Node{Usage: usage, Kind: kind, Prefix: n.Prefix, Depth: n.Depth + 1})
}

// tree leaves out the prefixes at or below their level's floor. Which of those
// are still followed is chance, and they would pass for the largest of their kind.
func (m *meter) tree(isCompared bool) *Node {
	root := &Node{Usage: m.root.all, Kind: Total}
	parents := map[string]*Node{"": root}
	for i := range m.levels {
		l, nodes := &m.levels[i], map[string]*Node{}
		for _, t := range l.tallies {
			if parent := parents[m.parentOf(t.prefix, i)]; parent != nil && t.all.bulk() > l.floor {
				nodes[t.prefix] = &Node{Usage: t.all, Kind: Prefix, Prefix: t.prefix, Depth: i + 1}
				parent.Children = append(parent.Children, nodes[t.prefix])
			}
		}
		for prefix, parent := range parents {
			if i == 0 {
				parent.complete(m.root.direct)
			} else {
				parent.complete(m.levels[i-1].find([]byte(prefix)).direct)
			}
		}
		parents = nodes
	}
	root.divide(1, isCompared)
	return root
}

// change is the size, if there is no older dump. Keys that came and went cancel out.
func (n *Node) change() int64 { return max(n.Growth(), -n.Growth()) }

func (n *Node) divide(share float64, isCompared bool) {
	var all int64
	for _, child := range n.Children {
		all += child.change()
	}
	if n.share, n.isCompared = share, isCompared; n.Kind == Total && all == 0 {
		n.share = 0
	}
	for _, child := range n.Children {
		child.divide(share*float64(child.change())/float64(max(all, 1)), isCompared)
	}
}

// parentOf searches from the left, as the count did: separators such as "::" can overlap.
func (m *meter) parentOf(prefix string, depth int) string {
	end := 0
	for range depth {
		end += strings.Index(prefix[end:], string(m.separator)) + len(m.separator)
	}
	return prefix[:end]
}

// complete makes the children add up, unless one would only repeat its parent.
func (n *Node) complete(direct Usage) {
	if direct.hasKeys() && (direct != n.Usage || n.Kind == Total) {
		n.addPart(Direct, direct)
	}
	slices.SortFunc(n.Children, func(a, b *Node) int {
		return cmp.Or(cmp.Compare(b.Growth(), a.Growth()), cmp.Compare(a.Prefix, b.Prefix))
	})
	if direct != n.Usage {
		n.foldRest()
	}
}
