package command

import (
	"errors"
	"slices"

	"github.com/rdbseek/rdbseek/internal/redis/lcs"
	"github.com/rdbseek/rdbseek/query"
)

type lcsOptions struct {
	indexes, length, withLengths bool
	shortest                     int64
}

func (o *lcsOptions) parse(args [][]byte) (err error) {
	for ; len(args) > 0 && err == nil; args = args[1:] {
		switch option := args[0]; {
		case is(option, "idx"):
			o.indexes = true
		case is(option, "len"):
			o.length = true
		case is(option, "withmatchlen"):
			o.withLengths = true
		case is(option, "minmatchlen") && len(args) > 1:
			o.shortest, err = integer(args[1])
			args = args[1:]
		default:
			err = errSyntax
		}
	}
	if err == nil && o.indexes && o.length {
		return refusal("ERR If you want both the length and indexes, please just use IDX.")
	}
	return err
}

// read takes the two keys and the options. It reads the strings only if their table is within the limit.
func (o *lcsOptions) read(sessions [2]*Session, args [][]byte) (texts [2][]byte, err error) {
	var records [2]*query.Record
	var sizes [2]int64
	for i, s := range sessions {
		if records[i], err = s.typed(args[i], query.String); errors.Is(err, errWrongType) {
			return texts, refusal("ERR The specified keys must contain string values")
		} else if records[i] != nil {
			sizes[i], err = records[i].Len(&s.values)
		}
		if err != nil {
			return texts, err
		}
	}
	if err := o.parse(args[2:]); err != nil {
		return texts, err
	} else if sizes[0]+1 > lcs.MostCells/(sizes[1]+1) {
		return texts, refusal("ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len")
	} else if min(sizes[0], sizes[1]) == 0 {
		return texts, nil
	}
	err = sessions[0].hold(int(min(sizes[0]*sizes[1]/8+4*sizes[1], mostGathered/2)))
	for i := 0; i < len(sessions) && err == nil; i++ {
		texts[i], err = sessions[i].wholeString(records[i])
	}
	return texts, err
}

func commonSubsequence(s *Session, args [][]byte) error {
	s.watchPeer()
	aside := s.aside()
	defer aside.detach()
	var o lcsOptions
	texts, err := o.read([2]*Session{s, aside}, args[1:])
	if err != nil {
		return err
	}
	matches, err := lcs.Find(texts[0], texts[1], s.isWanted)
	if err != nil {
		return err
	}
	var common []byte
	for _, m := range slices.Backward(matches) {
		common = append(common, texts[0][m.A:m.A+m.Len]...)
	}
	switch {
	case o.length:
		s.out.Int(int64(len(common)))
	case o.indexes:
		s.out.Map(2)
		s.out.String("matches")
		o.replyMatches(s, slices.DeleteFunc(matches, func(m lcs.Match) bool { return int64(m.Len) < o.shortest }))
		s.intMember("len", int64(len(common)))
	default:
		s.out.Bulk(common)
	}
	return nil
}

func (o *lcsOptions) replyMatches(s *Session, matches []lcs.Match) {
	s.out.Array(int64(len(matches)))
	for _, m := range matches {
		if o.withLengths {
			s.out.Array(3)
		} else {
			s.out.Array(2)
		}
		for _, start := range [...]int{m.A, m.B} {
			s.out.Array(2)
			s.out.Int(int64(start))
			s.out.Int(int64(start + m.Len - 1))
		}
		if o.withLengths {
			s.out.Int(int64(m.Len))
		}
	}
}
