package command

import (
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

func setCommands() []row {
	return []row{
		{"scard", 2, "key", "Count the members.", length(query.Set)},
		{"sismember", 3, "key member", "Tell whether a set has a member.", oneElement(query.Set, replyFound)},
		{"smismember", -3, "key member [member ...]", "Tell which members a set has.", manyElements(query.Set, replyFound)},
		{"smembers", 2, "key", "Get all members.", allElements(query.Set, (*resp.Reply).Set, writeName)},
		{"sscan", -3, scanUsage, "Get members, some at a time.", scanElements(query.Set)},
		{"srandmember", -2, "key [count]", "Pick members at random.", randomElements(query.Set, "")},
		{"sinter", -2, "key [key ...]", "Get the members that all sets have.", combineSets(intersection)},
		{"sunion", -2, "key [key ...]", "Get the members that any set has.", combineSets(union)},
		{"sdiff", -2, "key [key ...]", "Get the members that only the first set has.", combineSets(difference)},
		{"sintercard", -3, "numkeys key [key ...] [LIMIT limit]", "Count the members that all sets have.", sintercard},
	}
}

func combineSets(op operation) handler {
	return func(s *Session, args [][]byte) error {
		a, err := s.newAlgebra(op, args[1:], query.Set)
		if err != nil {
			return err
		} else if op != union {
			return s.gather(func(found func([]byte)) error {
				return a.filter(func(m scored) error { found([]byte(m.member)); return nil })
			}, s.out.Set, s.out.Bulk)
		}
		members, err := a.gatherAll()
		if err != nil {
			return err
		}
		s.out.Set(int64(len(members)))
		for _, m := range members {
			s.out.String(m.member)
		}
		return nil
	}
}

func sintercard(s *Session, args [][]byte) error {
	n, err := atLeast(1, args[1], "ERR numkeys should be greater than 0")
	if err != nil {
		return err
	} else if n > int64(len(args)-2) {
		return refusal("ERR Number of keys can't be greater than number of args")
	}
	limit, err := parseCountLimit(args[2+n:])
	if err != nil {
		return err
	}
	a, err := s.newAlgebra(intersection, args[2:2+n], query.Set)
	if err != nil {
		return err
	}
	return a.replyCount(limit)
}
