package cli_test

import (
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/cli"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

func manyStrings(t *testing.T, count int) string {
	return fileWith(t, repeated(count, func(key string) []byte { return rdb.String(key, "v") })...)
}

// laggingFailover starts a second server from a snapshot taken before one command
// of a name, and goes over to it before a later one. Without INFO, only the
// keys themselves can tell.
func laggingFailover(l live, name string, saveAt, switchAt int, hangsUp, hidesInfo bool) (url string, current *live) {
	var second *redistest.Server
	seen, current := 0, new(l)
	return l.Proxy(l.t, func(c *redistest.Call) wire.Value {
		if hidesInfo && c.Is("INFO") {
			return redistest.Refuse("ERR unknown command 'INFO'")
		}
		if !c.Is(name) {
			return c.Forward()
		}
		switch seen++; seen {
		case saveAt:
			second = redistest.Start(l.t, redistest.Options{Load: l.Save(l.t)})
		case switchAt:
			c.SwitchTo(second)
			if current.Server = second; hangsUp {
				return wire.Value{}
			}
		}
		return c.Forward()
	}).URL(), current
}

func TestAFailoverInsideAKeyLeavesTheLiveOne(t *testing.T) {
	list, items := longList()
	dump := fileWith(t, list)
	const probe, parts = 1, 6 // transactions
	for switchAt := probe + 4; switchAt <= probe+parts+2; switchAt++ {
		t.Run(strconv.Itoa(switchAt), func(t *testing.T) {
			l := startLive(t)
			l.replies("set list live", "OK")
			hangsUp := switchAt == probe+5
			url, now := laggingFailover(l, "MULTI", probe+3, switchAt, hangsUp, switchAt%2 == 0)
			r := run(t, "restore", dump, "list", "--replace", "--to", url)
			switch {
			case switchAt > probe+parts+1: // so that the one before is the last step
				if r.exits(0); !slices.Equal(l.Client.LRange(t.Context(), "list", 0, -1).Val(), items) {
					t.Error("the list differs")
				}
				return
			case hangsUp:
				r.exits(2).says("was lost")
			default:
				r.exits(1).says("key list of db 0", "lost a part", "finishes the job")
			}
			now.replies("dbsize", "1")
			now.replies("get list", "live")
		})
	}
}

func TestKeysThatAFailoverMayHaveLostAreTakenBack(t *testing.T) {
	for _, hangsUp := range []bool{false, true} {
		t.Run(strconv.FormatBool(hangsUp), func(t *testing.T) {
			l := startLive(t)
			url, now := laggingFailover(l, "RESTORE", 500, 2500, hangsUp, false)
			r := run(t, "restore", manyStrings(t, 5000), "--all", "--json", "--to", url).exits(2).says("restarted or failed over", "0 restored", "not tried")
			results := lastResults(t, r.stdout)
			for _, key := range append(now.Client.Keys(t.Context(), "*").Val(), "key:1000") {
				if results[key] != "unknown" {
					t.Fatalf("%s is reported as %q", key, results[key])
				}
			}
		})
	}
}

// stallingWriter calls a function, and lets connections go idle, before its first write.
type stallingWriter struct {
	strings.Builder
	meanwhile func()
}

func (w *stallingWriter) Write(p []byte) (int, error) {
	if w.Len() == 0 {
		w.meanwhile()
		time.Sleep(400 * time.Millisecond)
	}
	return w.Builder.Write(p)
}

func TestAnIdleConnectionThatIsClosed(t *testing.T) {
	for rights, want := range map[string]int{"+info": 0, "-info": 2} { // without INFO, it could be a restart
		t.Run(rights, func(t *testing.T) {
			l := startLive(t)
			l.replies("acl setuser u on >pass ~* +@all "+rights, "OK")
			list, stderr := &stallingWriter{meanwhile: func() { l.do("client", "kill", "user", "u") }}, new(strings.Builder)
			code := cli.Run(t.Context(), []string{"restore", manyStrings(t, 3000), "--all", "--json", "--to", "unix://u:pass@" + l.Socket}, nil, list, stderr)
			if result := lastResults(t, list.String())["key:0"]; code != want || (result == "unknown") != (want == 2) {
				t.Errorf("exit %d, and key:0 is %s: %.500s", code, result, stderr)
			}
		})
	}
}

func TestAnOrderlyFailoverLosesNothing(t *testing.T) {
	t.Parallel()
	quick := redistest.Options{Args: []string{"--repl-diskless-sync-delay", "0"}}
	primary, replica := formCluster(t, 1, func(int) redistest.Options { return quick })[0], startNode(t, quick)
	replica.meet(primary)
	await(t, "the replica", func() bool {
		return replica.Client.ClusterReplicate(t.Context(), primary.Client.ClusterMyID(t.Context()).Val()).Err() == nil
	})
	isReplica := func(l live) func() bool {
		return func() bool { return strings.Contains(l.Client.Info(t.Context()).Val(), "master_link_status:up") }
	}
	await(t, "its first sync", isReplica(replica))
	await(t, "the primary to know it", func() bool { return strings.Contains(primary.do("cluster", "nodes").(string), "slave") })
	restores := 0
	proxy := primary.Proxy(t, func(c *redistest.Call) wire.Value {
		if c.Is("CLUSTER") && restores == 0 { // so that keys come this way
			return redistest.Refuse("NOPERM not now")
		}
		if c.Is("RESTORE") {
			if restores++; restores == 1500 {
				await(t, "the failover", func() bool {
					replica.Client.ClusterFailover(t.Context()) // a young cluster can miss the first request
					time.Sleep(300 * time.Millisecond)
					return isReplica(primary)()
				})
			}
		}
		return c.Forward()
	})
	run(t, "restore", manyStrings(t, 3000), "--all", "--to", proxy.URL()).exits(0).shows("3000 restored")
	replica.replies("dbsize", "3000")
	if isReplica(replica)() {
		t.Error("there was no failover")
	}
}

func TestAnExpiryThatIsRefusedLeavesTheLiveKey(t *testing.T) {
	l := startLive(t)
	l.replies("set k live", "OK")
	proxy := l.Proxy(t, func(c *redistest.Call) wire.Value {
		if c.Is("PEXPIREAT") { // it fails inside the transaction
			return c.Send("PEXPIREAT", c.Words[1], "never")
		}
		return c.Forward()
	})
	run(t, "restore", fileWith(t, rdb.Expiry(4102444800000), newSet("k", "m")), "k", "--replace", "--to", proxy.URL()).exits(1).says("failed key k")
	l.replies("get k", "live")
	l.replies("dbsize", "1")
}

func TestNoMoreThanTwoBatchesAreEverInDoubt(t *testing.T) {
	l, seen := startLive(t), 0
	url := l.Proxy(t, func(c *redistest.Call) wire.Value {
		if c.Is("RESTORE") {
			if seen++; seen == 2100 {
				return wire.Value{}
			}
		}
		return c.Forward()
	}).URL()
	results := lastResults(t, run(t, "restore", manyStrings(t, 5000), "--all", "--json", "--to", url).exits(2).stdout)
	counts := map[string]int{}
	for _, result := range results {
		counts[result]++
	}
	if counts["restored"] != 2099 || counts["unknown"] == 0 || counts["unknown"] > 1024 {
		t.Errorf("the results are %v", counts)
	}
}

func TestARefusalBehindWhichABatchIsUnderWayIsReported(t *testing.T) {
	l := startLive(t, "--rename-command", "INFO", "") // so that it is not known to lack the encoding
	records := repeated(3000, func(key string) []byte { return rdb.String(key, "v") })
	records[1200] = rdb.Key(20, "set", rdb.Str(rdb.Listpack("member")))
	l.replies("set set live", "OK")
	r := l.restore(rdb.Write(t, rdb.File("REDIS0011", records...)), "--all", "--replace", "--json").exits(0)
	if results := lastResults(t, r.stdout); len(results) != 3000 || results["set"] != "restored" {
		t.Errorf("%d results, and the set is %q", len(results), results["set"])
	}
	l.replies("scard set", "1")
}

func TestASlowReaderOfTheListLengthensNoLife(t *testing.T) {
	l := startLive(t, "--rename-command", "TIME", "")
	expiry := time.Now().Add(200 * time.Second).UnixMilli()
	dump := fileWith(t, repeated(2000, func(key string) []byte { return rdb.Join(rdb.Expiry(expiry), rdb.String(key, "v")) })...)
	stdout := &slowWriter{}
	if code := cli.Run(t.Context(), []string{"restore", dump, "--all", "--replace", "-v", "--to", urlOf(l.Server)}, nil, stdout, io.Discard); code != 0 {
		t.Fatalf("exit %d", code)
	}
	for _, key := range []string{"key:600", "key:1100", "key:1999"} {
		if late := l.Client.PExpireTime(t.Context(), key).Val().Milliseconds() - expiry; late > slowWrite.Milliseconds()*4/5 {
			t.Errorf("%s expires %d ms late", key, late)
		}
	}
}

const slowWrite = 500 * time.Millisecond

type slowWriter struct{}

func (*slowWriter) Write(p []byte) (int, error) {
	time.Sleep(slowWrite)
	return len(p), nil
}
