package cli_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
)

func TestAnEmptyValueNeverWidensTheChoice(t *testing.T) {
	l := startLive(t)
	dump := fileWith(t, rdb.String("a", "old"), rdb.String("b", "old"))
	for _, slip := range [][]string{{"--keys-from", ""}, {"--type", ""}, {"--type=", "--type", "string"}, {"--type", "string,"}, {"a", "--keys-from="}} {
		l.restore(dump, append(slip, "-n", "0")...).exits(2).prints("")
		run(t, append([]string{"export", dump}, slip...)...).exits(2).prints("")
	}
	l.replies("dbsize", "0")
	run(t, "export", dump, "-o", "").exits(0).shows(`"key":"b"`)
	run(t, "restore", "--help").exits(0).shows("--type T ").never("default []")

	l.restore(dump, "-n", "0", "--prefix", "").exits(0).never("warning")
	l.restore(dump, "-n", "0", "--all", "--replace").exits(0).never("warning")
	l.restore(dump, "-n", "0", "--replace").exits(0).says("warning: no key is named", "--all")
	l.restore(dump, "a", "--prefix", "", "--replace", "-q").exits(0).says("warning: --prefix is empty")
}

func TestAUserWithoutAPasswordIsNotTheDefaultUserInSilence(t *testing.T) {
	l := startLive(t, "--port", redistest.FreePort(t))
	l.replies("acl setuser alice on nopass ~* +@read", "OK")
	l.replies("acl setuser bob on >pass ~* +@all", "OK")
	restoreAs := func(who string) result {
		return run(t, "restore", fileWith(t, rdb.String("a", "v")), "a", "--replace", "--to", "redis://"+who+"@127.0.0.1:"+l.setting("port"))
	}
	restoreAs("alice").exits(1).says("the user may not write").never("alice", "multi")
	restoreAs("alice:").exits(1).says("the user may not write")
	restoreAs("bob:").exits(2).says("WRONGPASS")
	restoreAs("bob").exits(2).says("WRONGPASS").never("bob")
	l.replies("dbsize", "0")
	restoreAs(secret).exits(0).says("warning: connected as the default user").never(secret)
	if log := fmt.Sprint(l.do("acl", "log")); strings.Contains(log, secret) {
		t.Errorf("the server has logged the password: %s", log)
	}
	restoreAs("bob:pass").exits(0).never("warning")
	restoreAs(":unneeded").exits(0).never("warning")
}

func TestADryRunForeseesRefusals(t *testing.T) {
	dump := fileWith(t, rdb.String("app:a", "v"), newSet("app:b", "m"), rdb.Select(1), rdb.String("app:c", "v"))
	for setUp, want := range map[string]struct {
		code  int
		words string
	}{
		"acl setuser u -@all +@read":               {1, "the user may not write"},
		"acl setuser u -@all +@read +@transaction": {1, "the user may not run"},
		"acl setuser u resetkeys ~app:*":           {1, "~rdbseek:tmp:*"},
		"acl setuser u resetkeys ~rdbseek:*":       {1, "may not write a key of this name"},
		"acl setuser u -select":                    {1, "app:c\tthe user may not run SELECT"},
		"acl setuser u -sadd":                      {1, "+sadd"},
		"acl setuser u -@transaction":              {1, "+@transaction"},
		"acl setuser u -discard":                   {0, "app:b"},
		"config set maxmemory 1":                   {2, "refuses: OOM"},
		"config set min-replicas-to-write 1":       {2, "refuses: NOREPLICAS"},
	} {
		t.Run(setUp, func(t *testing.T) {
			l := startLive(t)
			l.replies("acl setuser u on >pass ~* +@all", "OK")
			l.replies(setUp, "OK")
			for _, flag := range []string{"--dry-run", "--verbose"} {
				l.replies("dbsize", "0")
				r := run(t, "restore", dump, "--all", flag, "--to", "unix://u:pass@"+l.Socket).exits(want.code).never("finishes the job")
				r.contains("the output", r.stdout+r.stderr, []string{want.words})
			}
			l.replies("keys rdbseek:*", "[]")
		})
	}
}

