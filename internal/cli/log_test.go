package cli_test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

func TestLogReadsRealFiles(t *testing.T) {
	t.Parallel()
	for _, r := range recordings(t) {
		isAccidentFound := false
		for _, line := range answers.Parse(t, []byte(run(t, "log", r.path, "--json").exits(0).never("rdbseek").stdout)) {
			var words [][]byte
			for _, word := range line["command"].([]any) {
				words = append(words, answers.Bytes(word))
			}
			if !bytes.HasPrefix(rdb.Read(t, filepath.Join(r.path, line["file"].(string)))[line.Int("offset"):], resp.AppendCommand(nil, words...)) {
				t.Fatalf("%s: %v is not where it is said to be", r.name, line)
			}
			if line["file"] == r.file && fmt.Sprint(line["offset"]) == r.offset {
				isAccidentFound = line["time"] == nil && r.name == "redis-6.2.16" || fmt.Sprint(line.Int("time")-1) == r.before
			}
		}
		if !isAccidentFound {
			t.Errorf("%s: the accident is not listed, or not at its time", r.name)
		}
	}
}

func TestWhatTouchesAKey(t *testing.T) {
	t.Parallel()
	touching := []string{"set k v", "MSET a 1 k 2", "BITOP NOT k a", "XGROUP CREATE k g $", "SORT a STORE k", "FLUSHDB", "my.cmd k", "EVAL s 1 k"}
	others := []string{"SET a k", "MSET a k", "SORT a BY k", "ZUNIONSTORE a 1 b WEIGHTS k", "COPY a k DB 5", "my.cmd a k", "EVAL s 0 k"}
	fromAfar := []string{"MOVE k 0", "COPY a k DB 0", "SWAPDB 3 0", "FLUSHALL"}
	path := writeAOF(t, logged(slices.Concat(touching, others, []string{"MULTI", "SELECT 3", "SET k v", "COPY k a DB 0", "FLUSHDB", "SWAPDB 1 2"}, fromAfar, []string{"EXEC"})...))
	var got []string
	for line := range strings.Lines(run(t, "log", path, "k").exits(0).says("MY.CMD is unknown", "scripts").stdout) {
		got = append(got, strings.Split(strings.TrimSpace(line), "\t")[3])
	}
	if want := slices.Concat(touching, fromAfar); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	run(t, "log", path, "k", "--command", "SET").exits(0).prints("-\tdb 0\tappendonly.aof:0\tset k v\n")
	run(t, "log", path, "--match", "[k]", "-n", "5", "--command", "copy,set", "--json").exits(0).shows(`{"time":null,"db":0,`, `"command":["COPY","a","k","DB","5"]}`)
	run(t, "log", path, "--command", "multi", "--json").exits(0).shows(`"transaction":`)
	run(t, "log", path, "--command", "DEL").exits(1)
	run(t, "log", path, "k", "-n", "9", "--command", "SET").exits(1).says("add -n 0")
	run(t, "log", writeAOF(t, logged("#TS:60", `SET "a b" "\x1b[2J" ""`))).exits(0).prints("1970-01-01T00:01:00Z\tdb 0\tappendonly.aof:8\t" + `SET "a b" "\x1b[2J" ""` + "\n")
}

func TestGetKnowsWhenItIsStale(t *testing.T) {
	t.Parallel()
	path := writeAOF(t, smallBase, logged("INCR a", "MSET a 1 a 2", "SET x old", `SET "it's new" 1`, "SELECT 20", "FLUSHDB", "MULTI", "SELECT 0", "DEL old"))
	run(t, "get", path, "a", "-q").exits(0).prints("1").says("2 commands touch key a; see: rdbseek log " + path + " a")
	run(t, "get", path, "old").exits(0).prints("x").says("none touches").never("rdbseek log")
	run(t, "get", path, "b", "-n", "20").exits(0).says("1 command touches key b", " -n 20 b")
	run(t, "get", path, "it's new").exits(1).says(`'it'\''s new'`, "rdbseek replay")
	run(t, "get", path, "never").exits(1).says("none touches", "rdbseek replay")
	run(t, "get", writeAOF(t, logged("SET a 1")), "a").exits(3).says("rdbseek replay")

	huge := logged("SET big " + strings.Repeat("v", 17<<20))
	for _, file := range [][]byte{rdb.Join(smallBase, huge), rdb.Join(smallBase, logged("INCR b"), []byte("?"))} {
		run(t, "get", writeAOF(t, file), "a").exits(0).says("later commands are not applied").never("touch")
	}
	run(t, "get", inputCase(t, "data"), "greeting").exits(0).says("appendonlydir").never("touch")
}
