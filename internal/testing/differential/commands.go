package differential

import (
	"slices"
	"strconv"
	"strings"
)

// forms has the commands for each kind of key. A word in angle brackets is drawn
// by World.draw, a|b is either, and what is in square brackets comes half the time.
var forms = map[string][]string{
	"any": {
		"EXISTS <key> [<other>] [<key>]", "TYPE <key>", "TTL|PTTL|EXPIRETIME|PEXPIRETIME <key>", "KEYS <glob>", "DBSIZE",
		"OBJECT ENCODING <key>", "MGET <key> [<other>] [<other>]", "SCAN 0 COUNT 100000 [MATCH,<glob>] [TYPE,string|ZSET|stream|none]",
		"PING [<item>]", "ECHO <item>", "NOSUCH [<item>]", "OBJECT|XINFO nosuch <key>", "SELECT 0|0|-1|16|x",
		"TOUCH <key> [<other>]", "SORT_RO <key> [ALPHA] [DESC|asc] [LIMIT,<small>,<small>] [GET,#|w:*|h:*->f|h:*->|none] [GET,#]",
		"SORT_RO <key> BY w:*|h:*->f|nosort [DESC] [LIMIT,<index>,<small>] [GET,#|w:*]", "SORT_RO <key> BY w:*|h:*->f ALPHA GET w:*",
	},
	"string": {
		"GET|STRLEN <key>", "GETRANGE|SUBSTR <key> <index> <index>", "GETBIT <key> <index>",
		"BITCOUNT <key> [<index>,<index>]", "BITCOUNT <key> <index> <index> BIT|byte",
		"BITPOS <key> 0|1 [<index>] [<index>]", "BITPOS <key> 0|1 <index> <index> bit|BYTE",
		"BITFIELD_RO <key> [GET,i1|u7|i64|u63|u64|i13,<index>] [OVERFLOW,sat] [get,u8|i33,#0|#7|#-1|4294967295]", "BITFIELD_RO <key> SET|INCRBY u8 0 <small>",
	},
	"text": {"LCS <key> <peer>|<peer>|<other> [LEN] [IDX] [MINMATCHLEN,<small>] [WITHMATCHLEN]"},
	"hll":  {"PFCOUNT <key> [<peer>] [<peer>|<other>]"},
	"geo": {
		"GEOPOS|GEOHASH <key> [<item>] [<item>]", "GEODIST <key> <item> <item> [m|KM|ft|mi]",
		"GEORADIUS_RO <key> <longitude> <latitude> <reach> m|km|mi" + geoOptions, "GEORADIUSBYMEMBER_RO <key> <item> <reach> km|FT" + geoOptions,
		"GEOSEARCH <key> FROMMEMBER <item> BYBOX <reach> <reach> km" + geoOptions, "GEOSEARCH <key> BYRADIUS <reach> km FROMMEMBER <item>" + geoOptions,
		"GEOSEARCH <key> FROMLONLAT <longitude> <latitude> BYBOX <reach> <reach> km|mi" + geoOptions,
	},
	"hash": {
		"HGET|HEXISTS|HSTRLEN <key> <item>", "HMGET <key> <item> [<item>] [<item>]", "HGETALL|HKEYS|HVALS|HLEN <key>",
		"HSCAN <key> 0 COUNT 100000 [MATCH,<glob>]", "HRANDFIELD <key> [<picks>] [WITHVALUES]",
	},
	"list": {
		"LLEN <key>", "LINDEX <key> <index>", "LRANGE <key> <index> <index>",
		"LPOS <key> <item> [RANK,<small>] [COUNT,<small>] [MAXLEN,<index>]",
	},
	"set": {
		"SCARD|SMEMBERS <key>", "SISMEMBER <key> <item>", "SMISMEMBER <key> <item> [<item>]", "SSCAN <key> 0 COUNT 100000 [MATCH,<glob>]",
		"SRANDMEMBER <key> [<picks>]", "SINTER|SUNION|SDIFF <key> [<peer>] [<peer>|<other>]", "SINTERCARD 2 <key> <peer> [LIMIT,<small>]",
		"ZUNION|ZINTER|ZDIFF 2 <key> <peer>|<ranked> [WITHSCORES]",
	},
	"zset": {
		"ZCARD <key>", "ZSCORE|ZRANK|ZREVRANK <key> <item>", "ZMSCORE <key> <item> [<item>]", "ZCOUNT <key> <score> <score>",
		"ZSCAN <key> 0 COUNT 100000 [MATCH,<glob>]", "ZRANGE <key> <index> <index> [REV] [WITHSCORES]", "ZREVRANGE <key> <index> <index> [withscores]",
		"ZRANGE <key> <score> <score> BYSCORE [REV] [LIMIT,<index>,<small>] [WITHSCORES]",
		"ZRANGEBYSCORE|ZREVRANGEBYSCORE <key> <score> <score> [WITHSCORES] [LIMIT,<small>,<index>]",
		"ZRANDMEMBER <key> [<picks>] [WITHSCORES]", "ZDIFF 3 <key> <peer> <other> [WITHSCORES]", "ZINTERCARD 2 <key> <peer>|<other> [LIMIT,<small>]",
		"ZUNION|ZINTER 3 <key> <peer> <key>|<peer> [WEIGHTS,<small>,0.1|inf|0,<small>] [AGGREGATE,SUM|min|MAX] [WITHSCORES]", "ZUNION|ZINTER 1 <key> WITHSCORES",
	},
	"lex": {
		"ZRANK|ZREVRANK <key> <item>", "ZLEXCOUNT <key> <lex> <lex>", "ZRANGE <key> <lex> <lex> BYLEX [REV] [LIMIT,<small>,<small>]",
		"ZRANGEBYLEX|ZREVRANGEBYLEX <key> <lex> <lex> [LIMIT,<index>,<small>]",
	},
	"stream": {
		"XLEN <key>", "XRANGE|XREVRANGE <key> <bound> <bound> [COUNT,<small>]", "XINFO STREAM|GROUPS <key>",
		"XINFO STREAM <key> FULL [COUNT,<small>]", "XINFO CONSUMERS <key> <group>", "XPENDING <key> <group>",
		"XPENDING <key> <group> [IDLE,0|500000000] -|<bound> +|<bound> 100|<small> [<consumer>]",
		"XREAD [COUNT,<small>] STREAMS <key> <id>|$", "XREAD COUNT 3 STREAMS <key> <other> <id> <id>",
	},
}

