package journal

import (
	"bytes"
	"context"
	"fmt"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
)

// Style says how to list commands.
type Style struct {
	AsJSON bool
	// WithPaths names files by their whole paths, as those of several servers need.
	WithPaths bool
	// LongestWord, if set, cuts those of a line short.
	LongestWord int
}

// List writes the commands that a filter takes, and returns their number.
func (j *Journal) List(ctx context.Context, out *recordfmt.Writer, f *Filter, style Style, doubts *Doubts) (listed int64, _ error) {
	var held bytes.Buffer
	var pending int64
	transaction := recordfmt.NewWriter(&held)
	err := j.Walk(ctx, func(e Entry) error {
		if doubts.Note(e.Command); f.Takes(e.Command) {
			to, name := out, j.Name(e.File)
			if pending++; e.Transaction != aof.NoTransaction {
				to = transaction
			}
			if style.WithPaths {
				name = j.Files[e.File].Path
			}
			style.write(to, e.Command, name)
		}
		if pending == 0 || !e.Settles() {
			return nil
		}
		_ = transaction.Flush() // a buffer takes all
		listed, pending = listed+pending, 0
		if _, err := held.WriteTo(out); err != nil {
			return err
		}
		return out.Spill()
	})
	return listed, err
}

func (s Style) write(w *recordfmt.Writer, c *aof.Command, file string) {
	if s.AsJSON {
		writeJSON(w, c, file)
		return
	}
	if c.Time == 0 {
		w.Literal("-")
	} else {
		w.Buf = numbers.AppendTime(w.Buf, 1000*c.Time)
	}
	w.Literal("\tdb ")
	w.Int(int64(c.DB))
	w.Literal("\t")
	w.Text([]byte(file))
	w.Literal(":")
	w.Int(c.Offset)
	separator := "\t"
	for _, word := range c.Words {
		w.Literal(separator)
		separator = " "
		switch {
		case s.LongestWord > 0 && len(word) > s.LongestWord:
			w.Buf = fmt.Appendf(quoting.AppendQuoted(w.Buf, word[:s.LongestWord]), "...(%d bytes)", len(word))
		case bytes.ContainsAny(word, ` "'`):
			w.Buf = quoting.AppendQuoted(w.Buf, word)
		default:
			w.Text(word)
		}
	}
	w.Literal("\n")
}

func writeJSON(w *recordfmt.Writer, c *aof.Command, file string) {
	if w.Literal(`{"time":`); c.Time == 0 {
		w.Literal("null")
	} else {
		w.Int(c.Time)
	}
	w.Literal(`,"db":`)
	w.Int(int64(c.DB))
	w.Literal(`,"file":`)
	w.JSONBytes([]byte(file))
	w.Literal(`,"offset":`)
	w.Int(c.Offset)
	if c.Transaction != aof.NoTransaction {
		w.Literal(`,"transaction":`)
		w.Int(c.Transaction)
	}
	separator := `,"command":[`
	for _, word := range c.Words {
		w.Literal(separator)
		separator = ","
		w.JSONBytes(word)
	}
	w.Literal("]}\n")
}
