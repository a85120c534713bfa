package recordfmt

import (
	"encoding/base64"
	"encoding/hex"
	"slices"
	"unicode/utf8"

	"github.com/rdbseek/rdbseek/internal/print/ascii"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
)

// JSONBytes appends a JSON string where text is UTF-8, and otherwise {"base64":"…"}.
func (w *Writer) JSONBytes(text []byte) {
	if len(text) <= pieceSize {
		escaped, rest := inJSON.Append(append(w.Buf, '"'), text)
		isText := true
		if len(rest) > 0 {
			escaped, isText = appendEscaped(escaped, rest)
		}
		if isText {
			w.Buf = escaped
			w.Literal(`"`)
			return
		}
	} else if utf8.Valid(text) {
		w.longString(text)
		return
	}
	w.Literal(`{"base64":"`)
	for piece := range slices.Chunk(text, 3*pieceSize) {
		w.Buf = base64.StdEncoding.AppendEncode(w.Buf, piece)
		_ = w.Spill() // the failure sticks
	}
	w.Literal(`"}`)
}

func (w *Writer) longString(text []byte) {
	w.Literal(`"`)
	for len(text) > 0 && w.Spill() == nil {
		n := min(len(text), pieceSize)
		for n < len(text) && !utf8.RuneStart(text[n]) {
			n++
		}
		w.Buf, _ = appendEscaped(w.Buf, text[:n])
		text = text[n:]
	}
	w.Literal(`"`)
}

var inJSON = ascii.NewRule('\\', `"\`, "")

var shortEscapes = [' ']byte{'\n': 'n', '\r': 'r', '\t': 't'}

// appendEscaped reports false if text is not UTF-8.
func appendEscaped(dst, text []byte) (_ []byte, ok bool) {
	for len(text) > 0 {
		switch b := text[0]; {
		case b >= ' ' && b < 0x7F:
			dst, text = inJSON.Append(dst, text)
		case b < ' ' && shortEscapes[b] != 0:
			dst, text = append(dst, '\\', shortEscapes[b]), text[1:]
		default:
			r, size := utf8.DecodeRune(text)
			if r == utf8.RuneError && size == 1 {
				return dst, false
			}
			dst, text = appendRune(dst, r), text[size:]
		}
	}
	return dst, true
}

func appendRune(dst []byte, r rune) []byte {
	if quoting.IsUnsafe(r) {
		return hex.AppendEncode(append(dst, `\u`...), []byte{byte(r >> 8), byte(r)})
	}
	return utf8.AppendRune(dst, r)
}

// Document appends valid JSON text on one line, with no character that acts on a terminal.
func (w *Writer) Document(document []byte) {
	inString := false
	for i := 0; i < len(document) && w.Spill() == nil; i++ {
		switch b := document[i]; {
		case b >= 0x7F:
			r, size := utf8.DecodeRune(document[i:])
			w.Buf, i = appendRune(w.Buf, r), i+size-1
		case b == '\\' && i+1 < len(document):
			w.Buf, i = append(w.Buf, b, document[i+1]), i+1
		case b > ' ' || inString:
			w.Buf, inString = append(w.Buf, b), inString != (b == '"')
		}
	}
}
