package cli_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

// Debian has only Redis 7.0. Here proxies make it answer as the sources of other servers say that they do.

var (
	statusOK    = wire.Value{Kind: '+', Text: "OK"}
	commandInfo = wire.Value{Kind: '*', Items: []wire.Value{{Kind: '*', Items: []wire.Value{{Kind: '$', Text: "known"}}}}}
)

// streamDump has a trimmed stream, whose group has read all five entries, and has an idle consumer.
func streamDump(l live) string {
	for i := range 5 {
		l.do("xadd", "s", i+1, "f", "v")
	}
	l.do("xgroup", "create", "s", "g", 0)
	l.do("xreadgroup", "group", "g", "idle", "noack", "streams", "s", ">")
	l.do("xtrim", "s", "maxlen", 2)
	dump := rdb.Write(l.t, rdb.Read(l.t, l.Save(l.t)))
	l.do("flushall")
	return dump
}

func TestARebuiltStreamKeepsItsLag(t *testing.T) {
	l := startLive(t)
	added := 0
	proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
		switch {
		case c.Is("RESTORE"):
			return redistest.Refuse("ERR Bad data format")
		case c.Is("XADD"):
			added++
		case c.Is("XSETID"):
			added, _ = strconv.Atoi(c.Words[4])
		case c.Is("XGROUP", "CREATE"): // as since September 2025
			read, _ := strconv.Atoi(c.Words[6])
			c.Words[6] = strconv.Itoa(min(read, added))
		}
		return c.Forward()
	})
	run(t, "restore", streamDump(l), "s", "--to", proxy.URL()).exits(0)
	l.replies("xinfo groups s", "[[name g consumers 1 pending 0 last-delivered-id 5-0 entries-read 5 lag 0]]")
}

func TestRestoreIntoRedis60(t *testing.T) {
	for _, tellsVersion := range []bool{true, false} {
		t.Run(strconv.FormatBool(tellsVersion), func(t *testing.T) {
			l := startLive(t)
			proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
				switch {
				case c.Is("INFO") && tellsVersion:
					return redistest.WithFields(c.Forward(), "redis_version:6.0.20")
				case c.Is("INFO"):
					return redistest.Refuse("ERR unknown command `INFO`, with args beginning with: ")
				case c.Is("RESTORE"):
					return redistest.Refuse("ERR DUMP payload version or checksum are wrong")
				case c.Is("XSETID") && len(c.Words) > 3:
					return c.Send("XSETID")
				case c.Is("XGROUP", "CREATECONSUMER"), c.Is("XGROUP") && len(c.Words) > 6:
					c.Send("XSETID") // which aborts the transaction
					return redistest.Refuse("ERR Unknown subcommand or wrong number of arguments for '" + c.Words[1] + "'. Try XGROUP HELP.")
				}
				return c.Forward()
			})
			args := []string{"restore", streamDump(l), "s", "--to", proxy.URL()}
			run(t, args...).exits(1).says("CREATECONSUMER", "--lossy")
			l.replies("dbsize", "0")
			run(t, append(args, "--lossy")...).exits(0).says("without consumers that have nothing pending")
			l.replies("xlen s", "2")
			l.replies("dbsize", "1")
		})
	}
}

func TestEachRefusalOfAPayloadLeadsToCommands(t *testing.T) {
	l := startLive(t)
	dump := fileWith(t, rdb.Key(1, "list", rdb.Strs("a", "b")))
	for _, words := range []string{"ERR Unsupported Type", "ERR unsupported restore type", "ERR Not implemented", "ERR invalid or unsupported rdb version: 6", "unsupported command"} {
		proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
			if c.Is("RESTORE") {
				return redistest.Refuse(words)
			}
			return c.Forward()
		})
		run(t, "restore", dump, "list", "--json", "--to", proxy.URL()).exits(0).shows(`"rebuilt":true`)
		l.replies("lpop list 9", "[a b]")
	}
}

