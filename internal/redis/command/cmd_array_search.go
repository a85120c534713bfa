package command

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"regexp"
	"regexp/syntax"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/rdbseek/rdbseek/internal/redis/glob"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

// arraySearch is ARGREP, or ARSCAN, which has no tests.
type arraySearch struct {
	tests                        []func(value []byte) bool
	needsAll, noCase, withValues bool
	limit                        int64
}

func parseArrayLimit(arg []byte) (int64, error) {
	limit, err := integer(arg)
	if err == nil && limit <= 0 {
		return 0, refusal("ERR LIMIT must be positive")
	}
	return limit, err
}

func arscan(s *Session, args [][]byte) error {
	search := arraySearch{needsAll: true, withValues: true}
	c, p, err := s.placesOf(args)
	switch {
	case err != nil || len(args) == 4:
	case len(args) != 6:
		err = wrongArity("arscan")
	case !is(args[4], "limit"):
		err = errSyntax
	default:
		search.limit, err = parseArrayLimit(args[5])
	}
	if err != nil {
		return err
	}
	return search.run(c, p)
}

func argrep(s *Session, args [][]byte) error {
	args = slices.Clone(args)
	for i := 2; i <= 3; i++ {
		if end, isEnd := map[string]uint64{"-": 0, "+": lastIndex}[string(args[i])]; isEnd {
			args[i] = strconv.AppendUint(nil, end, 10)
		}
	}
	var search arraySearch
	c, p, err := s.placesOf(args)
	if err = cmp.Or(err, search.parse(args[4:])); err != nil {
		return err
	}
	return search.run(c, p)
}

func (a *arraySearch) parse(args [][]byte) (err error) {
	const mostTests = 250
	var tests [][][]byte
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case is(option, "and"), is(option, "or"):
			a.needsAll = is(option, "and")
		case is(option, "nocase"):
			a.noCase = true
		case is(option, "withvalues"):
			a.withValues = true
		case len(args) < 2:
			err = errSyntax
		case is(option, "limit"):
			a.limit, err = parseArrayLimit(args[1])
			args = args[1:]
		default:
			tests, args = append(tests, args[:2]), args[1:]
		}
	}
	if err != nil || len(tests) == 0 {
		return cmp.Or[error](err, errSyntax)
	} else if len(tests) > mostTests {
		return refusef("ERR too many predicates, maximum is %d", mostTests)
	}
	for i := 0; i < len(tests) && err == nil; i++ {
		var test func([]byte) bool
		test, err = a.compile(tests[i][0], tests[i][1])
		a.tests = append(a.tests, test)
	}
	return err
}

func appendLower(dst, text []byte) []byte {
	for _, b := range text {
		dst = append(dst, resp.Lower(b))
	}
	return dst
}

// compile returns a test that takes values in lower case, under NOCASE.
func (a *arraySearch) compile(kind, text []byte) (func([]byte) bool, error) {
	if is(kind, "re") {
		return compileOnBytes(text, a.noCase)
	} else if a.noCase {
		text = appendLower(nil, text)
	}
	switch {
	case is(kind, "exact"):
		return func(value []byte) bool { return bytes.Equal(value, text) }, nil
	case is(kind, "match"):
		return func(value []byte) bool { return bytes.Contains(value, text) }, nil
	case is(kind, "glob"):
		return func(value []byte) bool { return (len(value) > 0 || len(text) == 0) && glob.Match(text, value) }, nil
	}
	return nil, errSyntax
}

// appendAsRunes gives each byte past ASCII a character of its own, counted from a base.
func appendAsRunes(dst, text []byte, base rune) []byte {
	for _, b := range text {
		if b < utf8.RuneSelf {
			dst = append(dst, b)
		} else {
			dst = utf8.AppendRune(dst, base+rune(b))
		}
	}
	return dst
}

func compileOnBytes(pattern []byte, noCase bool) (func([]byte) bool, error) {
	const longest = 2048
	if len(pattern) > longest {
		return nil, refusef("ERR regular expression is too long, maximum is %d bytes", longest)
	}
	flags := syntax.MatchNL | syntax.OneLine | syntax.PerlX
	var base rune
	if noCase {
		const privateUse = 0xE000 // where no character has a case
		flags, base = flags|syntax.FoldCase, privateUse
	}
	var compiled *regexp.Regexp
	parsed, err := syntax.Parse(string(appendAsRunes(nil, pattern, base)), flags)
	if err == nil {
		compiled, err = regexp.Compile(parsed.String())
	}
	if fault, isFault := errors.AsType[*syntax.Error](err); isFault {
		return nil, refusef("ERR invalid regular expression: %s", fault.Code)
	}
	var room []byte
	return func(value []byte) bool {
		room = appendAsRunes(room[:0], value, base)
		return compiled.Match(room)
	}, err
}

func (a *arraySearch) passes(value []byte) bool {
	for _, test := range a.tests {
		if test(value) != a.needsAll {
			return !a.needsAll
		}
	}
	return a.needsAll
}

func (a *arraySearch) run(c collection, p places) error {
	const indexSize = 8
	c.watchPeer()
	var item, lowered []byte
	return c.gather(func(found func([]byte)) error {
		left := zeroIsAll(a.limit)
		return c.eachIn(p, func(e query.Element) error {
			tested := e.Value
			if a.noCase {
				lowered = appendLower(lowered[:0], e.Value)
				tested = lowered
			}
			if !a.passes(tested) {
				return nil
			}
			if item = binary.BigEndian.AppendUint64(item[:0], e.Index); a.withValues {
				item = append(item, e.Value...)
			}
			found(item)
			if left--; left == 0 {
				return errEnough
			}
			return nil
		})
	}, c.out.Array, func(item []byte) {
		if a.withValues {
			c.out.Array(2)
		}
		if c.replyIndex(binary.BigEndian.Uint64(item)); a.withValues {
			c.out.Bulk(item[indexSize:])
		}
	})
}
