package command

import (
	"math"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/query"
)

func sortedSetCommands() []row {
	const weighedUsage = "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE SUM|MIN|MAX] [WITHSCORES]"
	return []row{
		{"zcard", 2, "key", "Count the members.", length(query.SortedSet)},
		{"zscore", 3, "key member", "Get the score of a member.", oneElement(query.SortedSet, replyScore)},
		{"zmscore", -3, "key member [member ...]", "Get the scores of several members.", manyElements(query.SortedSet, replyScore)},
		{"zrank", -3, "key member [WITHSCORE]", "Tell a member's rank, from the lowest score.", zrank(rising)},
		{"zrevrank", -3, "key member [WITHSCORE]", "Tell a member's rank, from the highest score.", zrank(falling)},
		{"zcount", 4, "key min max", "Count the members between two scores.", zcount(byScore)},
		{"zlexcount", 4, "key min max", "Count the members between two members.", zcount(byLex)},
		{"zscan", -3, scanUsage, "Get members and scores, some at a time.", scanElements(query.SortedSet)},
		{"zrange", -4, "key start stop [BYSCORE|BYLEX] [REV] " + limitUsage + " [WITHSCORES]", "Get a range of members.", zrange{modern: true}.run},
		{"zrevrange", -4, "key start stop [WITHSCORES]", "Get members by rank, downward.", zrange{way: falling}.run},
		{"zrangebyscore", -4, "key min max [WITHSCORES] " + limitUsage, "Get members by score.", zrange{by: byScore}.run},
		{"zrevrangebyscore", -4, "key max min [WITHSCORES] " + limitUsage, "Get members by score, downward.", zrange{by: byScore, way: falling}.run},
		{"zrangebylex", -4, "key min max " + limitUsage, "Get members by name.", zrange{by: byLex}.run},
		{"zrevrangebylex", -4, "key max min " + limitUsage, "Get members by name, downward.", zrange{by: byLex, way: falling}.run},
		{"zrandmember", -2, "key [count [WITHSCORES]]", "Pick members at random.", randomElements(query.SortedSet, "withscores")},
		{"zinter", -3, weighedUsage, "Get the members that all have.", combineSortedSets(intersection)},
		{"zunion", -3, weighedUsage, "Get the members that any has.", combineSortedSets(union)},
		{"zdiff", -3, "numkeys key [key ...] [WITHSCORES]", "Get the members that only the first has.", combineSortedSets(difference)},
		{"zintercard", -3, "numkeys key [key ...] [LIMIT limit]", "Count the members that all have.", zintercard},
	}
}

// scoreText writes a score as the server that saved it did.
func (c collection) scoreText(score float64) []byte {
	c.text = c.releaseOf(c.rec).appendScore(c.text[:0], score)
	return c.text
}

// scannedScore is for ZSCAN, which gives the scores of a packed set as they are stored, whole ones
// as integers, and the others with 17 digits.
func (c collection) scannedScore(score float64) []byte {
	switch size := math.Abs(score); {
	case packing(c.rec) == "":
		c.text = release(0).appendScore(c.text[:0], score)
	case size >= 1<<53 && size <= 1<<62:
		c.text = strconv.AppendInt(c.text[:0], int64(score), 10)
	default:
		return c.scoreText(score)
	}
	return c.text
}

func replyScore(c collection, e query.Element, found bool) {
	if found {
		c.out.Double(c.scoreText(e.Score))
	} else {
		c.out.Null()
	}
}

// zrank makes ZRANK and ZREVRANK.
func zrank(way direction) handler {
	return func(s *Session, args [][]byte) error {
		withScore := len(args) == 4
		if len(args) > 4 {
			return wrongArity(strings.ToLower(string(args[0])))
		}
		if withScore && !is(args[3], "withscore") {
			return errSyntax
		}
		c, err := s.collection(args[1], query.SortedSet)
		if err != nil {
			return err
		}
		switch e, found, err := c.find(args[2]); {
		case err != nil:
			return err
		case !found && withScore:
			s.out.NullArray()
		case !found:
			s.out.Null()
		case withScore:
			s.out.Array(2)
			err = c.replyRank(args[2], way)
			s.out.Double(c.scoreText(e.Score))
			return err
		default:
			return c.replyRank(args[2], way)
		}
		return nil
	}
}

func (c collection) replyRank(member []byte, way direction) error {
	rank, err := c.visibleBelow(c.rec.Rank(&c.values, member))
	if err == nil && way == falling {
		var n int64
		n, err = c.len()
		rank = n - 1 - rank
	}
	if err == nil {
		c.out.Int(rank)
	}
	return err
}

// zcount makes ZCOUNT and ZLEXCOUNT.
func zcount(by rangeKind) handler {
	return func(s *Session, args [][]byte) error {
		_, part, err := s.between(args[1], by, args[2], args[3])
		if err == nil {
			s.out.Int(part.len())
		}
		return err
	}
}
