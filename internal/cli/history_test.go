package cli_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/stores"
)

func night(number int, records ...[]byte) []byte {
	return rdb.File("REDIS0011", rdb.Aux("ctime", strconv.Itoa(number*86400)), rdb.Select(0), rdb.String("other", "v"), rdb.Join(records...))
}

func statesOf(t *testing.T, r result) string {
	var states []string
	for _, line := range answers.Parse(t, []byte(r.stdout)) {
		states = append(states, fmt.Sprint(path.Base(line["file"].(string)), ":", line["state"]))
	}
	return strings.Join(states, " ")
}

func TestHistory(t *testing.T) {
	t.Parallel()
	rotten := night(5, rdb.String("k", "gone"))
	rotten[len(rotten)-11] ^= 1
	dir := treeOf(t, map[string][]byte{
		"z.rdb":        night(1),
		"y.rdb.gz":     gzipped(night(2, rdb.Key(4, "k", rdb.Len(2), rdb.Str("a"), rdb.Str("1"), rdb.Str("b"), rdb.Str("2")))),
		"x.rdb.zst":    zstdFrame(night(3, rdb.Key(16, "k", rdb.Str(rdb.Listpack("b", "2", "a", "1"))))),
		"w/shard.rdb":  night(4, rdb.Key(16, "k", rdb.Str(rdb.Listpack("b", "3", "a", "1")))),
		"v.rdb":        rotten,
		"u.rdb":        night(6, rdb.Expiry(6*86400*1000+5000), rdb.Key(16, "k", rdb.Str(rdb.Listpack("b", "3", "a", "1")))),
		"t.rdb":        night(7),
		"s.rdb":        night(8, rdb.String("k", strings.Repeat("v", 1<<20))),
		"r.rdb":        night(9, rdb.Select(2), rdb.String("k", "v")),
		"r.rdb.sha256": []byte("0123"),
		"r.rdb.md5sum": []byte("0123"),
		"SHA256SUMS":   []byte("0123"),
	})
	const want = "z.rdb:absent y.rdb.gz:added x.rdb.zst:same w:changed v.rdb:unreadable u.rdb:changed t.rdb:expired s.rdb:added r.rdb:removed"
	for range 2 { // the second time there are indexes among them
		all, _ := filepath.Glob(dir + "/*")
		command := process(t, append([]string{"history", "k", "--json", "--details"}, all...)...)
		command.Env = append(command.Env, "RDBSEEK_INDEX_DIR=", "XDG_CACHE_HOME="+dir+"/w/cache")
		out, _ := command.Output()
		got := result{t: t, args: command.Args, code: command.ProcessState.ExitCode(), stdout: string(out)}
		if got.exits(3).shows(`"saved_ms":432000000,"state":"unreadable","reason":`, `"parts":["expiry"]`, `"new":{"field":"b","value":"3"}`); statesOf(t, got) != want {
			t.Errorf("got %s, want %s", statesOf(t, got), want)
		}
	}
	check(t, filepath.WalkDir(dir, func(name string, entry fs.DirEntry, err error) error {
		if strings.HasSuffix(name, ".unpacked") || strings.Contains(name, "/cache/") && !entry.IsDir() {
			t.Errorf("%s is left behind", name)
		}
		return err
	}))

	in := func(names ...string) (paths []string) {
		for _, name := range names {
			paths = append(paths, filepath.Join(dir, name))
		}
		return paths
	}
	history := func(key string, args ...string) result { return run(t, append([]string{"history", key}, args...)...) }
	history("k", append(in("w", "x.rdb.zst"), "-d")...).exits(0).prints(
		"1970-01-04T00:00:00Z\tadded\t" + dir + "/x.rdb.zst\n1970-01-05T00:00:00Z\tchanged\t" + dir + "/w\tvalue\n  - element\tb\t2\n  + element\tb\t3\n")
	history("k", in("z.rdb", "r.rdb")...).exits(1).says("add -n 2")
	history("k", in("y.rdb.gz", "none.rdb", "w")...).exits(3).shows("-\tunreadable").says("none.rdb").never("removed")
	history("k", rdb.Write(t, night(1, rdb.String("k", "v"))[:36]), "--salvage").exits(3).shows("unreadable").never("absent")
	misnamed := bytes.Replace(night(1, rdb.String("name", "v")), []byte("name"), []byte("nome"), 1)
	history("name", rdb.Write(t, misnamed), "--salvage").exits(3).shows("unreadable").never("absent")
	young := writeAOF(t, night(9), logged("SET k v"))
	history("k", young).exits(3).shows("unreadable").says("replay")
	history("none", young).exits(1).shows("absent")
	history(dir+"/z.rdb", "k").exits(2).says("the key comes first")
}

func TestHistoryOverABucket(t *testing.T) {
	s3 := stores.StartS3(t)
	for i, value := range []string{"a", "a", "b"} {
		run(t, "index", s3.Put(fmt.Sprintf("night-%d.gz", i), gzipped(night(i+1, rdb.String("k", value)))), "--upload").exits(0)
		s3.Put(fmt.Sprintf("day-%d/1.rdb", i), night(i+1, rdb.String("k", value)))
	}
	for pattern, want := range map[string]string{"night-*": "night-0.gz:added night-1.gz:same night-2.gz:changed", "day-*/": "day-0:added day-1:same day-2:changed"} {
		if got := statesOf(t, run(t, "history", "k", "s3://backups/"+pattern, "--json", freshCache(t)).exits(0)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
