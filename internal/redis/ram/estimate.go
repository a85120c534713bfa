package ram

import (
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

const (
	object     = 16
	expirySize = 8
	cacheLine  = 64
	// longKey is the length from which an object has room for an expiry, in case it gets one.
	longKey = 128
)

// IsGuess reports whether a value is of a type that has no model, and counts at its stored size.
func IsGuess(rec *query.Record) bool {
	switch rec.Type() {
	case query.String, query.List, query.Set, query.SortedSet, query.Hash, query.Stream:
		return false
	}
	return true
}

// Estimate returns a key's memory in bytes. It uses all of buf.
func (s *Server) Estimate(rec *query.Record, buf *query.Buffer) (int64, error) {
	key, err := rec.Key(buf)
	if err != nil {
		return 0, err
	}
	_, expires := rec.Expiry()
	h := s.headOf(int64(len(key)), expires)
	var value int64
	switch rec.Type() {
	case query.String:
		return s.stringOf(h, rec, buf)
	case query.List:
		value, err = s.listOf(rec, buf)
	case query.Set:
		value, err = s.setOf(rec, buf)
	case query.SortedSet:
		value, err = s.sortedSetOf(rec, buf)
	case query.Hash:
		value, err = s.hashOf(rec, buf)
	case query.Stream:
		value, err = s.streamOf(rec, buf)
	default:
		value, err = rec.Size()
	}
	return s.headAlone(h) + value, err
}

// head is a key without its value.
type head struct {
	keyLength int64
	object    int64 // as asked for, with what is embedded in it
	apart     int64 // in other allocations
	spare     int64 // more for the object, if it embeds no value
}

func (s *Server) headOf(keyLength int64, expires bool) head {
	switch s.keys {
	case keysApart:
		return head{object: object, apart: fullEntry + s.text(keyLength)}
	case keysInEntries:
		return head{object: object, apart: s.allocated(bareEntry + 1 + stringSize(keyLength))}
	}
	h := head{keyLength: keyLength, object: object + 1 + stringSize(keyLength)}
	if expires {
		h.object += expirySize
	} else if keyLength >= longKey {
		h.spare = expirySize
	}
	return h
}

func (s *Server) headAlone(h head) int64 { return s.counted(h.object+h.spare) + h.apart }

func (s *Server) stringOf(h head, rec *query.Record, buf *query.Buffer) (int64, error) {
	length, err := rec.Len(buf)
	if length <= int64(resp.LongestInteger) && err == nil {
		value, err := rec.Bytes(buf)
		if _, isInteger := resp.ParseInteger(value); isInteger || err != nil {
			return s.headAlone(h), err
		}
	}
	value := growableStringSize(length)
	switch s.embedding {
	case upTo44Bytes:
		if length <= 44 && s.countsAsked {
			return h.object + 1 + length + 1 + h.apart, err // it reckons with a tiny header
		} else if length <= 44 {
			return s.allocated(h.object+value) + h.apart, err
		}
	case inOneCacheLine:
		if object+h.keyLength+3+value <= cacheLine {
			return s.allocated(h.object + value), err
		}
	case inTwoCacheLines:
		if whole := h.object - pointer + max(value, pointer); whole <= 2*cacheLine {
			return s.allocated(whole), err
		}
	}
	return s.headAlone(h) + s.text(length), err
}
