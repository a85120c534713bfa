package cli_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/wire"
	"github.com/rdbseek/rdbseek/query"
)

// inputCase returns a copy of one of the inputs that users have met.
func inputCase(t *testing.T, name string) string {
	t.Helper()
	from, to := answers.Testdata("cases/"+name), filepath.Join(t.TempDir(), name)
	if info, err := os.Stat(from); err == nil && info.IsDir() {
		check(t, os.CopyFS(to, os.DirFS(from)))
	} else {
		rdb.Overwrite(t, to, rdb.Read(t, from))
	}
	return to
}

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestBackupsAsPeopleKeepThem(t *testing.T) {
	for name, shards := range map[string]int{
		"shard-xz": 3, "shard-below": 3, "shard-extras": 3, "shards.tar": 3, "shards.zip": 3, "joined.rdb": 2, "joined.rdb.gz": 2,
		"one.tar.gz": 1, "skippable.rdb.zst": 1, "skippable.rdb.lz4": 1, "data-temp": 1,
	} {
		path := inputCase(t, name)
		run(t, "keys", path).exits(0).shows("greeting\n").never("warning")
		for range 2 {
			run(t, "get", path, "greeting").exits(0).never("warning")
		}
		if r := run(t, "verify", path).exits(0); strings.Count(r.stdout, ": ok, ") != shards {
			t.Errorf("%s: %s", name, r.stdout)
		}
		if data, err := os.ReadFile(path); err == nil {
			runWithInput(t, string(data), "get", "-", "greeting").exits(0).never("warning")
		}
	}
	run(t, "info", inputCase(t, "shard-extras")).exits(0).shows("unrelated", "nodes.conf")
}

func TestAShardThatCannotBeReadIsNamed(t *testing.T) {
	dangling, encrypted := inputCase(t, "shard-empty"), inputCase(t, "shard-empty")
	check(t, os.Remove(dangling+"/shard-3.rdb"), os.Symlink("gone", dangling+"/shard-3.rdb"), os.Remove(encrypted+"/shard-3.rdb"))
	rdb.Overwrite(t, encrypted+"/shard-3.rdb.gpg", bytes.Repeat([]byte{0x85, 1, 2}, 1000))
	for path, code := range map[string]int{inputCase(t, "shard-header"): 3, inputCase(t, "shard-empty"): 3, encrypted: 3, dangling: 2} {
		run(t, "get", path, "greeting").exits(code).says("shard-3.rdb", "--salvage")
		run(t, "verify", path).exits(code).says("shard-3.rdb").never(": ok")
		run(t, "verify", path, "--salvage").exits(3).says("shard-3.rdb")
		if r := run(t, "keys", path, "--salvage", "-q").exits(0).says("shard-3.rdb"); strings.Count(r.stdout, "\n") < 39 {
			t.Errorf("%s: only %s", path, r.stdout)
		}
	}
}

func TestWhatFollowsADumpIsNamed(t *testing.T) {
	run(t, "keys", inputCase(t, "early-end.rdb")).exits(0).says("warning: ", "from offset", "are not read")
	run(t, "verify", inputCase(t, "early-end.rdb")).exits(3)
	run(t, "get", inputCase(t, "capture.rdb"), "greeting").exits(0).says("later commands are not applied")
	run(t, "verify", inputCase(t, "capture.rdb")).exits(0)

	// A walk would have to read a large file twice to find a second dump ahead of time.
	large := rdb.Write(t, rdb.Join(rdb.File("REDIS0011", rdb.String("a", strings.Repeat("x", 33<<20))), rdb.File("REDIS0011", rdb.String("b", "2"))))
	run(t, "keys", large).exits(0).prints("a\n").says("another dump starts there", "rdbseek index")
	run(t, "get", large, "b").exits(0).prints("2")
	run(t, "keys", large).exits(0).prints("a\nb\n").never("warning")
	run(t, "verify", large).exits(0)
}

