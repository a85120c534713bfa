package resp

import "bytes"

// Is reports whether a word is a keyword, which is given in lower case.
func Is(arg []byte, keyword string) bool {
	if len(arg) != len(keyword) {
		return false
	}
	for i, b := range arg {
		if Lower(b) != keyword[i] {
			return false
		}
	}
	return true
}

// Lower goes by ASCII, as a server does, and not by the rules of Unicode.
func Lower(b byte) byte {
	if b >= 'A' && b <= 'Z' {
		return b + 'a' - 'A'
	}
	return b
}

// LongestInteger is the most bytes that [ParseInteger] takes.
const LongestInteger = len("-9223372036854775808")

// ParseInteger is as strict as Redis: it takes only text that the number would be printed as.
func ParseInteger(text []byte) (_ int64, is bool) {
	digits := bytes.TrimPrefix(text, []byte("-"))
	if len(digits) == 0 || len(digits) >= LongestInteger || digits[0] == '0' && len(text) > 1 {
		return 0, false
	}
	var n uint64
	for _, b := range digits {
		if b-'0' > 9 {
			return 0, false
		}
		n = 10*n + uint64(b-'0')
	}
	if len(digits) < len(text) {
		return -int64(n), n <= 1<<63
	}
	return int64(n), n < 1<<63
}
