package command_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/command"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

// These tests are for what Redis 7.0 cannot be asked.

func TestClockStandsAtTheMomentOfSaving(t *testing.T) {
	const farOff = 4_102_444_800_000
	path := build(t, "REDIS0012",
		rdb.Expiry(savedAt+90_499), rdb.String("since", "v"),
		rdb.Expiry(savedAt-5000), rdb.Key(1, "before", rdb.Strs("a")),
		rdb.Expiry(farOff), rdb.String("later", "v"),
		rdb.Select(1), rdb.Expiry(savedAt), rdb.String("only", "v"))
	open(t, path, command.AsSaved).check(`
		TTL since => :90
		PTTL since => :90499
		TTL before => :0
		PEXPIRETIME before => :1699999995000
		EXISTS since before later => :3
		DBSIZE => :3
		TIME => *["1700000000" "0"]
		LASTSAVE => :1700000000
		INFO keyspace => "# Keyspace\r\ndb0:keys=3,expires=3,avg_ttl=0\r\ndb1:keys=1,expires=1,avg_ttl=0\r\n"`)
	now := open(t, path, command.RealTime)
	now.check(`
		GET since => nil$
		GET before => nil$
		MGET since later => *[nil$ "v"]
		TTL since => :-2
		TYPE before => +none
		EXISTS since before later => :1
		KEYS * => *["later"]
		SCAN 0 => *["0" *["later"]]
		RANDOMKEY => "later"
		DBSIZE => :1
		INFO keyspace => "# Keyspace\r\ndb0:keys=1,expires=1,avg_ttl=0\r\n"`)
	if got := fmt.Sprint(now.pipeline([][]string{{"GET", "since"}, {"GET", "later"}})); got != `[nil$ "v"]` {
		t.Errorf("pipelined GETs gave %s", got)
	}
	now.check("SELECT 1 => +OK\nRANDOMKEY => nil$\nDBSIZE => :0")
}

func TestFieldsThatExpire(t *testing.T) {
	soon := strconv.Itoa(savedAt + 1001)
	hash := func(key string, items ...string) []byte {
		return rdb.Key(25, key, rdb.I64(savedAt), rdb.Str(rdb.Listpack(items...)))
	}
	path := build(t, "REDIS0012", hash("h", "a", "1", soon, "b", "2", "0", "c", "3", "4102444800000"), hash("gone", "a", "1", soon))
	open(t, path, command.AsSaved).check(`
		HTTL h FIELDS 3 a b x => *[:2 :-1 :-2]
		HPTTL h fields 1 a => *[:1001]
		HEXPIRETIME h FIELDS 1 a => *[:1700000002]
		HPEXPIRETIME h FIELDS 1 c => *[:4102444800000]
		HTTL absent FIELDS 2 a b => *[:-2 :-2]
		HTTL h FIELD 1 a => -ERR Mandatory argument FIELDS…
		HTTL h FIELDS 0 a => -ERR Number of fields must be a positive integer
		HTTL h FIELDS 2 a => -ERR The ` + "`numfields`" + ` parameter…
		HSCAN h 0 NOVALUES => *["0" *["a" "b" "c"]]
		OBJECT ENCODING h => "listpackex"
		EXISTS gone => :1`)
	open(t, path, command.RealTime).check(`
		HLEN h => :2
		HGETALL h => *["b" "2" "c" "3"]
		HMGET h a b => *[nil$ "2"]
		HSTRLEN h a => :0
		HEXISTS h a => :0
		HSCAN h 0 => *["0" *["b" "2" "c" "3"]]
		HTTL h FIELDS 1 a => *[:-2]
		EXISTS gone => :0
		GET gone => nil$
		KEYS * => *["h"]`)
}

func TestRanksLeaveOutTheExpiredMembersOfKeyDB(t *testing.T) {
	path := build(t, "REDIS0009",
		rdb.Key(12, "z", rdb.Str(rdb.Ziplist("a", "1", "b", "2", "c", "3", "d", "4"))),
		rdb.Aux("keydb-subexpire-key", "b"), rdb.Aux("keydb-subexpire-when", strconv.Itoa(savedAt)))
	open(t, path, command.AsSaved).check("ZRANK z c => :2")
	open(t, path, command.RealTime).check(`
		ZCARD z => :3
		ZRANK z c => :1
		ZREVRANK z a => :2
		ZSCORE z b => nil$
		ZCOUNT z 2 3 => :1
		ZRANGE z 1 -1 => *["c" "d"]
		ZREVRANGE z 1 2 => *["c" "a"]
		ZRANGE z +inf -inf BYSCORE REV LIMIT 2 1 => *["a"]`)
}

