package writes

import (
	"bytes"
	"strconv"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

// keyFinder appends the numbers of the words that are keys. It takes a command of any length.
type keyFinder func(dst []int, words [][]byte) []int

// AppendKeys appends the numbers of those words of a command that are keys.
func (k *Kind) AppendKeys(dst []int, words [][]byte) []int {
	if k.keys == nil {
		return dst
	}
	return k.keys(dst, words)
}

// span counts a negative last from the end.
func span(first, last, step int) keyFinder {
	return func(dst []int, words [][]byte) []int {
		if last < 0 {
			return appendSpan(dst, first, len(words)+last, step)
		}
		return appendSpan(dst, first, min(last, len(words)-1), step)
	}
}

func appendSpan(dst []int, first, last, step int) []int {
	for i := first; i <= last; i += step {
		dst = append(dst, i)
	}
	return dst
}

// counted is for keys that follow their number.
func counted(at, step int) keyFinder {
	return func(dst []int, words [][]byte) []int {
		if at >= len(words) {
			return dst
		}
		n, _ := strconv.ParseUint(string(words[at]), 10, 28) // a server fails on any other
		return appendSpan(dst, at+1, min(at+int(n)*step, len(words)-1), step)
	}
}

func storingCounted(dst []int, words [][]byte) []int {
	return counted(2, 1)(span(1, 1, 1)(dst, words), words)
}

// sortOptions yields the number of each option of a SORT that has one argument.
func sortOptions(words [][]byte, yield func(at int)) {
	for i := 2; i+1 < len(words); i++ {
		if resp.Is(words[i], "limit") {
			i += 2
		} else if resp.Is(words[i], "by") || resp.Is(words[i], "get") || resp.Is(words[i], "store") {
			yield(i)
			i++
		}
	}
}

func sortKeys(dst []int, words [][]byte) []int {
	dst = span(1, 1, 1)(dst, words)
	sources := len(dst)
	sortOptions(words, func(at int) {
		if resp.Is(words[at], "store") { // the last one counts
			dst = append(dst[:sources], at+1)
		}
	})
	return dst
}

// ReadsAnyKey reports whether a command may depend on keys that it does not name.
func (k *Kind) ReadsAnyKey(words [][]byte) (may bool) {
	if k.Name == "sort" {
		sortOptions(words, func(at int) { may = may || !resp.Is(words[at], "store") && bytes.Contains(words[at+1], []byte("*")) })
	}
	return may || k.Role == Script || k.IsGuess
}

func radiusKeys(firstOption int) keyFinder {
	return func(dst []int, words [][]byte) []int {
		dst = span(1, 1, 1)(dst, words)
		for i, sources := firstOption, len(dst); i+1 < len(words); i++ {
			if resp.Is(words[i], "store") || resp.Is(words[i], "storedist") {
				i++
				dst = append(dst[:sources], i)
			}
		}
		return dst
	}
}

func groupReadKeys(dst []int, words [][]byte) []int {
	for i := 1; i < len(words); i++ {
		if resp.Is(words[i], "group") {
			i += 2
		} else if resp.Is(words[i], "streams") {
			return appendSpan(dst, i+1, i+(len(words)-i-1)/2, 1)
		}
	}
	return dst
}