func TestVerifyReadsCommands(t *testing.T) {
	for name, fault := range map[string]string{
		"cut.aof": "cut short at offset 2287", "garbled.aof": "at offset 2261", "garbled-first.aof": "at offset 2153",
		"aof-cut": "appendonly.aof.2.incr.aof: cut short at offset", "aof-missing": "appendonly.aof.2.incr.aof",
	} {
		path := inputCase(t, name)
		run(t, "verify", path).exits(3).shows(fault).never(": ok")
		run(t, "get", path, "greeting").exits(0).says("warning: ", "later commands")
	}
	for _, sound := range []string{"servers/redis-7.4.1-appendonlydir", "servers/redis-6.2.16-preamble.aof", "cases/data", "cases/data-6"} {
		run(t, "verify", answers.Testdata(sound)).exits(0)
	}
	dump := rdb.File("REDIS0009", rdb.Join(rdb.Bytes(250), rdb.Str("aof-preamble"), rdb.Compact("1")))
	run(t, "verify", rdb.Write(t, rdb.Join(dump, []byte("#TS:1\r\n"+wire.Encode("MULTI")+wire.Encode("DEL", "k"))))).exits(3).shows(fmt.Sprint("cut short at offset ", len(dump)+7))

	data := inputCase(t, "data")
	check(t, os.Truncate(data+"/appendonlydir/appendonly.aof.2.base.rdb", 100))
	run(t, "get", data, "greeting").exits(0)
	run(t, "verify", data).exits(3).shows("appendonly.aof.2.base.rdb: cut short")
	run(t, "verify", inputCase(t, "read-ahead.rdb")).exits(3).shows("orders", "packers", "newer servers refuse")
}

func TestAnAppendOnlyFileBesideADumpIsNamed(t *testing.T) {
	for name, beside := range map[string]string{"data": "appendonlydir", "data.tar.gz": "appendonlydir", "data-6": "appendonly.aof"} {
		path := inputCase(t, name)
		run(t, "get", path, "greeting", "-q").exits(0).prints("in dump.rdb").says("warning: not read", beside)
		run(t, "info", path, "--json").exits(0).shows(`"unread":[{`, `"reason":"commands not applied"`)
	}
	run(t, "get", inputCase(t, "aof-no-manifest"), "greeting").exits(0).says("appendonly.aof.2.incr.aof")
	preamble := inputCase(t, "data-6")
	rdb.Overwrite(t, preamble+"/appendonly.aof", rdb.Read(t, answers.Testdata("servers/redis-6.2.16-preamble.aof")))
	run(t, "get", preamble, "greeting").exits(0).prints("in dump.rdb").says("appendonly.aof").never("two files")
}

// savedAt returns a dump of the keys of these numbers, each with the time as its value.
func savedAt(seconds int, from, to int) []byte {
	records := [][]byte{rdb.Aux("ctime", strconv.Itoa(1_700_000_000+seconds))}
	for _, i := range rand.New(rand.NewPCG(uint64(seconds), uint64(from))).Perm(to - from) {
		records = append(records, rdb.String(fmt.Sprint("key:", from+i), strconv.Itoa(seconds)))
	}
	return rdb.File("REDIS0011", records...)
}

func treeOf(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	for name, data := range files {
		check(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755))
		rdb.Overwrite(t, filepath.Join(dir, name), data)
	}
	return dir
}