func TestEmptyCollectionIsAbsent(t *testing.T) {
	open(t, build(t, "REDIS0010", rdb.Key(2, "set", rdb.Len(0)), rdb.Key(16, "hash", rdb.Str(rdb.Listpack())),
		rdb.Key(18, "list", rdb.Len(1), rdb.Len(2), rdb.Str(rdb.Listpack())), rdb.String("", "")), command.AsSaved).check(`
		EXISTS set hash list "" => :1
		TYPE list => +none
		TTL set => :-2
		GET hash => nil$
		LLEN set => :0
		LINDEX list x => nil$
		DUMP set => nil$
		KEYS * => *[""]`)
}

func TestNewerOptions(t *testing.T) {
	c := open(t, build(t, "REDIS0011", rdb.Key(17, "z", rdb.Str(rdb.Listpack("a", "0.1", "b", "inf"))),
		rdb.Key(18, "list", rdb.Len(1), rdb.Len(2), rdb.Str(rdb.Listpack("a"))),
		rdb.Bytes(248, 9), rdb.String("idle", "v"), rdb.Bytes(249, 5), rdb.String("used", "v")), command.AsSaved)
	c.check(`
		ZRANK z a WITHSCORE => *[:0 "0.1"]
		ZREVRANK z b withscore => *[:0 "inf"]
		ZRANK z x WITHSCORE => nil*
		ZRANK z a x => -ERR syntax error
		ZRANK z a WITHSCORE x => -ERR wrong number of arguments for 'zrank' command
		OBJECT ENCODING list => "listpack"
		OBJECT IDLETIME idle => :9
		OBJECT FREQ idle => -ERR An LFU maxmemory policy is not selected…
		OBJECT FREQ used => :5
		OBJECT IDLETIME used => -ERR An LFU maxmemory policy is selected…
		OBJECT REFCOUNT used => :1
		OBJECT FREQ absent => nil$
		MEMORY USAGE used SAMPLES 0 => :10
		MEMORY USAGE used SAMPLES => -ERR syntax error
		MEMORY USAGE absent => nil$
		SET a b => -READONLY…
		config set a b => -READONLY…
		VSIM a b => -ERR unknown command 'VSIM': rdbseek does not have it
		BF.EXISTS a b => -ERR unknown command 'BF.EXISTS': rdbseek does not have it
		ARSET a 0 b => -READONLY…
		XNACK a g FAIL IDS 1 1-0 => -READONLY…
		VADD a b c d => -READONLY…
		object|freq used => -ERR unknown command…`)
}

func TestStreamsOfOtherVersions(t *testing.T) {
	node := rdb.Join(rdb.Len(1), rdb.Str(rdb.RawID(5, 0)),
		rdb.Str(rdb.Listpack("2", "0", "1", "f", "0", "2", "0", "0", "x", "4", "2", "1", "0", "y", "4")), rdb.Bytes(2, 6, 0))
	old := rdb.Key(15, "old", node, rdb.Len(1), rdb.Str("g"), rdb.Bytes(5, 0, 0, 0))
	recent := rdb.Key(21, "new", node, rdb.Bytes(5, 0, 0, 0, 2), rdb.Len(1), rdb.Str("g"), rdb.Bytes(5, 0, 1),
		rdb.Len(1), rdb.RawID(5, 0), rdb.I64(savedAt-70), rdb.Len(3),
		rdb.Len(1), rdb.Str("ann"), rdb.I64(savedAt+500), rdb.I64(savedAt-70), rdb.Len(1), rdb.RawID(5, 0))
	open(t, build(t, "REDIS0011", old, recent), command.AsSaved).check(`
		XINFO GROUPS old => *[*["name" "g" "consumers" :0 "pending" :0 "last-delivered-id" "5-0" "entries-read" :1 "lag" :1]]
		XINFO CONSUMERS new g => *[*["name" "ann" "pending" :1 "idle" :0 "inactive" :70]]
		XPENDING new g IDLE 70 - + 9 => *[*["5-0" "ann" :70 :3]]
		XPENDING new g IDLE 71 - + 9 => *[]
		XREAD STREAMS old + => *[*["old" *[*["6-0" *["f" "y"]]]]]
		XREAD BLOCK 0 STREAMS old $ => nil*
		XREAD BLOCK -1 STREAMS old $ => -ERR timeout is negative`)
}