func TestRestoreIntoDragonfly(t *testing.T) {
	l := startLive(t)
	var lifetimes []string
	proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
		switch {
		case c.Is("INFO"):
			return redistest.WithFields(c.Forward(), "redis_version:7.4.0", "dragonfly_version:df-v1.40.0", "run_id:")
		case c.Is("COMMAND", "INFO", "HEXPIRE"):
			return commandInfo
		case c.Is("COMMAND"):
			return wire.Value{Text: "$"}
		case c.Is("XSETID") && len(c.Words) > 3:
			t.Errorf("it sends %q", c.Words)
		case c.Is("HEXPIRE"):
			lifetimes = c.Words[2:]
			return c.Send("PING")
		case c.Is("RESTORE") && strings.Contains(c.Words[3], "unreadable"):
			if slices.Contains(c.Words, "REPLACE") {
				l.do("del", c.Words[1])
			}
			return c.Send("RESTORE", c.Words[1], "0", "")
		case c.Is("RESTORE") && c.Words[3][0] == 19:
			return redistest.Refuse("ERR Bad data format")
		case c.Is("SET") && c.Words[2] == "unreadable":
			return c.Send("INCRBY", c.Words[1], "no number")
		}
		return c.Forward()
	})
	run(t, "restore", streamDump(l), "s", "--to", proxy.URL()).exits(0)
	l.replies("xlen s", "2")

	l.replies("mset good live bad live", "OK")
	inAnHour := strconv.FormatInt(time.Now().Add(time.Hour).UnixMilli(), 10)
	dump := rdb.Write(t, rdb.File("REDIS0012", rdb.String("good", "old"), rdb.String("bad", "unreadable"), rdb.Key(25, "h", rdb.I64(0), packedBlob("f", "1", inAnHour))))
	run(t, "restore", dump, "good", "bad", "--replace", "--to", proxy.URL()).exits(1).says("failed key bad")
	l.replies("mget good bad", "[old live]")
	l.replies("ttl good", "-1")
	l.replies("dbsize", "3")

	run(t, "restore", dump, "h", "--expiry", "shift", "--to", proxy.URL()).exits(0)
	proxy.Handle(nil)
	if seconds, _ := strconv.Atoi(lifetimes[0]); seconds < 3000 || seconds > 3601 || fmt.Sprint(lifetimes[1:]) != "[FIELDS 1 f]" {
		t.Errorf("HEXPIRE is given %q", lifetimes)
	}
}

func TestRestoreIntoKeyDB(t *testing.T) {
	l := startLive(t)
	expiring := func(member string) []byte {
		return rdb.Join(rdb.Aux("keydb-subexpire-key", member), rdb.Aux("keydb-subexpire-when", "4102444800000"))
	}
	dump := rdb.Write(t, rdb.File("REDIS0009", rdb.Key(2, "set", rdb.Strs("a", "b")), expiring("a"), rdb.Key(4, "hash", rdb.Len(1), rdb.Str("f"), rdb.Str("v")), expiring("f"),
		rdb.Expiry(4102444900000), rdb.Key(5, "zset", rdb.Strs("m"), rdb.F64(1)), expiring("m")))
	expiries := map[string]string{}
	proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
		switch {
		case c.Is("INFO"):
			return redistest.WithFields(c.Forward(), "redis_version:6.3.4", "role:active-replica")
		case c.Is("COMMAND", "INFO", "PEXPIREMEMBERAT"):
			return commandInfo
		case c.Is("PEXPIREMEMBERAT"):
			expiries[c.Words[1]] += fmt.Sprint(c.Words[2:])
			return c.Send("PING")
		case c.Is("PERSIST"):
			delete(expiries, c.Words[1])
		case c.Is("RENAMENX"):
			expiries[c.Words[2]] = expiries[c.Words[1]]
			delete(expiries, c.Words[1])
		}
		return c.Forward()
	})
	run(t, "restore", dump, "--all", "--to", proxy.URL()).exits(0)
	proxy.Handle(nil)
	if got := fmt.Sprint(expiries); got != "map[hash:[f 4102444800000] set:[a 4102444800000] zset:[m 4102444800000]]" {
		t.Errorf("the members expire so: %s", got)
	}
	l.replies("ttl set", "-1")
	l.replies("pexpiretime zset", "4102444900000")

	l.restore(dump, "zset", "--replace").exits(1).says("only KeyDB", "--lossy")
	l.restore(dump, "zset", "--replace", "--lossy").exits(0).says("without expiries of a sorted set's members")
}

func TestTheServerDecidesWhichDatabasesThereAre(t *testing.T) {
	l := startLive(t, "--databases", "4")
	dump := fileWith(t, rdb.Select(3), rdb.String("k", "three"), rdb.Select(4), rdb.String("k", "four"))
	valkeyCluster := l.Proxy(t, func(c *redistest.Call) wire.Value {
		if c.Is("INFO") {
			return redistest.WithFields(c.Forward(), "cluster_enabled:1", "redis_version:7.2.4", "valkey_version:9.1.0")
		}
		return c.Forward()
	})
	run(t, "restore", dump, "--all", "--to", valkeyCluster.URL()).exits(1).says("key k of db 4: the server does not have that database").shows("1 restored")

	envoy := l.Proxy(t, func(c *redistest.Call) wire.Value {
		if c.Is("SELECT") {
			return statusOK
		}
		return c.Forward()
	})
	run(t, "restore", dump, "--all", "--replace", "--to", envoy.URL()).exits(1).says("agrees to any SELECT", "--to-db").shows("0 restored")
	l.replies("info keyspace", "# Keyspace\r\ndb3:keys=1,expires=0,avg_ttl=0\r\n")
}