func TestNightsAnswerFromTheNewest(t *testing.T) {
	nightly := inputCase(t, "nightly")
	run(t, "get", nightly, "price", "-q").exits(0).prints("12").says("dump-2026-12-01.rdb", "dump-2026-12-02.rdb", "older than dump-2026-12-03.rdb")
	run(t, "get", nightly, "coupon").exits(1)
	run(t, "exec", nightly, "DBSIZE").exits(0).prints("31\n")
	run(t, "get", nightly, "price", "--as-shards").exits(0).prints("10")
	run(t, "export", nightly, "-o", nightly+"/dump-2026-12-01.rdb").exits(2).says("part of the input")

	const day = 86400
	for name, c := range map[string]struct {
		files map[string][]byte
		keys  int // 0 where it is not clear
		says  string
	}{
		"large nights":            {map[string][]byte{"b.rdb.gz": gzipped(savedAt(0, 0, 150_000)), "a.rdb": savedAt(day, 20_000, 160_000)}, 140_000, "older than a.rdb"},
		"a minute apart":          {map[string][]byte{"1": savedAt(0, 0, 50), "2": savedAt(60, 0, 40)}, 40, "older than 2"},
		"a folder for each":       {map[string][]byte{"mon/dump.rdb": savedAt(0, 0, 50), "tue/dump.rdb": savedAt(day, 5, 50)}, 45, "mon/dump.rdb"},
		"nights of shards":        {map[string][]byte{"a0": savedAt(0, 0, 50), "b0": savedAt(1, 50, 90), "a1": savedAt(day, 0, 49), "b1": savedAt(day+1, 50, 89)}, 88, "older than b1"},
		"a copy":                  {map[string][]byte{"dump.rdb": savedAt(0, 0, 50), "dump.rdb.gz": gzipped(savedAt(0, 0, 50))}, 50, "the same as dump.rdb"},
		"shards that share slots": {map[string][]byte{"a": savedAt(0, 0, 40_000), "b": savedAt(5, 40_000, 80_000)}, 80_000, ""},
		"keys in migration":       {map[string][]byte{"a": savedAt(0, 0, 50), "b": savedAt(5, 48, 100)}, 102, "is in two files"},
		"an old one below":        {map[string][]byte{"dump.rdb": savedAt(0, 0, 50), "old/dump.rdb": savedAt(9, 50, 100), "old/x.rdb": nil}, 50, "old/dump.rdb"},
		"after a flush":           {map[string][]byte{"a": savedAt(0, 0, 50), "b": savedAt(day, 0, 0)}, 0, "24 hours apart"},
		"a night lacks a shard":   {map[string][]byte{"a0": savedAt(0, 0, 50), "b0": savedAt(1, 50, 90), "a1": savedAt(day, 0, 49)}, 0, "hours apart"},
		"a third in common":       {map[string][]byte{"a": savedAt(0, 0, 90), "b": savedAt(5, 60, 150)}, 0, "too many keys for shards"},
		"keys that turn over":     {map[string][]byte{"a": savedAt(0, 0, 50), "b": savedAt(3000, 50, 90)}, 90, "saved 50m0s later"},
		"a flush within hours":    {map[string][]byte{"a": savedAt(0, 0, 50), "b": savedAt(7200, 0, 0)}, 50, "If they are backups of one server"},
		"a small other server":    {map[string][]byte{"a": savedAt(0, 0, 3), "b": savedAt(1, 1, 1000)}, 1002, "is in two files"},
		"an hour lacks a shard":   {map[string][]byte{"a0": savedAt(0, 0, 50), "b0": savedAt(1, 50, 90), "a1": savedAt(3000, 0, 49)}, 0, "may lack a shard"},
		"a folder lacks a shard":  {map[string][]byte{"0/a": savedAt(0, 0, 50), "0/b": savedAt(0, 50, 90), "1/a": savedAt(1, 0, 49)}, 0, "may lack a shard"},
		"a shard is added":        {map[string][]byte{"0/a": savedAt(0, 0, 50), "1/a": savedAt(day, 0, 49), "1/b": savedAt(day, 50, 90)}, 89, "older than 1/a"},
		"joined, beside another":  {map[string][]byte{"a": rdb.Join(savedAt(0, 0, 50), savedAt(2*day, 0, 50)), "b": savedAt(day, 0, 50)}, 0, "several dumps"},
		"the same time":           {map[string][]byte{"a": savedAt(0, 0, 50), "b": savedAt(0, 1, 50)}, 0, "which was saved later"},
	} {
		t.Run(name, func(t *testing.T) {
			r := run(t, "keys", treeOf(t, c.files)).says(c.says)
			if c.keys == 0 {
				r.exits(2).says("--as-shards")
			} else if n := strings.Count(r.exits(0).stdout, "\n"); n != c.keys || c.says == "" && r.stderr != "" {
				t.Errorf("%d keys, want %d: %s", n, c.keys, r.stderr)
			}
		})
	}
}

func TestRestoreAsksForANightByName(t *testing.T) {
	l := startLive(t)
	l.restore(inputCase(t, "nightly"), "price").exits(2).says("name the one")
	l.restore(inputCase(t, "nightly"), "--all").exits(2).says("name the one")
	l.replies("dbsize", "0")
}

// rot changes a byte, and not the file's time.
func rot(t *testing.T, path string, at int) {
	info, err := os.Stat(path)
	data := rdb.Read(t, path)
	data[at] ^= 0x55
	rdb.Overwrite(t, path, data)
	check(t, err, os.Chtimes(path, info.ModTime(), info.ModTime()))
}

