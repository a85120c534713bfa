package du

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
)

// Caveat goes with the figures wherever people read them.
func (r *Report) Caveat() string {
	if r.Server != "" {
		return "memory is an estimate for " + r.Server
	}
	return "sizes are bytes stored in the dump, not a server's memory"
}

// WriteJSON writes one object for each row.
func WriteJSON(w *recordfmt.Writer, r *Report) error {
	for n := range r.Root.Rows() {
		w.Literal(`{"prefix":`)
		w.JSONBytes([]byte(n.Prefix))
		fmt.Fprintf(w, `,"kind":"%s","depth":%d,"bytes":%d,"keys":%d,"keys_without_expiry":%d`, n.Kind, n.Depth, n.Bytes, n.Keys, n.WithoutExpiry)
		change := n.Counts.minus(n.Before)
		if n.isCompared {
			fmt.Fprintf(w, `,"bytes_change":%d,"keys_change":%d`, change.Bytes, change.Keys)
		}
		if r.Server != "" {
			if fmt.Fprintf(w, `,"ram":%d`, n.RAM); n.isCompared {
				fmt.Fprintf(w, `,"ram_change":%d`, change.RAM)
			}
			fmt.Fprintf(w, `,"ram_server":%q`, r.Server)
		}
		if state := n.State(); state != "" {
			fmt.Fprintf(w, `,"state":%q`, state)
		}
		w.Literal("}\n")
	}
	return w.Flush()
}

// WriteColumns writes one line for each row, in columns parted by tabs. In a comparison they are the changes.
func WriteColumns(w *recordfmt.Writer, r *Report) error {
	for n := range r.Root.Rows() {
		c := n.Counts.minus(n.Before)
		if w.Int(c.Bytes); r.Server != "" {
			fmt.Fprintf(w, "\t%d", c.RAM)
		}
		if fmt.Fprintf(w, "\t%d\t%d\t%s", c.Keys, c.WithoutExpiry, n.Label()); n.State() != "" {
			w.Literal("\t" + n.State())
		}
		w.Literal("\n")
	}
	return w.Flush()
}

// column is one of a table's. All but the prefix are aligned on the right.
type column struct {
	title string
	least int // width, with the gap before it
	cell  func(*Node) string
}

func (r *Report) columns() []column {
	const sizeWidth = 10
	shareBar := column{"", 0, func(n *Node) string { return bar(n.share) }}
	inDump := column{"IN DUMP", sizeWidth, func(n *Node) string { return numbers.Size(n.Bytes) }}
	size := inDump
	if r.Server != "" {
		size = column{"EST. MEMORY", sizeWidth, func(n *Node) string { return numbers.Size(n.RAM) }}
	}
	if r.Root.isCompared {
		size.title += " NOW"
		columns := []column{{"CHANGE", sizeWidth, func(n *Node) string { return signed(n.Growth(), numbers.Size) }}, {"BY", 0, (*Node).relativeGrowth}, shareBar, size}
		if r.Server != "" {
			columns = append(columns, column{"± IN DUMP", 0, func(n *Node) string { return signed(n.Bytes-n.Before.Bytes, numbers.Size) }})
		}
		return append(columns, column{"± KEYS", 0, func(n *Node) string { return signed(n.Keys-n.Before.Keys, grouped) }})
	}
	columns := []column{size, {"SHARE", 7, func(n *Node) string { return percent(n.share) }}, shareBar}
	if r.Server != "" {
		columns = append(columns, inDump)
	}
	return append(columns, column{"KEYS", 0, func(n *Node) string { return grouped(n.Keys) }},
		column{"NO EXPIRY", 0, func(n *Node) string { return grouped(n.WithoutExpiry) }})
}

// WriteTable writes the rows for a terminal, with a bar for each one's share.
func WriteTable(w *recordfmt.Writer, r *Report) error {
	columns := r.columns()
	for i := range columns {
		c, gap := &columns[i], 2
		if i == 0 || c.title == "SHARE" {
			gap = i
		}
		c.least = max(c.least, gap+utf8.RuneCountInString(c.title))
		for n := range r.Root.Rows() {
			c.least = max(c.least, gap+utf8.RuneCountInString(c.cell(n)))
		}
		fmt.Fprintf(w, "%*s", c.least, c.title)
	}
	w.Literal("  PREFIX\n")
	for n := range r.Root.Rows() {
		for _, c := range columns {
			fmt.Fprintf(w, "%*s", c.least, c.cell(n))
		}
		fmt.Fprintf(w, "  %s%s\n", strings.Repeat("  ", max(n.Depth-1, 0)), n.Label())
	}
	return w.Flush()
}

func (n *Node) relativeGrowth() string {
	switch {
	case n.Before.Keys == 0 && n.Keys > 0:
		return "new"
	case n.Keys == 0 && n.Before.Keys > 0:
		return "gone"
	case n.Growth() == 0:
		return "0%"
	}
	return fmt.Sprintf("%+.1f%%", 100*float64(n.Growth())/float64(n.Before.Size()))
}

func signed(n int64, format func(int64) string) string {
	switch {
	case n < 0:
		return "-" + format(-n)
	case n > 0:
		return "+" + format(n)
	}
	return "0"
}

func percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// bar is drawn in eighths of a cell.
func bar(share float64) string {
	const cells = 12
	eighths := int(share*cells*8 + 0.5)
	drawn := strings.Repeat("█", eighths/8) + [...]string{"", "▏", "▎", "▍", "▌", "▋", "▊", "▉"}[eighths%8]
	return drawn + strings.Repeat(" ", cells-utf8.RuneCountInString(drawn))
}

// grouped shows a count with commas.
func grouped(n int64) string {
	if n < 1000 {
		return strconv.FormatInt(n, 10)
	}
	return fmt.Sprintf("%s,%03d", grouped(n/1000), n%1000)
}