func TestADryRunKnowsThatMergedNamesMeet(t *testing.T) {
	l := startLive(t)
	dump := fileWith(t, newSet("k", "first"), rdb.Select(1), rdb.String("k", "second"))
	l.restore(dump, "--all", "--to-db", "0", "--dry-run").exits(1).shows("1 would be restored, 1 skipped (1 existing)").says("not checked")
	l.restore(dump, "--all", "--to-db", "0").exits(1).shows("1 restored, 1 skipped (1 existing)")
	l.replies("smembers k", "[first]")
}

func TestAFailedConnectionIsCalledWhatItIs(t *testing.T) {
	port, file := redistest.FreePort(t), selfSigned(t, "127.0.0.1")
	l := startLive(t, "--port", redistest.FreePort(t), "--tls-port", port, "--tls-cert-file", file, "--tls-key-file", file, "--tls-ca-cert-file", file)
	dump := manyStrings(t, 5000)
	run(t, "restore", dump, "--all", "--to", "rediss://127.0.0.1:"+l.setting("port")+"?dial_timeout=1s").exits(2).says("write redis://")
	run(t, "restore", dump, "--all", "--to", "redis://127.0.0.1:"+port).exits(2).says("rediss://")

	l.do("client", "pause", 60_000, "write")
	run(t, "restore", dump, "--all", "--to", urlOf(l.Server)+"?read_timeout=1s").exits(2).
		says("no reply within 1s", "read_timeout", "unknown key key:511 ").shows("512 unconfirmed, 4488 not tried").never("was lost")
}

func TestTheNodeThatFailedIsNamed(t *testing.T) {
	t.Parallel()
	nodes := formCluster(t, 2, func(int) redistest.Options { return redistest.Options{} })
	failing := nodes[1].Proxy(t, func(c *redistest.Call) wire.Value {
		if c.Is("RESTORE") {
			return wire.Value{}
		}
		return c.Forward()
	})
	_, port, _ := strings.Cut(failing.Addr, ":")
	nodes[1].do("config", "set", "cluster-announce-port", port)
	await(t, "the proxy's port", func() bool { return strings.Contains(nodes[0].do("cluster", "nodes").(string), failing.Addr) })
	r := run(t, "restore", manyStrings(t, 20), "--all", "--to", "redis://127.0.0.1:"+nodes[0].setting("port")).
		exits(2).says("the connection to "+failing.Addr+" was lost", "finishes the job", "exits 1 for them")
	// Without a list, the messages still tell which keys were written.
	for _, key := range nodes[0].Client.Keys(t.Context(), "*").Val() {
		if key != "key:0" {
			r.says("key " + key + " of db 0")
		}
	}
}

func TestFunctionLibrariesComeWithTheWholeDump(t *testing.T) {
	l := startLive(t)
	dump := answers.Testdata("cases/library.rdb")
	l.restore(dump, "greeting").exits(0).never("shop")
	for _, flag := range []string{"--prefix=old:", "--to-db=9", "--db=0"} {
		l.restore(dump, "--all", "--replace", flag).exits(0).says("library shop is left out")
	}
	l.restore(dump, "--all", "--replace", "--dry-run").exits(0).says("would load the function library shop")
	l.replies("function list", "[]")

	l.do("function", "load", "#!lua name=shop\nredis.register_function('total', function() return 'live' end)")
	l.do("flushall")
	l.restore(dump, "--all").exits(0).shows("1 restored").says("library shop exists", "--replace")
	l.replies("fcall total 0", "live")
	l.restore(dump, "--all", "--replace").exits(0).says("loaded the function library shop")
	if reply := l.do("fcall", "total", 0); reply == "live" {
		t.Error("the library was not replaced")
	}
	l.replies("acl setuser u on >pass ~* +@all -function", "OK")
	run(t, "restore", dump, "--all", "--replace", "--to", "unix://u:pass@"+l.Socket).exits(0).says("library shop is left out: NOPERM", "--format rdb")

	nodes := formCluster(t, 2, func(int) redistest.Options { return redistest.Options{} })
	run(t, "restore", dump, "--all", "--to", "redis://127.0.0.1:"+nodes[0].setting("port")).exits(0)
	for _, node := range nodes {
		node.do("fcall", "total", 0)
	}
}