func TestJSON(t *testing.T) {
	document := func(key, text string) []byte {
		return rdb.Key(7, key, rdb.ModuleID("ReJSON-RL", 3), rdb.Len(5), rdb.Str(text), rdb.Len(0))
	}
	open(t, build(t, "REDIS0011", document("doc", `{"a":[1,{}],"b\",":[]}`), document("n", "1.5"), rdb.String("text", "{}"),
		rdb.Key(7, "other", rdb.ModuleID("MBbloom--", 1), rdb.Len(0))), command.AsSaved).check(`
		JSON.GET doc => "{\"a\":[1,{}],\"b\\\",\":[]}"
		JSON.GET n $ => "[1.5]"
		JSON.GET doc INDENT _ NEWLINE / SPACE ~ . => "{/_\"a\":~[/__1,/__{}/_],/_\"b\\\",\":~[]/}"
		JSON.GET doc $.a => -ERR rdbseek reads only whole JSON documents…
		JSON.GET doc INDENT => -ERR wrong number…
		JSON.GET absent => nil$
		JSON.GET text => -WRONGTYPE…
		JSON.GET other => -WRONGTYPE…
		JSON.TYPE doc => "object"
		JSON.TYPE n $ => *["number"]
		TYPE doc => +ReJSON-RL
		SCAN 0 TYPE rejson-rl => *["0" *["doc" "n"]]`)
}

func TestBitmapAnswersAsItsString(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	plain, positions := make([]byte, 40), []byte{}
	for at := range 300 {
		if at < 20 || random.IntN(3) == 0 {
			plain[at/8] |= 0x80 >> (at % 8)
			positions = append(positions, rdb.Little(at, 2)...)
		}
	}
	roaring := rdb.Join(rdb.I64(1), rdb.Little(0, 4), rdb.Little(0x303A, 4), rdb.Little(1, 4),
		rdb.Little(0, 2), rdb.Little(len(positions)/2-1, 2), rdb.Little(16, 4), positions)
	c := open(t, build(t, "REDIS0016", rdb.String("s", string(plain)), rdb.Key(33, "b", rdb.Len(len(plain)), rdb.Str(roaring))), command.AsSaved)
	for range 300 {
		from, to, bit := strconv.Itoa(random.IntN(700)-350), strconv.Itoa(random.IntN(700)-350), strconv.Itoa(random.IntN(2))
		for _, request := range [][]string{{"GETBIT", from}, {"BITCOUNT", from, to, "BIT"}, {"BITPOS", bit, from}, {"BITPOS", bit, from, to, "BIT"}} {
			of := func(key string) string { return c.do(append([]string{request[0], key}, request[1:]...)...).String() }
			if got, want := of("b"), of("s"); got != want {
				t.Fatalf("%q gave %s, want %s", request, got, want)
			}
		}
	}
}

func TestDumpsOfEveryServer(t *testing.T) {
	for _, dump := range answers.AllDumps(t) {
		c := open(t, dump, command.AsSaved)
		for _, want := range answers.Of(t, dump) {
			key, kind := string(want.Key()), want["type"]
			c.do("SELECT", strconv.FormatInt(want.Int("db"), 10))
			if got := c.do("TYPE", key).Text; got != kind && kind != "module" {
				t.Errorf("%s: %s is a %s, want %s", dump, want.Name(), got, kind)
			}
			if got := c.do("GET", key); kind == "string" && got.Text != string(answers.Bytes(want["value"])) {
				t.Errorf("%s: %s is %.100s", dump, want.Name(), got)
			}
			all := map[any][]string{"list": {"LRANGE", key, "0", "-1"}, "set": {"SMEMBERS", key}, "hash": {"HKEYS", key}, "zset": {"ZREVRANGE", key, "0", "-1"}}[kind]
			if elements, _ := want["value"].([]any); all != nil && len(c.do(all...).Items) != len(elements) {
				t.Errorf("%s: %.100q does not give %d elements", dump, all, len(elements))
			}
			if got := c.do("XINFO", "STREAM", key, "FULL", "COUNT", "0"); kind == "stream" && got.Kind != '*' {
				t.Errorf("%s: XINFO of %s gave %s", dump, want.Name(), got)
			}
		}
	}
}
