// Package writes knows the commands that a dump cannot answer, and those that an append-only file holds.
package writes

import (
	"slices"
	"strings"
	"sync"
)

// changing are the commands of Redis and Valkey that change data or the server.
const changing = `append bgrewriteaof bgsave bitfield bitop blmove blmpop blpop brpop brpoplpush bzmpop bzpopmax bzpopmin
config|resetstat config|rewrite config|set copy decr decrby del delex delifeq expire expireat flushall flushdb
geoadd georadius georadiusbymember geosearchstore getdel getex getset
hdel hexpire hexpireat hgetdel hgetex hincrby hincrbyfloat hmset hpersist hpexpire hpexpireat hset hsetex hsetnx
incr incrby incrbyfloat json.arrappend json.arrinsert json.arrpop json.arrtrim json.clear json.del json.forget json.merge
json.mset json.numincrby json.nummultby json.set json.strappend json.toggle
linsert lmove lmpop lpop lpush lpushx lrem lset ltrim migrate move mset msetex msetnx
persist pexpire pexpireat pfadd pfdebug pfmerge psetex rename renamenx restore restore-asking rpop rpoplpush rpush rpushx
sadd save sdiffstore set setbit setex setnx setrange sinterstore smove sort spop srem sunionstore swapdb unlink
xack xackdel xadd xautoclaim xclaim xdel xdelex xgroup xreadgroup xsetid xtrim
zadd zdiffstore zincrby zinterstore zmpop zpopmax zpopmin zrangestore zrem zremrangebylex zremrangebyrank zremrangebyscore zunionstore`

var changingNames = sync.OnceValue(func() []string { return slices.Sorted(strings.FieldsSeq(changing)) })

// Changes reports whether a command changes data or the server. Its name is in lower case, with | before a subcommand.
func Changes(name string) bool {
	_, found := slices.BinarySearch(changingNames(), name)
	return found
}

// MayBeLogged reports whether a server may write a command of this name, in lower case. A module's has a dot.
func MayBeLogged(name string) bool {
	_, found := kinds()[name]
	return found || Changes(name) || strings.Contains(name, ".")
}