const geoOptions = " [ASC|DESC] [COUNT,<small>] [ANY|WITHHASH|WITHHASH] [WITHDIST] [WITHCOORD]"

var oddWords = []string{
	"", "x", "-", "+", "(", "[", "1.5", " 1", "1 ", "+1", "01", "-0", "0x10", "1e2", "nan", "1_0", "9223372036854775808", "1-", "1-1-1", ">",
	"COUNT", "LIMIT", "WITHSCORES", "REV", "BYSCORE", "MATCH", "FULL", "BIT", "NOACK", "0", "-1", "2",
}

// Commands returns random requests, one in five of them with a mistake.
func (w *World) Commands(n int) (requests [][]string) {
	for len(requests) < n {
		kind := w.pick(append(kinds, "any", "zset", "stream")...)
		k := w.anyKey()
		if kind != "any" && !w.oneIn(12) {
			k = w.keys[kind][w.rand.IntN(len(w.keys[kind]))]
		}
		request := w.expand(w.pick(forms[kind]...), &k)
		if w.oneIn(5) {
			request = w.spoil(request)
		}
		if request[0] == "SORT_RO" { // Redis 7.0 takes the errno of an earlier command for its own, and this one clears that
			requests = append(requests, []string{"ZUNION", "1", "absent", "WEIGHTS", "1"})
		}
		if isComparable(request) && !changesKey(request) {
			requests = append(requests, request)
		}
	}
	return requests
}

func (w *World) anyKey() key {
	if w.oneIn(4) {
		return key{name: w.pick("absent", "elsewhere", "")}
	}
	return w.all[w.rand.IntN(len(w.all))]
}

func (w *World) expand(form string, k *key) (request []string) {
	for part := range strings.FieldsSeq(form) {
		if part[0] == '[' && w.oneIn(2) {
			continue
		}
		for word := range strings.SplitSeq(strings.Trim(part, "[]"), ",") {
			request = append(request, w.draw(w.pick(strings.Split(word, "|")...), k))
		}
	}
	return request
}

func (w *World) spoil(request []string) []string {
	at := 1 + w.rand.IntN(len(request))
	switch {
	case at == len(request) || w.oneIn(4):
		return slices.Insert(request, at, w.pick(oddWords...))
	case w.oneIn(3):
		return slices.Delete(request, at, at+1)
	}
	request[at] = w.pick(oddWords...)
	return request
}

