package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

// memoryDump has a key that is largest in the dump, and one that is largest in memory.
func memoryDump(t *testing.T, server string, records ...[]byte) string {
	members := make([]string, 200)
	for i := range members {
		members[i] = fmt.Sprint("m", i)
	}
	return rdb.Write(t, rdb.File("REDIS0010", rdb.Aux("redis-ver", server), rdb.Aux("used-mem", "1048576"), rdb.Select(0),
		rdb.String("text:1", strings.Repeat("x", 2000)), rdb.Key(2, "set:1", rdb.Strs(members...)), rdb.Join(records...)))
}

func TestKeysByMemory(t *testing.T) {
	dump := memoryDump(t, "7.0.15")
	run(t, "keys", dump, "--largest", "1").exits(0).shows("text:1")
	run(t, "keys", dump, "--largest", "1", "--ram").exits(0).prints("set:1\tset\t899\t8552\t-\t0\n").says("estimate", "redis-7.0, which wrote")
	run(t, "keys", dump, "--min-size", "3kb", "--ram", "--json").exits(0).shows(`"ram":8552}`).never("text:1")
	run(t, "keys", dump, "--min-size", "3kb").exits(1)
	run(t, "keys", dump, "text*", "--server", "valkey-9.1", "--json").exits(0).shows(`"ram":2080}`).says("valkey-9.1")
	run(t, "keys", dump, "--server", "redis-5.0-debian").exits(0).says("redis-6.2-debian, the nearest to redis-5.0-debian")
	run(t, "keys", dump, "--server", "memcached").exits(2).says("redis-7.4, ")
	run(t, "keys", memoryDump(t, "9.2.0"), "--ram").exits(0).says("redis-8.8, the nearest", "Redis 9.2.0")
	run(t, "keys", memoryDump(t, "255.255.255"), "--ram").exits(0).says("redis-7.0, the nearest")
	run(t, "keys", memoryDump(t, "7.0.15", moduleValue("m", "MBbloom--", "bits")), "m", "--ram", "--json").exits(0).shows(`"ram_guess":true`).says("guess")
}

func TestDuAndInfoByMemory(t *testing.T) {
	dump := memoryDump(t, "7.0.15")
	run(t, "du", dump, "--ram").exits(0).prints("899\t8552\t1\t1\tset:\n2010\t2096\t1\t1\ttext:\n2909\t10648\t2\t2\t(total)\n")
	run(t, "du", dump, "--ram", "--json").exits(0).shows(`"ram":10648,"ram_server":"redis-7.0"}`)
	run(t, "du", dump, "--ram", "--svg", "-").exits(0).shows("memory by key prefix", "estimate for redis-7.0", "8.4 KiB, 80.3%")
	run(t, "info", dump, "--ram").exits(0).shows("10736 bytes", "estimated for redis-7.0", "used-mem   1048576")
	run(t, "info", dump, "--ram", "--json").exits(0).shows(`"ram":10736,"ram_keys":10648,"ram_tables":88,"ram_server":"redis-7.0","used_mem":1048576}`)
}

func TestDuSince(t *testing.T) {
	t.Parallel()
	dir := treeOf(t, map[string][]byte{
		"old.rdb": night(1, rdb.String("cache:1", "v"), rdb.String("gone:1", strings.Repeat("v", 50)), rdb.String("same:1", "v")),
		"new.rdb": night(2, rdb.String("cache:1", "v"), rdb.String("cache:img:2", "a longer value"), rdb.String("new:1", "v"), rdb.String("same:1", "v")),
	})
	old, now := dir+"/old.rdb", dir+"/new.rdb"
	run(t, "du", now, "--since", old).exits(0).prints("28\t1\t1\tcache:\n9\t1\t1\tnew:\tnew\n0\t0\t0\t(no prefix)\n0\t0\t0\tsame:\n-59\t-1\t-1\tgone:\tgone\n-22\t1\t1\t(total)\n")
	run(t, "du", now, "--since", old, "--top", "1").exits(0).shows("gone:", "37\t2\t2\t(other prefixes)").says("changed most")
	run(t, "du", now, "--since", old, "--ram", "--json").exits(0).
		shows(`{"prefix":"gone:","kind":"prefix","depth":1,"bytes":0,"keys":0,"keys_without_expiry":0,"bytes_change":-59,"keys_change":-1,"ram":0,"ram_change":-104,`)
	run(t, "du", now, "--since", old, "--svg", "-").exits(0).shows("growth of space", "-59 B, gone", "+28 B, new").never("same:")
	run(t, "du", now, "--since", now, "--svg", "-").exits(0).shows("No prefix has changed")
	run(t, "du", old, "--since", now).exits(0).says("takes the older dump")
	run(t, "du", now, "--since", old, "--svg", old).exits(2).says("part of the input")
	run(t, "du", now, "--since", "").exits(2)
	run(t, "du", now, "--since", withWrongChecksum(t)).exits(3).prints("")

	if out := follow(t, dir, "Find what grew overnight"); !strings.HasPrefix(out, "28\t") || !strings.Contains(out, "cache:img:\tnew") || !strings.Contains(out, "cache:img:2\tstring") {
		t.Errorf("the recipe gives:\n%s", out)
	}
}

func TestGrowthIsExactThoughPrefixesAreFolded(t *testing.T) {
	t.Parallel()
	var crowd []byte
	for i := range 60_000 {
		crowd = append(crowd, rdb.String(fmt.Sprintf("%05d:", i), "")...)
	}
	old, now := fileWith(t, rdb.String("big:", ""), crowd), fileWith(t, crowd, rdb.String("big:", strings.Repeat("v", 60)))
	run(t, "du", now, "--since", old).exits(0).prints("60\t0\t0\tbig:\n0\t0\t0\t(other prefixes)\n60\t0\t0\t(total)\n").says("folded")
}

func TestTurnoverDoesNotHideGrowth(t *testing.T) {
	t.Parallel()
	dump := func(night int) string {
		records := rdb.String("leak:1", strings.Repeat("v", 30*night))
		for i := range 500 {
			records = append(records, rdb.String(fmt.Sprintf("session:%d-%03d:data", night, i), "v")...)
		}
		return fileWith(t, records)
	}
	old, now := dump(1), dump(2)
	run(t, "du", now, "--since", old, "-d", "2", "--top", "1").exits(0).shows("30\t0\t0\tleak:\n").never("session")
	run(t, "du", now, "--since", old, "--svg", "-").exits(0).shows(`height="719.00"`, "leak:").never("session")
	run(t, "du", now, "--since", rdb.Write(t, rdb.Read(t, old)[:500]), "--salvage").says("shows as growth")
}
