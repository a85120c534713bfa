package command

import (
	"fmt"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
	"github.com/zeebo/xxh3"
)

func stringCommands() []row {
	return []row{
		{"get", 2, "key", "Get a string.", get},
		{"mget", -2, "key [key ...]", "Get several strings.", mget},
		{"strlen", 2, "key", "Tell the length of a string.", length(query.String)},
		{"getrange", 4, "key start end", "Get part of a string.", getRange},
		{"substr", 4, "key start end", "Get part of a string.", getRange},
		{"digest", 2, "key", "Tell the XXH3 hash of a string.", digest},
		{"lcs", -3, "key1 key2 [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN]", "Find the longest common subsequence.", commonSubsequence},
	}
}

func get(s *Session, args [][]byte) error {
	rec, err := s.unexpired(args[1])
	if err != nil {
		return err
	}
	return s.replyGet(rec)
}

func (s *Session) replyGet(rec *query.Record) (err error) {
	if rec != nil {
		if rec, err = s.ofType(rec, query.String); err != nil {
			return err
		}
	}
	return s.replyString(rec)
}

// replyString answers nil for anything but a string.
func (s *Session) replyString(rec *query.Record) error {
	if rec == nil || rec.Type() != query.String {
		s.out.Null()
		return nil
	}
	value, err := s.wholeString(rec)
	if err == nil {
		s.out.Bulk(value)
	}
	return err
}

// lookUpGets looks up the keys of the GETs at the start of a pipeline together,
// so that their cache misses overlap. It returns nil where that does not apply
// or fails, and each request is then answered by itself.
func (s *Session) lookUpGets(requests []resp.Request) []query.Record {
	if !s.authenticated || s.transaction.open {
		return nil
	}
	s.keys = s.keys[:0]
	for _, request := range requests[:min(len(requests), batchSize)] {
		if len(request) != 2 || !is(request[0], "get") {
			break
		}
		s.keys = append(s.keys, request[1])
	}
	if len(s.keys) < 2 {
		return nil
	}
	records, _ := s.getMany(s.keys)
	return records
}

func (s *Session) answerGets(records []query.Record) (err error) {
	for i := 0; i < len(records) && err == nil; i++ {
		err = s.read(func() error { return s.replyGet(s.ifPresent(&records[i])) })
	}
	return err
}

func mget(s *Session, args [][]byte) error {
	s.out.Array(int64(len(args) - 1))
	return s.eachKey(args[1:], s.replyString)
}

func getRange(s *Session, args [][]byte) error {
	first, last, err := twoIntegers(args[2], args[3])
	if err != nil {
		return err
	}
	rec, err := s.typed(args[1], query.String)
	var value []byte
	if rec != nil && !isBackwards(first, last) {
		var size int64
		if size, err = rec.Len(&s.values); err == nil {
			value, err = s.stringPart(rec, size, stringRange(first, last, size))
		}
	}
	if err == nil {
		s.out.Bulk(value)
	}
	return err
}

// stringRange differs from ranks in that an end before the start of the string means its first item.
func stringRange(first, last, n int64) span { return ranks(first, max(last, -n), n) }

func isBackwards(first, last int64) bool { return first < 0 && last < first }

func digest(s *Session, args [][]byte) error {
	rec, err := s.typed(args[1], query.String)
	if rec == nil {
		if err == nil {
			s.out.Null()
		}
		return err
	}
	value, err := s.wholeString(rec)
	if err == nil {
		s.out.String(fmt.Sprintf("%016x", xxh3.Hash(value)))
	}
	return err
}