func TestAProxyThatLosesItsServerLeavesAKeyUnknown(t *testing.T) {
	l := startLive(t)
	proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
		if reply := c.Forward(); !c.Is("RESTORE") {
			return reply
		}
		return redistest.Refuse("ERR Connection timed out")
	})
	run(t, "restore", manyStrings(t, 1), "--all", "--to", proxy.URL()).exits(2).says("unknown key key:0", "Connection timed out").shows("1 unconfirmed")
}

func startTwemproxy(l live) (url string) {
	address := "127.0.0.1:" + redistest.FreePort(l.t)
	config := filepath.Join(l.Dir, "proxy.yml")
	rdb.Overwrite(l.t, config, fmt.Appendf(nil, "pool:\n  listen: %s\n  redis: true\n  servers:\n    - %s:1\n", address, l.Socket))
	command := exec.CommandContext(l.t.Context(), redistest.Need(l.t, "nutcracker"), "-c", config, "-a", "127.0.0.1", "-s", redistest.FreePort(l.t))
	redistest.Listen(l.t, address, command)
	return "redis://" + address
}

func TestRestoreThroughTwemproxy(t *testing.T) {
	l := startLive(t)
	url := startTwemproxy(l)
	run(t, "restore", answers.Testdata("cases/library.rdb"), "greeting", "--to", url).exits(0).says("does not tell its maxmemory")
	l.replies("exists greeting", "1")

	dump := fileWith(t, rdb.Expiry(4102444800000), newSet("set", "m"), rdb.String("large", strings.Repeat("x", 9<<20)),
		streamOfOne("miscounted", 2, "v"), rdb.Select(1), rdb.String("other", "v"))
	for _, flag := range []string{"--dry-run", "--verbose"} {
		run(t, "restore", dump, "--all", "--to", url, flag).exits(1).
			shows("miscounted\tit has to be built", "hung up on MULTI, as a sharding proxy does", "name the server itself", "hung up on SELECT", "2 failed")
	}
	l.replies("smembers set", "[m]")
	l.replies("pexpiretime set", "4102444800000")
	l.replies("strlen large", "9437184")
	l.replies("dbsize", "3")
}

func TestATLSClusterWithACertificateForEachNode(t *testing.T) {
	for name, hosts := range map[string][2]string{"own": {"127.0.0.1", "127.0.0.2"}, "shared": {"127.0.0.1", "127.0.0.1"}, "wrong": {"127.0.0.1", "127.0.0.3"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := []string{selfSigned(t, hosts[0]), selfSigned(t, hosts[1])}
			trusted := rdb.Write(t, rdb.Join(rdb.Read(t, files[0]), rdb.Read(t, files[1])))
			ports := []string{redistest.FreePort(t), redistest.FreePort(t)}
			nodes := formCluster(t, 2, func(i int) redistest.Options {
				host := "127.0.0." + strconv.Itoa(i+1)
				return redistest.Options{Args: []string{
					"--bind", host, "--cluster-announce-ip", host, "--tls-port", ports[i], "--tls-cluster", "yes", "--tls-auth-clients", "no",
					"--tls-cert-file", files[i], "--tls-key-file", files[i], "--tls-ca-cert-file", trusted,
				}}
			})
			r := run(t, "restore", manyStrings(t, 20), "--all", "--cacert", trusted, "--to", "rediss://127.0.0.1:"+ports[0])
			if name != "wrong" {
				r.exits(0).shows("20 restored")
				return
			}
			r.exits(2).says("127.0.0.2:"+ports[1], "certificate is valid for 127.0.0.3").never("finishes the job", "was lost", "unconfirmed")
			nodes[1].replies("dbsize", "0")
		})
	}
}

func TestAClusterThatAnnouncesAnAddressOutOfReach(t *testing.T) {
	t.Parallel()
	nodes := formCluster(t, 2, func(int) redistest.Options { return redistest.Options{} })
	hostname := ""
	proxy := nodes[0].Proxy(t, func(c *redistest.Call) wire.Value {
		reply := c.Forward()
		if c.Is("CLUSTER", "SLOTS") {
			for _, slots := range reply.Items {
				node := slots.Items[2].Items
				node[0].Text, node[3].Items = "127.0.0.9", []wire.Value{{Kind: '$', Text: "hostname"}, {Kind: '$', Text: hostname}}
			}
		}
		return reply
	})
	args := []string{"restore", manyStrings(t, 20), "--all", "--replace", "--to", proxy.URL()}
	run(t, args...).exits(2).says("the cluster gives the address 127.0.0.9:"+nodes[1].setting("port")).never("was lost", "finishes the job", "unconfirmed")
	hostname = "localhost"
	run(t, args...).exits(0).shows("20 restored")
}
