package aof

import (
	"bytes"
	"strconv"
)

// These stand in the place of a size.
const incomplete, garbled = 0, -1

// largestWord is four times what a server takes by default.
const largestWord = 2 << 30

// parse appends the words of the command that data starts with, and returns its size.
func parse(data []byte, words [][]byte) (_ [][]byte, size int) {
	count, at := header(data, 0, '*')
	if at > 0 && count == 0 {
		return words, garbled
	}
	for ; count > 0 && at > 0; count-- {
		length, start := header(data, at, '$')
		if start <= 0 {
			return words, start
		}
		if at = start + length + 2; at > len(data) {
			return words, incomplete
		} else if data[at-2] != '\r' || data[at-1] != '\n' {
			return words, garbled
		}
		words = append(words, data[start:at-2])
	}
	return words, at
}

// header reads a line of a mark and a number, and returns where that ends.
func header(data []byte, at int, mark byte) (n, end int) {
	if at < len(data) && data[at] != mark {
		return 0, garbled
	}
	for end = at + 1; end < len(data) && data[end]-'0' <= 9; end++ {
		if n = 10*n + int(data[end]-'0'); n > largestWord || end-at > 20 {
			return 0, garbled
		}
	}
	switch {
	case end >= len(data):
		return 0, incomplete
	case end == at+1 || data[end] != '\r':
		return 0, garbled
	case end+1 == len(data):
		return 0, incomplete
	case data[end+1] != '\n':
		return 0, garbled
	}
	return n, end + 2
}

// annotation returns the size of a line that starts with #, and notes a timestamp.
func annotation(data []byte, seconds *int64) (size int) {
	const longest = 4096
	line, _, isWhole := bytes.Cut(data[:min(len(data), longest)], []byte("\n"))
	if !isWhole && len(line) < longest {
		return incomplete
	}
	text, hasEnd := bytes.CutSuffix(line, []byte("\r"))
	if !isWhole || !hasEnd {
		return garbled
	}
	if digits, ok := bytes.CutPrefix(text, []byte("#TS:")); ok {
		n, err := strconv.ParseUint(string(digits), 10, 37)
		if err != nil {
			return garbled
		}
		*seconds = int64(n)
	}
	return len(line) + 1
}

// endsWithCommands tells a length that has changed from a cut: what it would swallow is whole commands,
// to the last byte. A value may look like one, but is unlikely to be cut just after a second.
func endsWithCommands(rest []byte) bool {
	const least, searched = 2, 64 << 10
	var words [][]byte
	for start := max(len(rest)-searched, 1); start < len(rest); start++ {
		if rest[start] != '*' || rest[start-1] != '\n' {
			continue
		}
		at, commands := start, 0
		for size := 1; size > 0 && at < len(rest); at += max(size, 0) {
			if rest[at] == '#' {
				size = annotation(rest[at:], new(int64))
			} else if words, size = parse(rest[at:], words[:0]); size > 0 {
				commands++
			}
		}
		if at == len(rest) && commands >= least {
			return true
		}
		start = max(start, at-1)
	}
	return false
}
