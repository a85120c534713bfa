package command

import (
	"cmp"

	"github.com/rdbseek/rdbseek/internal/redis/hll"
	"github.com/rdbseek/rdbseek/query"
)

func hyperLogLogCommands() []row {
	return []row{
		{"pfcount", -2, "key [key ...]", "Estimate how many different items were added.", pfcount},
	}
}

func pfcount(s *Session, args [][]byte) error {
	s.watchPeer()
	var all hll.Union
	for _, key := range args[1:] {
		rec, err := s.typed(key, query.String)
		var value []byte
		if rec != nil {
			value, err = s.wholeString(rec)
		}
		if err = cmp.Or(err, s.isWanted()); err != nil {
			return err
		} else if rec == nil {
			continue
		} else if !hll.IsOne(value) {
			return refusal("WRONGTYPE Key is not a valid HyperLogLog string value.")
		}
		if count, isCached := hll.Cached(value); isCached && len(args) == 2 {
			s.out.Int(count)
			return nil
		} else if !all.Add(value) {
			return refusal("INVALIDOBJ Corrupted HLL object detected")
		}
	}
	s.out.Int(all.Count())
	return nil
}
