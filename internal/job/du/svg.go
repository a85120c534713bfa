package du

import (
	"fmt"
	"strings"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
)

// The picture is an icicle chart on its side: a column for each depth, and in it
// a box for each prefix, as tall as its share. That way labels lie flat. In pixels:
const (
	margin       = 20
	headerHeight = 76
	chartHeight  = 720
	leastWidth   = 900
	leastColumn  = 360
	lineHeight   = 16
	letterWidth  = 7.3 // of a monospace font at 12 pixels
	padding      = 6
	thinnestBox  = 2
)

var palette = [...]string{"#8ecae6", "#ffc97a", "#a7d99b", "#f4a6a0", "#c9b6e8", "#84d8cf", "#f2b5d9", "#dfdc8a"}

// grey is for the boxes that are no single prefix.
const grey = "#d8dce1"

// In a picture of growth, these can be told apart without seeing red and green.
const grown, shrunk = "#ffb877", "#9ccbee"

// SVG returns a picture of the tree that needs no other file, and holds no script.
func SVG(r *Report, title string) []byte {
	root, _ := r.Root.Fold(worthABox(r.Root))
	columns := 1
	for n := range root.Rows() {
		columns = max(columns, n.Depth)
	}
	p := picture{root: root, columnWidth: max(leastWidth/columns, leastColumn)}
	width, height := 2*margin+columns*p.columnWidth, headerHeight+chartHeight+margin
	subject, guide := "space", "Height is share"
	if r.Server != "" {
		subject = "memory"
	}
	if root.isCompared {
		subject, guide = "growth of "+subject, "Height is change: orange grew, blue shrank"
	}
	title = escape(quoting.String([]byte(title))) + ": " + subject + " by key prefix"
	p.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="monospace" font-size="12" fill="#1b1f24">`, width, height)
	p.printf(`<title>%s</title>`, title)
	p.printf(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	p.printf(`<text x="%d" y="28" font-size="16" font-weight="bold">%s</text>`, margin, title)
	p.printf(`<text x="%d" y="48">%s, %s. %s.</text>`, margin, sizeOf(root), keyCounts(root), guide)
	p.printf(`<text x="%d" y="64" fill="#57606a">Point at a box for its figures. Note: %s.</text>`, margin, r.Caveat())
	if p.drawChildren(root, headerHeight, ""); root.isCompared && root.share == 0 {
		p.printf(`<text x="%d" y="%d">No prefix has changed in size.</text>`, margin, headerHeight+2*lineHeight)
	}
	p.printf(`</svg>`)
	return p.text
}

// worthABox goes by net changes in a comparison, where a crowd of prefixes that came and went would hide one that grew.
func worthABox(root *Node) func(int, *Node) bool {
	const mostChanges = 20
	whole := root.change()
	for _, n := range root.Children {
		whole = max(whole, n.change())
	}
	return func(rank int, n *Node) bool {
		return n.change()*chartHeight >= thinnestBox*whole && (rank < mostChanges || !n.isCompared)
	}
}

type picture struct {
	text        []byte
	root        *Node
	columnWidth int
}

func (p *picture) printf(format string, args ...any) {
	p.text = append(fmt.Appendf(p.text, format, args...), '\n')
}

// drawChildren gives each prefix at the top a colour, which those under it inherit.
func (p *picture) drawChildren(parent *Node, y float64, colour string) {
	for i, n := range parent.Children {
		if parent == p.root {
			colour = palette[i%len(palette)]
		}
		height := n.share * chartHeight
		p.drawBox(n, y, height, colour)
		p.drawChildren(n, y, colour)
		y += height
	}
}

func (p *picture) drawBox(n *Node, y, height float64, colour string) {
	switch {
	case n.share == 0:
		return
	case n.isCompared && n.Growth() > 0:
		colour = grown
	case n.isCompared:
		colour = shrunk
	case n.Kind != Prefix:
		colour = grey
	}
	size := sizeOf(n)
	// A nested svg clips whatever turns out wider than it was reckoned.
	p.printf(`<svg x="%d" y="%.2f" width="%d" height="%.2f">`,
		margin+(n.Depth-1)*p.columnWidth, y, p.columnWidth-2, height-min(1, height/4))
	p.printf("<title>%s\n%s\n%s</title>", escape(n.Label()), size, keyCounts(n))
	p.printf(`<rect width="100%%" height="100%%" fill="%s"/>`, colour)
	if letters := int(float64(p.columnWidth-2*padding) / letterWidth); height >= lineHeight-2 {
		baseline := min(height/2+4, lineHeight)
		p.printf(`<text x="%d" y="%.1f" font-weight="bold">%s</text>`, padding, baseline, escape(shorten(n.Label(), letters-len(size)-2)))
		p.printf(`<text x="%d" y="%.1f" text-anchor="end">%s</text>`, p.columnWidth-padding-2, baseline, size)
		if height >= 2*lineHeight+padding {
			p.printf(`<text x="%d" y="%d">%s</text>`, padding, 2*lineHeight, keyCounts(n))
		}
	}
	p.printf(`</svg>`)
}

func sizeOf(n *Node) string {
	switch {
	case n.isCompared:
		return signed(n.Growth(), numbers.Size) + ", " + n.relativeGrowth()
	case n.Kind == Total:
		return numbers.Size(n.Size())
	}
	return numbers.Size(n.Size()) + ", " + percent(n.share)
}

func keyCounts(n *Node) string {
	noun := "keys"
	if n.Keys == 1 {
		noun = "key"
	}
	if n.isCompared {
		return fmt.Sprintf("now %s in %s %s (%s)", numbers.Size(n.Size()), grouped(n.Keys), noun, signed(n.Keys-n.Before.Keys, grouped))
	}
	return fmt.Sprintf("%s %s, %s without expiry", grouped(n.Keys), noun, grouped(n.WithoutExpiry))
}

// shorten keeps the end of a label: the boxes to its left show the start.
func shorten(label string, letters int) string {
	if runes := []rune(label); len(runes) > letters {
		return "…" + string(runes[len(runes)-letters+1:])
	}
	return label
}

// escape takes text that has been through quoting. That leaves two characters
// which XML does not allow in any form.
func escape(text string) string {
	for _, swap := range [...][2]string{{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\uFFFE", `\xef\xbf\xbe`}, {"\uFFFF", `\xef\xbf\xbf`}} {
		text = strings.ReplaceAll(text, swap[0], swap[1])
	}
	return text
}
