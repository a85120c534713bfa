package writes

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

// Role is what a command is to the data.
type Role uint8

// The roles.
const (
	Foreign Role = iota // it is not known to write data and nothing else
	Data
	ModuleData // of a module that adds a type
	Select
	Multi
	Exec
	FlushDB
	FlushAll
	SwapDB
	Script      // it runs Lua
	ScriptCache // SCRIPT
	Function
	Chatter // what a master tells its replicas beside writes
)

// Kind is what is known of a command.
type Kind struct {
	Name string // in lower case
	Role Role
	// Arity is the number of words, with the name; or if it is negative, the least.
	Arity int
	// IsGuess says that its first argument is only taken for its key.
	IsGuess bool

	keys keyFinder
}

// rows have each command's arity after a colon. A test holds them to a real server.
var rows = []struct {
	role  Role
	keys  keyFinder
	names string
}{
	{Data, span(1, 1, 1), `append:3 bitfield:-2 decr:2 decrby:3 delex:-2 delifeq:3 expire:-3 expireat:-3 geoadd:-5 getdel:2 getex:-2 getset:3
		hdel:-3 hexpire:-6 hexpireat:-6 hgetdel:-5 hgetex:-5 hincrby:4 hincrbyfloat:4 hmset:-4 hpersist:-5 hpexpire:-6 hpexpireat:-6 hset:-4 hsetex:-6 hsetnx:4
		incr:2 incrby:3 incrbyfloat:3 increx:-2 linsert:5 lpop:-2 lpush:-3 lpushx:-3 lrem:4 lset:4 ltrim:4 move:-3 persist:2 pexpire:-3 pexpireat:-3 pfadd:-2 psetex:4
		restore:-4 restore-asking:-4 rpop:-2 rpush:-3 rpushx:-3 sadd:-3 set:-3 setbit:4 setex:4 setnx:3 setrange:4 spop:-2 srem:-3
		xack:-4 xackdel:-6 xadd:-5 xautoclaim:-6 xcfgset:-2 xclaim:-6 xdel:-3 xdelex:-5 xidmprecord:-5 xnack:-5 xsetid:-3 xtrim:-4
		zadd:-4 zincrby:4 zpopmax:-2 zpopmin:-2 zrem:-3 zremrangebylex:4 zremrangebyrank:4 zremrangebyscore:4
		ardel:-3 ardelrange:-4 arinsert:-3 armset:-4 arring:-4 arseek:-3 arset:-4 vadd:-4 vrem:-3 vsetattr:-4
		expiremember:-4 expirememberat:-4 pexpirememberat:-4
		json.arrappend:-3 json.arrinsert:-5 json.arrpop:-2 json.arrtrim:-5 json.clear:-2 json.del:-2 json.forget:-2 json.merge:-4
		json.numincrby:-4 json.nummultby:-4 json.set:-4 json.strappend:-3 json.toggle:-2`},
	{Data, span(1, 2, 1), "blmove:6 brpoplpush:4 copy:-3 geosearchstore:-8 lmove:5 rename:3 renamenx:3 rpoplpush:3 smove:4 zrangestore:-5"},
	{Data, span(1, -1, 1), "del:-2 pfcount:-2 pfmerge:-2 sdiffstore:-3 sinterstore:-3 sunionstore:-3 unlink:-2"},
	{Data, span(1, -2, 1), "blpop:-3 brpop:-3 bzpopmax:-3 bzpopmin:-3"},
	{Data, span(1, -1, 2), "mset:-3 msetnx:-3"},
	{Data, span(1, -1, 3), "json.mset:-4"},
	{Data, span(2, 2, 1), "pfdebug:3 xgroup:-4"},
	{Data, span(2, -1, 1), "bitop:-4"},
	{Data, counted(1, 1), "lmpop:-4 zmpop:-4"},
	{Data, counted(1, 2), "msetex:-4"},
	{Data, counted(2, 1), "blmpop:-5 bzmpop:-5"},
	{Data, storingCounted, "zdiffstore:-4 zinterstore:-4 zunionstore:-4"},
	{Data, sortKeys, "sort:-2"},
	{Data, radiusKeys(6), "georadius:-6"},
	{Data, radiusKeys(5), "georadiusbymember:-5"},
	{Data, groupReadKeys, "xreadgroup:-7"},
	{Script, counted(2, 1), "eval:-3 evalsha:-3"},
	{ScriptCache, nil, "script:-2"},
	{Function, nil, "function:-2"},
	{Select, nil, "select:2"},
	{Multi, nil, "multi:1"},
	{Exec, nil, "exec:1"},
	{FlushDB, nil, "flushdb:-1"},
	{FlushAll, nil, "flushall:-1"},
	{SwapDB, nil, "swapdb:3"},
	{Chatter, nil, "ping:-1 publish:3 replconf:-1 spublish:3"},
	{Foreign, counted(2, 1), "fcall:-3"},
	{Foreign, nil, "config:-1 debug:-1 discard:-1 rreplay:-1"},
}

var kinds = sync.OnceValue(func() map[string]*Kind {
	all := map[string]*Kind{}
	for _, row := range rows {
		for word := range strings.FieldsSeq(row.names) {
			name, arity, _ := strings.Cut(word, ":")
			all[name] = &Kind{Name: name, Role: row.role, keys: row.keys}
			all[name].Arity, _ = strconv.Atoi(arity)
		}
	}
	return all
})

// typeModules add a type, and have no command that runs code or reaches out.
var typeModules = []string{"bf", "cf", "cms", "json", "tdigest", "topk", "ts"}

// KindOf takes a name in any case.
func KindOf(name []byte) *Kind {
	const longest = 64
	lower := make([]byte, 0, longest)
	for _, b := range name[:min(len(name), longest)] {
		lower = append(lower, resp.Lower(b))
	}
	if kind := kinds()[string(lower)]; kind != nil {
		return kind
	}
	guess := &Kind{Name: string(lower), Arity: -1, IsGuess: true, keys: span(1, 1, 1)}
	if module, _, found := strings.Cut(guess.Name, "."); found && slices.Contains(typeModules, module) && len(name) <= longest {
		guess.Role = ModuleData
	}
	return guess
}

// Takes reports whether a command may have so many words.
func (k *Kind) Takes(words int) bool { return words == k.Arity || k.Arity < 0 && words >= -k.Arity }