func (w *World) draw(word string, k *key) string {
	switch word {
	case "<key>":
		return k.name
	case "<other>":
		return w.anyKey().name
	case "<peer>":
		kind, _, _ := strings.Cut(k.name, ":")
		if peers := w.keys[kind]; len(peers) > 0 {
			return peers[w.rand.IntN(len(peers))].name
		}
		return "absent"
	case "<ranked>":
		return w.draw("<peer>", &key{name: "zset"})
	case "<picks>":
		return w.pick(w.number(-12, 12), w.number(-300, 300), "10000")
	case "<longitude>", "<latitude>":
		return w.place()[strings.Count(word, "lat")]
	case "<reach>":
		return w.pick("0", w.number(1, 50), w.number(1, 900), w.number(1, 25000))
	case "<item>":
		if len(k.items) == 0 || w.oneIn(5) {
			return w.text(false)
		}
		return w.pick(k.items...)
	case "<small>":
		return w.number(-2, 6)
	case "<index>":
		n := int64(max(len(k.items), []int{8, 300, 45000}[w.rand.IntN(3)]*(1-min(len(k.items), 1))))
		return w.pick(w.number(-n-2, n+2), w.number(-n-2, n+2), w.number(0, n), w.number(-3, 3),
			w.pick("0", "-1", strconv.FormatInt(n, 10), "9223372036854775807", "-9223372036854775807", "4294967296"))
	case "<score>":
		if len(k.scores) == 0 || w.oneIn(3) {
			return w.pick("", "(") + w.pick(w.score(), "+inf", "-inf", "-0", "1e999")
		}
		return w.pick("", "(") + w.pick(k.scores...)
	case "<lex>":
		return w.pick("-", "+", "["+w.draw("<item>", k), "("+w.draw("<item>", k), w.pick("[", "(")+w.pick("", "a", "b5"))
	case "<id>":
		if !strings.HasPrefix(k.name, "stream") || w.oneIn(6) {
			return w.pick("0", "0-0", "5", "18446744073709551615", "18446744073709551615-18446744073709551615")
		}
		id := w.pick(k.items...)
		return w.pick(id, id, id[:strings.IndexByte(id, '-')])
	case "<bound>":
		return w.pick("-", "+", w.draw("<id>", k), w.draw("<id>", k), "("+w.draw("<id>", k))
	case "<glob>":
		return w.pick("*", "a*", "*1*", "?et:*", "[hl]*:1?:*", `*\[x\]`, "[^a-c]*", "*a*a*b", "a[", "", "-*")
	case "<group>":
		return w.pick("g0", "g0", "g1", "g2")
	case "<consumer>":
		return w.consumer()
	}
	return word
}

// isComparable leaves out what Redis does not define, and what came after Redis 7.0.
func isComparable(request []string) bool {
	name, has := request[0], func(word string) bool { return slices.Contains(request, word) }
	switch {
	case strings.HasSuffix(name, "SCAN"): // cursors differ, so only whole scans agree
		cursorAt := min(len(name)-len("SCA"), 2)
		return len(request) <= cursorAt || request[cursorAt] == "x" ||
			request[cursorAt] == "0" && has("100000") && slices.Index(request, "COUNT") == slices.Index(request, "100000")-1
	case strings.Contains(name, "LEX") || has("BYLEX"): // with unequal scores the result is undefined
		return len(request) < 2 || !strings.HasPrefix(request[1], "zset") && !strings.HasPrefix(request[1], "geo")
	case strings.HasSuffix(name, "RANK"): // WITHSCORE
		return len(request) <= 3
	case name == "SORT_RO" && has("BY"): // ties in text are in no order, and a set has none of its own
		by := request[min(slices.Index(request, "BY")+1, len(request)-1)]
		if has("ALPHA") {
			return by == "w:*" && len(request) == 7 && request[6] == by
		}
		return strings.Contains(by, "*") || !strings.HasPrefix(request[1], "set")
	case name == "SORT_RO": // nor are texts that differ only after a zero byte
		return !has("ALPHA") || !has("GET")
	case strings.HasPrefix(name, "GEO"): // scores that are no places
		return len(request) < 2 || !strings.HasPrefix(request[1], "zset") && !strings.HasPrefix(request[1], "lex")
	case name == "XREAD": // the id +
		return !has("+")
	case name == "SELECT": // the other commands are for database 0
		return !has("2")
	}
	return true
}

// changesKey picks the reads after which the server would differ from its dump: it caches a count, or unpacks a sorted set.
func changesKey(request []string) bool {
	if len(request) < 2 {
		return false
	}
	kind, rest, _ := strings.Cut(request[1], ":")
	numberText, _, _ := strings.Cut(rest, ":")
	number, _ := strconv.Atoi(numberText)
	isPacked := slices.Contains([]string{"zset", "lex", "geo"}, kind) && sizes[number%len(sizes)] <= 128
	return request[0] == "SORT_RO" && isPacked || request[0] == "PFCOUNT" && len(request) == 2 && kind == "hll" && number < len(sizes)
}