func TestAnArchiveAndItsCopyAreToldApart(t *testing.T) {
	useDefaultPlaces(t)
	packed := gzipped(rdb.Read(t, answers.Testdata("cases/blobs.rdb")))
	fresh := func() string {
		path := rdb.Write(t, packed)
		run(t, "verify", path).exits(0)
		return path
	}
	path := fresh()
	rot(t, path, 60_000)
	run(t, "verify", path).exits(3)

	for _, args := range [][]string{{"verify"}, {"get", "blob:045"}, {"export", "--salvage"}} {
		path = fresh()
		rot(t, path+".unpacked", 60_000)
		run(t, append([]string{args[0], path}, args[1:]...)...).exits(0).never("warning")
	}
	path = fresh()
	rot(t, path+".unpacked", 60_000)
	run(t, "keys", path).exits(2).says("its unpacked copy", "again")
	run(t, "keys", path).exits(0)
}

func TestAForeignFileInThePlaceOfASideFile(t *testing.T) {
	cache := useDefaultPlaces(t)
	path := rdb.Write(t, gzipped(rdb.Read(t, sample)))
	rdb.Overwrite(t, path+".unpacked", []byte("mine"))
	rdb.Overwrite(t, path+".idx", []byte("my notes"))
	run(t, "get", path, "visits").exits(0).prints("1024").says("unpacked to "+cache, "keys into "+cache).never("damaged")
	if string(rdb.Read(t, path+".unpacked"))+string(rdb.Read(t, path+".idx")) != "minemy notes" {
		t.Error("a user's file was written over")
	}
	if os.Geteuid() != 0 {
		t.Skip("only root can give a file away")
	}
	path = rdb.Write(t, gzipped(rdb.WithoutChecksum(rdb.File("REDIS0011", rdb.String("k", "true")))))
	run(t, "get", path, "k").exits(0)
	forged := bytes.Replace(rdb.Read(t, path+".unpacked"), []byte("true"), []byte("fake"), 1)
	rdb.Overwrite(t, path+".unpacked", forged)
	check(t, os.Chown(path+".unpacked", 4242, 4242))
	if run(t, "get", path, "k").exits(0).prints("true"); !bytes.Equal(rdb.Read(t, path+".unpacked"), forged) {
		t.Error("another user's file was written over")
	}
}

func TestAGrowingAppendOnlyFileKeepsItsIndex(t *testing.T) {
	path := rdb.Write(t, rdb.Read(t, answers.Testdata("cases/cut.aof"))[:2287])
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	defer file.Close()
	var appending sync.WaitGroup
	defer appending.Wait()
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	appending.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(20 * time.Microsecond) {
			_, _ = file.WriteString(wire.Encode("PING"))
		}
	})
	run(t, "get", path, "greeting").exits(0).says("indexed")
	for range 50 {
		run(t, "get", path, "greeting").exits(0).says("later commands").never("indexed")
	}
}

func TestAnAppendThatIsUnderWayIsNoChange(t *testing.T) {
	t.Parallel()
	for _, isAppend := range []bool{true, false} {
		path := rdb.Write(t, rdb.Read(t, answers.Testdata("cases/cut.aof"))[:2287])
		d, err := query.Open(t.Context(), path, query.Options{})
		check(t, err)
		defer d.Close()
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		check(t, err)
		defer file.Close()
		check(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Minute)))
		if isAppend {
			time.AfterFunc(10*time.Millisecond, func() { _, _ = file.WriteString(wire.Encode("PING")) })
		}
		if err := d.Unchanged(); errors.Is(err, query.ErrChanged) == isAppend {
			t.Errorf("after a new time, with an append %v: %v", isAppend, err)
		}
	}
}

func TestAnOverwriteThatMakesAFileLongerIsNoAppend(t *testing.T) {
	t.Parallel()
	path := rdb.Write(t, rdb.Read(t, answers.Testdata("cases/cut.aof"))[:2287])
	d, err := query.Open(t.Context(), path, query.Options{})
	check(t, err)
	defer d.Close()
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	check(t, err)
	defer file.Close()
	check(t, os.Chtimes(path, time.Time{}, time.Now().Add(time.Minute)))
	time.AfterFunc(10*time.Millisecond, func() { _, _ = file.Write(make([]byte, 3000)) })
	if err := d.Unchanged(); !errors.Is(err, query.ErrChanged) {
		t.Errorf("got %v", err)
	}
}

func TestAFieldThatAPartLacksIsNotCalledAbsent(t *testing.T) {
	path := inputCase(t, "hash-spot.rdb")
	run(t, "get", path, "profile", "--salvage", "--partial", "--field", "no such").exits(3).says("may be in the rest")
}
