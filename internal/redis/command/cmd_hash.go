package command

import (
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

func hashCommands() []row {
	const fieldsUsage = "key FIELDS numfields field [field ...]"
	return []row{
		{"hget", 3, "key field", "Get the value of a field.", oneElement(query.Hash, replyValue)},
		{"hmget", -3, "key field [field ...]", "Get the values of several fields.", manyElements(query.Hash, replyValue)},
		{"hgetall", 2, "key", "Get all fields and values.", allElements(query.Hash, (*resp.Reply).Map, writePair)},
		{"hkeys", 2, "key", "Get all fields.", allElements(query.Hash, (*resp.Reply).Array, writeName)},
		{"hvals", 2, "key", "Get all values.", allElements(query.Hash, (*resp.Reply).Array, writeValue)},
		{"hlen", 2, "key", "Count the fields.", length(query.Hash)},
		{"hexists", 3, "key field", "Tell whether a field exists.", oneElement(query.Hash, replyFound)},
		{"hstrlen", 3, "key field", "Tell the length of a field's value.", oneElement(query.Hash, replyValueLength)},
		{"hscan", -3, scanUsage + " [NOVALUES]", "Get fields and values, some at a time.", scanElements(query.Hash)},
		{"httl", -5, fieldsUsage, "Tell the seconds until fields expire.", secondsLeft.ofFields},
		{"hpttl", -5, fieldsUsage, "Tell the milliseconds until fields expire.", msLeft.ofFields},
		{"hexpiretime", -5, fieldsUsage, "Tell when fields expire, in Unix seconds.", unixSeconds.ofFields},
		{"hpexpiretime", -5, fieldsUsage, "Tell when fields expire, in Unix milliseconds.", unixMS.ofFields},
		{"hrandfield", -2, "key [count [WITHVALUES]]", "Pick fields at random.", randomElements(query.Hash, "withvalues")},
	}
}

func replyValue(c collection, e query.Element, found bool) {
	if found {
		c.out.Bulk(e.Value)
	} else {
		c.out.Null()
	}
}

func replyValueLength(c collection, e query.Element, found bool) {
	if !found {
		e.Value = nil
	}
	c.out.Int(int64(len(e.Value)))
}

// ofFields answers HTTL key FIELDS n field... and its siblings.
func (f timeForm) ofFields(s *Session, args [][]byte) error {
	c, err := s.collection(args[1], query.Hash)
	if err != nil {
		return err
	}
	if !is(args[2], "fields") {
		return refusal("ERR Mandatory argument FIELDS is missing or not at the right position")
	}
	n, err := atLeast(1, args[3], "ERR Number of fields must be a positive integer")
	if err != nil {
		return err
	}
	if n != int64(len(args)-4) {
		return refusal("ERR The `numfields` parameter must match the number of arguments")
	}
	s.out.Array(n)
	return c.findEach(args[4:], func(c collection, e query.Element, found bool) {
		switch {
		case !found:
			s.out.Int(noSuch)
		case !e.HasExpiry:
			s.out.Int(noExpiry)
		default:
			s.out.Int(f.of(e.Expiry, s.clockMS(c.rec), f.unitMS-1))
		}
	})
}
