package command

import "bytes"

// jsonLayout is the white space that JSON.GET was asked for. Package json cannot
// indent with a line break of the caller's choice.
type jsonLayout struct{ indent, newline, space []byte }

func (l *jsonLayout) option(name []byte) *[]byte {
	switch {
	case is(name, "indent"):
		return &l.indent
	case is(name, "newline"):
		return &l.newline
	case is(name, "space"):
		return &l.space
	}
	return nil
}

const jsonSpace = " \t\r\n"

// write lays out a valid document, in a list of one if asked.
func (l *jsonLayout) write(document []byte, inList bool, out func([]byte) error) (err error) {
	depth, justOpened := 0, false
	put := func(part []byte) {
		if err == nil && len(part) > 0 {
			err = out(part)
		}
	}
	breakLine := func() {
		put(l.newline)
		for range depth {
			put(l.indent)
		}
	}
	token := func(text []byte) {
		closes := text[0] == '}' || text[0] == ']'
		if closes {
			depth--
		}
		if justOpened != closes { // an empty object or list stays on its line
			breakLine()
		}
		put(text)
		switch justOpened = text[0] == '{' || text[0] == '['; {
		case justOpened:
			depth++
		case text[0] == ',':
			breakLine()
		case text[0] == ':':
			put(l.space)
		}
	}
	if inList {
		token([]byte("["))
	}
	for len(document) > 0 && err == nil {
		size := jsonTokenSize(document)
		token(document[:size])
		document = bytes.TrimLeft(document[size:], jsonSpace)
	}
	if inList {
		token([]byte("]"))
	}
	return err
}

func jsonTokenSize(text []byte) int {
	if text[0] != '"' {
		if end := bytes.IndexAny(text, "{}[],:"+jsonSpace); end >= 0 {
			return max(end, 1)
		}
		return len(text)
	}
	end := 1
	for ; end < len(text) && text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	return min(end+1, len(text))
}
