package command

import (
	"strings"

	"github.com/rdbseek/rdbseek/internal/redis/hll"
	"github.com/rdbseek/rdbseek/query"
)

func objectEncoding(s *Session, rec *query.Record) error {
	name, err := s.encodingInMemory(rec)
	if err == nil {
		s.out.String(name)
	}
	return err
}

// encodingInMemory infers how the server held a value from how it saved it.
func (s *Session) encodingInMemory(rec *query.Record) (string, error) {
	stored := rec.Encoding().String()
	if strings.Contains(stored, "listpack_ex") {
		return "listpackex", nil
	}
	if packed := packing(rec); packed != "" {
		return packed, nil
	}
	switch rec.Type() {
	case query.String:
		return s.stringEncoding(rec)
	case query.List:
		return s.listEncoding(rec)
	case query.Set, query.Hash:
		return "hashtable", nil
	case query.SortedSet:
		return "skiplist", nil
	case query.Module:
		return "raw", nil
	case query.Array:
		return "sliced-array", nil
	}
	return rec.Type().String(), nil
}

// packing names the blob that holds all of a small collection, if one does.
func packing(rec *query.Record) string {
	if stored := rec.Encoding().String(); rec.Type() != query.Stream {
		for _, name := range []string{"listpack", "ziplist", "intset", "zipmap"} {
			if strings.Contains(stored, name) {
				return name
			}
		}
	}
	return ""
}

func (s *Session) stringEncoding(rec *query.Record) (string, error) {
	const longestEmbedded = 44
	if n, err := rec.Len(&s.values); err != nil || n > longestEmbedded {
		return "raw", err
	}
	value, err := rec.Bytes(&s.values)
	if _, notInteger := integer(value); notInteger == nil {
		return "int", err
	} else if hll.IsOne(value) { // it has been written in place
		return "raw", err
	}
	return "embstr", err
}

func (s *Session) listEncoding(rec *query.Record) (string, error) {
	const sinceListpacks, largestNode = 11, 64 << 10
	if rec.Encoding().String() == "list" {
		return "linkedlist", nil
	}
	if size, err := rec.Size(); err != nil || size > largestNode || s.versionOf(rec) < sinceListpacks {
		return "quicklist", err
	}
	const onePackedNode = "\x01\x02"
	raw, err := rec.Raw()
	if strings.HasPrefix(string(raw.Value), onePackedNode) {
		return "listpack", err
	}
	return "quicklist", err
}

const policyNote = " Please note that when switching between policies at runtime LRU and LFU data will take some time to adjust."

func objectIdleTime(s *Session, rec *query.Record) error {
	if _, ok := rec.Frequency(); ok {
		return refusal("ERR An LFU maxmemory policy is selected, idle time not tracked." + policyNote)
	}
	seconds, _ := rec.Idle()
	s.out.Int(seconds)
	return nil
}

func objectFreq(s *Session, rec *query.Record) error {
	counter, ok := rec.Frequency()
	if !ok {
		return refusal("ERR An LFU maxmemory policy is not selected, access frequency not tracked." + policyNote)
	}
	s.out.Int(int64(counter))
	return nil
}

func objectRefCount(s *Session, _ *query.Record) error {
	s.out.Int(1) // a dump shares no values
	return nil
}

func memoryUsage(s *Session, args [][]byte) error {
	for options := args[3:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !is(options[0], "samples") {
			return errSyntax
		}
		if samples, err := integer(options[1]); err != nil {
			return err
		} else if samples < 0 {
			return errSyntax
		}
	}
	return ofRecord(2, func(s *Session, rec *query.Record) error {
		size, err := rec.Size()
		if err == nil {
			s.out.Int(size)
		}
		return err
	})(s, args)
}
