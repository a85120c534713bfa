package export

import (
	"bytes"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/rdbseek/rdbseek/internal/print/ascii"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
)

// cells writes the cells of RFC 4180.
type cells struct {
	*recordfmt.Writer
	keepFormulas bool
}

// cellForm is what a text needs to stay data.
type cellForm uint8

const (
	bare     cellForm = iota
	enclosed          // in the quotes of CSV
	escaped           // in the form that --quoted-input reads, and then enclosed
)

func formOf(text []byte) (form cellForm) {
	for i := 0; i < len(text); i++ {
		switch b := text[i]; {
		case b > ';' && b < 0x7F:
		case b == '"' && i == 0:
			return escaped
		case b == '"' || b == ',' || b == '\n' || b == ';' || b == '\t': // some spreadsheets split at the last two
			form = enclosed
		case b < ' ' || b >= 0x7F:
			r, size := utf8.DecodeRune(text[i:])
			if r == utf8.RuneError && size == 1 || quoting.IsUnsafe(r) {
				return escaped
			}
			i += size - 1
		}
	}
	return form
}

// What is printable ASCII, has no semicolon and starts with no sign, needs at most the quotes of CSV.
var (
	whileBare     = ascii.NewRule('"', "", `",;`)
	whileEnclosed = ascii.NewRule('"', `"`, ";")
)

func (c cells) text(text []byte) {
	if len(text) == 0 {
		return
	}
	const longestHeld = 32 << 10
	if first := text[0]; len(text) <= longestHeld && (first > '@' || first >= '0' && first <= '9') {
		cell, rest := whileBare.Append(c.Buf, text)
		if len(rest) > 0 {
			cell, rest = whileEnclosed.Append(append(c.Buf, '"'), text)
			cell = append(cell, '"')
		}
		if len(rest) == 0 {
			c.Buf = cell
			return
		}
	}
	c.anyText(text)
}

func (c cells) anyText(text []byte) {
	form := formOf(text)
	if form == enclosed && !c.keepFormulas && hidesFormula(text) {
		form = escaped
	}
	switch form {
	case escaped:
		c.escapedText(text)
		return
	case enclosed:
		c.Literal(`"`)
		defer c.Literal(`"`)
	}
	if !c.keepFormulas && needsApostrophe(text) {
		c.Literal("'")
	}
	c.doubleQuotes(text)
}

func (c cells) escapedText(text []byte) {
	c.Literal(`"""`)
	for !c.keepFormulas {
		at := semicolonBeforeSign(text)
		if at < 0 {
			break
		}
		c.escape(text[:at])
		c.Literal(`\x3b`)
		text = text[at+1:]
	}
	c.escape(text)
	c.Literal(`"""`)
}

func (c cells) escape(text []byte) {
	const pieceSize = 256
	var room [4 * pieceSize]byte
	for piece := range slices.Chunk(text, pieceSize) {
		c.doubleQuotes(quoting.AppendEscaped(room[:0], piece))
	}
	_ = c.Spill() // the failure sticks
}

func (c cells) doubleQuotes(text []byte) {
	for {
		before, after, found := bytes.Cut(text, []byte(`"`))
		if _, _ = c.Write(before); !found { // the failure sticks
			return
		}
		c.Literal(`""`)
		text = after
	}
}

func (c cells) score(score float64) {
	if math.IsInf(score, -1) && !c.keepFormulas {
		c.Literal("'")
	}
	c.Buf = numbers.AppendScore(c.Buf, score)
}
