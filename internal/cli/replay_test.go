package cli_test

import (
	"bytes"
	"crypto/sha1"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
	"github.com/rdbseek/rdbseek/internal/testing/stores"
)

// recording is an append-only file of a real server, with the moment before its accident.
type recording struct{ name, path, before, file, offset string }

func recordings(t *testing.T) (all []recording) {
	for _, line := range strings.Split(strings.TrimSpace(string(rdb.Read(t, answers.Testdata("aof/moments.tsv")))), "\n")[1:] {
		f := strings.Fields(line)
		all = append(all, recording{f[0], answers.Testdata("aof/" + f[0]), f[1], f[2], f[3]})
	}
	return all
}

// logged encodes lines as redis-cli would, and leaves annotations as they are.
func logged(lines ...string) (file []byte) {
	for _, line := range lines {
		if words, _ := quoting.Split([]byte(line)); line[0] == '#' {
			file = append(file, line+"\r\n"...)
		} else {
			file = resp.AppendCommand(file, words...)
		}
	}
	return file
}

func writeAOF(t *testing.T, parts ...[]byte) string {
	return filepath.Join(treeOf(t, map[string][]byte{"appendonly.aof": rdb.Join(parts...)}), "appendonly.aof")
}

// replayed returns how replay ended, and the path of its output. It must leave nothing else behind.
func replayed(t *testing.T, args ...string) (result, string) {
	t.Helper()
	redistest.Need(t, "redis-server")
	dir := t.TempDir()
	out := filepath.Join(dir, "out.rdb")
	r := run(t, append([]string{"replay", "-o", out, "--index-dir", dir}, args...)...)
	if files, _ := os.ReadDir(dir); len(files) != 1-min(r.code, 1) {
		t.Errorf("%q exited %d, and left %v; stderr:\n%s", args, r.code, files, r.stderr)
	}
	return r, out
}

func replayedRecords(t *testing.T, args ...string) []answers.Record {
	t.Helper()
	r, out := replayed(t, args...)
	r.exits(0)
	records := answers.Parse(t, []byte(run(t, "export", out).exits(0).stdout))
	for _, record := range records {
		delete(record, "offset") // an engine saves keys in any order
	}
	return records
}

// replayedStrings lists db:key=value, sorted.
func replayedStrings(t *testing.T, want string, args ...string) {
	t.Helper()
	var got []string
	for _, r := range replayedRecords(t, args...) {
		got = append(got, fmt.Sprintf("%d:%s=%v", r.Int("db"), r.Key(), r["value"]))
	}
	if slices.Sort(got); strings.Join(got, " ") != want {
		t.Errorf("%q gives %q, want %q", args, got, want)
	}
}

func replayFails(t *testing.T, code int, args ...string) result {
	t.Helper()
	r, _ := replayed(t, args...)
	return r.exits(code)
}

func TestReplayGivesWhatTheServerHeld(t *testing.T) {
	for _, r := range recordings(t) {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			if got, _ := replayed(t, r.path); got.code != 0 && !strings.HasPrefix(r.name, "redis-7.0") && !strings.HasPrefix(r.name, "redis-6") {
				got.exits(3).says("too old", "--engine")
				return
			}
			answers.Compare(t, answers.Of(t, r.path+".end.aof"), replayedRecords(t, r.path))
			answers.Compare(t, answers.Of(t, r.path+".before.aof"), replayedRecords(t, r.path, "--before", r.file+":"+r.offset))
			if strings.HasPrefix(r.name, "redis-6") {
				replayFails(t, 2, r.path, "--until", r.before).says("no timestamps", "--before")
				answers.Compare(t, answers.Of(t, r.path+".before.aof"), replayedRecords(t, filepath.Join(r.path, r.file), "--before", r.offset))
				return
			}
			answers.Compare(t, answers.Of(t, r.path+".before.aof"), replayedRecords(t, r.path, "--until", r.before))
			replayFails(t, 2, r.path, "--until", "2020-01-01 12:00").says("replaying to the end of 2020-01-01 12:00:00", "goes back only to 2026-")
		})
	}
}

// randomWrites have few keys, so that most of them meet a value of the right type now and then.
var randomWrites = []string{
	"SET sK V", "SET sK V EX 99999", "APPEND sK V", "INCR nK", "INCRBYFLOAT nK 0.1", "MSET sK sK sK V", "GETDEL sK", "GETEX sK PERSIST", "SETBIT sK N 1", "BITOP OR sK sK sK",
	"DEL sK lK", "UNLINK zK", "EXPIRE hK 99999", "RENAME sK sK", "RENAME lK lK", "MOVE sK D", "MOVE hK D", "COPY zK zK DB D REPLACE", "COPY sK sK",
	"RPUSH lK V N", "LPOP lK", "LMOVE lK lK LEFT RIGHT", "LMPOP 2 lK lK LEFT", "SORT eK ALPHA STORE lK", "HSET hK V N", "HINCRBY hK n N",
	"SADD eK V N", "SPOP eK", "SMOVE eK eK N", "SUNIONSTORE eK eK eK", "ZADD zK N V", "ZPOPMIN zK", "ZUNIONSTORE zK 2 zK eK", "ZRANGESTORE zK zK 0 1",
	"PFADD pK V", "PFCOUNT pK", "PFMERGE pK pK", "XADD xK * f V", "XTRIM xK MAXLEN 1", "GEOADD gK N N V", "GEORADIUS gK 1 1 900 km STORE zK",
	`EVAL "redis.call('select', 2) return redis.call('incr', 'n1')" 0`, "SELECT D", "SELECT D",
}

func randomWrite(random *rand.Rand) (args []any) {
	line := randomWrites[random.IntN(len(randomWrites))]
	if n := random.IntN(200); n < 7 {
		line = []string{"SWAPDB D D", "SWAPDB D D", "SWAPDB D D", "FLUSHDB", "FLUSHDB ASYNC", "FLUSHALL", "SORT eK BY n* GET s* STORE lK"}[n]
	}
	words, _ := quoting.Split([]byte(line))
	for _, word := range words {
		switch text := string(word); {
		case text == "V", text == "N", text == "D":
			args = append(args, map[string]string{"V": "v"}[text]+strconv.Itoa(random.IntN(4)))
		case len(text) == 2 && text[1] == 'K':
			args = append(args, text[:1]+strconv.Itoa(random.IntN(6)))
		default:
			args = append(args, text)
		}
	}
	return args
}

var replaySeeds = flag.Int("replay-seeds", 4, "how many servers TestReplayOfRandomWrites starts")

func TestReplayOfRandomWrites(t *testing.T) {
	for seed := range *replaySeeds {
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			t.Parallel()
			server := redistest.Start(t, redistest.Options{Args: []string{"--appendonly", "yes", "--appendfsync", "no", "--aof-use-rdb-preamble", []string{"yes", "no"}[seed%4/3]}})
			random, conn, folder := rand.New(rand.NewPCG(uint64(seed), 15)), server.Client.Conn(), filepath.Join(server.Dir, "appendonlydir")
			defer conn.Close()
			write := func(commands int) {
				for range commands {
					if random.IntN(10) == 0 {
						conn.Do(t.Context(), "MULTI")
						conn.Do(t.Context(), randomWrite(random)...)
						conn.Do(t.Context(), randomWrite(random)...)
						conn.Do(t.Context(), "EXEC")
					} else {
						conn.Do(t.Context(), randomWrite(random)...) // some fail, and are then not logged
					}
				}
			}
			write(500)
			check(t, server.Client.BgRewriteAOF(t.Context()).Err())
			for !strings.Contains(server.Client.Info(t.Context(), "persistence").Val(), "aof_rewrite_in_progress:0") {
				time.Sleep(5 * time.Millisecond)
			}
			moments := map[string][]answers.Record{}
			for range 8 {
				write(1 + random.IntN(40))
				contents := server.Contents(t)
				increment, err := os.Stat(filepath.Join(folder, "appendonly.aof.2.incr.aof"))
				check(t, err)
				moments[fmt.Sprint(increment.Name(), ":", increment.Size())] = contents
			}
			for position, want := range moments {
				answers.Compare(t, want, replayedRecords(t, folder, "--before", position))
			}
		})
	}
}

var smallBase = rdb.File("REDIS0009", rdb.Aux("ctime", "100"), rdb.Aux("aof-preamble", "1"),
	rdb.Select(0), rdb.String("a", "1"), rdb.Expiry(5000), rdb.String("old", "x"), rdb.Select(20), rdb.String("b", "2"))

func TestReplayStopsWhereItIsTold(t *testing.T) {
	t.Parallel()
	first := logged("#TS:200", "APPEND old y")
	path := writeAOF(t, smallBase, first, logged("#TS:300", "MULTI", "INCR a", "#TS:301", "SWAPDB 20 1", "EXEC", "#TS:400", "FLUSHDB"))
	afterFirst := len(smallBase) + len(first)
	for args, want := range map[string]string{
		"--until 100": "0:a=1 0:old=x 20:b=2", "--until 300": "0:a=1 0:old=xy 20:b=2", "--until 399": "0:a=2 0:old=xy 1:b=2", "--until 9999": "1:b=2",
		"--until 1970-01-01T00:05:01Z":           "0:a=2 0:old=xy 1:b=2",
		fmt.Sprint("--before ", len(smallBase)):  "0:a=1 0:old=x 20:b=2",
		fmt.Sprint("--before ", afterFirst):      "0:a=1 0:old=xy 20:b=2",
		fmt.Sprint("--before ", afterFirst+9+36): "0:a=1 0:old=xy 20:b=2",
	} {
		replayedStrings(t, want, append(strings.Fields(args), path)...)
	}
	_, out := replayed(t, path, "--until", "250")
	run(t, "exec", out, "PEXPIRETIME", "old").exits(0).prints("5000\n")
	run(t, "info", out, "--json").exits(0).shows(`"saved_ms":250000`)
	for args, says := range map[string]string{
		"--until 99": "goes back only", "--until soon": "no time", "--before 5": "inside the snapshot", "--before 99999": "no command starts", "--before x": "FILE:OFFSET",
		fmt.Sprint("--before ", afterFirst-1): "the one before", "--before other.aof:200": "appendonly.aof", "--before=": "empty", "--until 1 --before 1": "either", "--salvage": "salvage",
	} {
		replayFails(t, 2, append(strings.Fields(args), path)...).says(says)
	}
	run(t, "replay", path).exits(2).says("-o FILE")
	run(t, "replay", path, "-o", path).exits(2).says("never written to")
	replayFails(t, 3, answers.Testdata("sample.rdb")).says("appendonlydir")
}

func TestReplayOfDamagedFiles(t *testing.T) {
	t.Parallel()
	sound, last := logged("SET a 2"), logged("MULTI", "SET a 3", "EXEC")
	for _, size := range []int{1, 15, 30, len(last) - 1} {
		path := writeAOF(t, sound, last[:size])
		replayedStrings(t, "0:a=2", path)
		run(t, "log", path).exits(0).says("cut short", "appendonly.aof:27").never("SET a 3")
	}
	garbled := writeAOF(t, sound, []byte("?"), sound)
	replayFails(t, 3, garbled).says("offset 27", "--before appendonly.aof:27")
	replayedStrings(t, "0:a=2", garbled, "--before", "27")
	run(t, "log", garbled).exits(3).shows("SET a 2")
	replayFails(t, 3, writeAOF(t, bytes.Replace(smallBase, []byte("old"), []byte("odd"), 1), sound)).says("checksum")
	replayFails(t, 3, inputCase(t, "aof-missing")).says("incr.aof", "not there")
	replayFails(t, 3, inputCase(t, "aof-no-manifest")).says("manifest")
	manifest := []byte("file a.1.base.aof seq 1 type b\nfile a.1.incr.aof seq 1 type i\nfile a.2.incr.aof seq 2 type i\n")
	files := map[string][]byte{"a.manifest": manifest, "a.1.base.aof": sound, "a.1.incr.aof": logged("SELECT 1", "SET b 1"), "a.2.incr.aof": logged("INCR a")}
	replayedStrings(t, "0:a=3 1:b=1", treeOf(t, files))
	replayFails(t, 2, treeOf(t, files), "--before", "0").says("a.1.incr.aof, a.2.incr.aof")
	files["a.1.incr.aof"] = files["a.1.incr.aof"][:30]
	replayFails(t, 3, treeOf(t, files)).says("another file follows")
}

func TestReplayTakesAFileHoweverItComes(t *testing.T) {
	t.Parallel()
	server, commands := stores.StartFake(t), logged("INCR a", "SELECT 20", "DEL b")
	for want, file := range map[string][]byte{"0:a=1": commands, "0:a=2 0:old=x": rdb.Join(smallBase, commands)} {
		for _, path := range []string{writeAOF(t, file), filepath.Dir(writeAOF(t, file)), server.Put("a.aof", file), server.Put("a.aof.gz", gzipped(file))} {
			replayedStrings(t, want, path)
		}
		run(t, "log", writeAOF(t, gzipped(file)), "-n", "20", "b").exits(0).shows("DEL b")
		runWithInput(t, string(zstdFrame(file)), "log", "-", "a").exits(0).shows("INCR a")
	}
	replayedStrings(t, "", writeAOF(t))
	data := inputCase(t, "data")
	want := replayedRecords(t, data+"/appendonlydir/appendonly.aof.manifest")
	answers.Compare(t, want, replayedRecords(t, data))
	run(t, "replay", data, "-o", data+"/dump.rdb").exits(2).says("never written to")
	run(t, "log", data+"/appendonlydir/appendonly.aof.2.incr.aof").exits(0).says("only one of the files")
}

func TestAFileIsNotTrustedWithTheEngine(t *testing.T) {
	t.Parallel()
	sound := logged("SET a 2")
	for _, line := range []string{
		"CONFIG SET dir .", "module LOAD none", "REPLICAOF NO ONE", "DEBUG SLEEP 0", "MIGRATE", "SAVE", "SHUTDOWN", "ACL LIST", "PUBLISH c m", "SCRIPT KILL", "FUNCTION KILL",
		"FCALL f 0", "RG.PYEXECUTE x", "SET a", "XGROUP", `EVAL "return 1" 0`,
	} {
		path := writeAOF(t, sound, logged(line))
		replayFails(t, 3, path, "--engine", "/none").says(strings.ToUpper(strings.Fields(line)[0]) + " at appendonly.aof:27")
		replayedStrings(t, "0:a=2", path, "--before", "27")
	}
	script := `"return redis.call('set', 'c', redis.call('get', 'a'))"`
	scripted := writeAOF(t, smallBase, logged("SCRIPT FLUSH", "SCRIPT LOAD "+script, fmt.Sprintf("EVALSHA %x 0", sha1.Sum([]byte(script[1:len(script)-1])))))
	replayFails(t, 3, scripted).says("--run-scripts")
	replayedStrings(t, "0:a=1 0:c=1 0:old=x 20:b=2", scripted, "--run-scripts")
	r, _ := replayed(t, scripted, "--run-scripts")
	r.says("loads all of the snapshot")
	const knows = `EVAL "redis.call('set', KEYS[1], tostring(pcall(redis.acl_check_cmd, KEYS[1])))" 1 `
	replayedStrings(t, "0:migrate=false 0:ping=true", writeAOF(t, logged(knows+"migrate", knows+"ping")), "--run-scripts")
}

func TestLibrariesGoRoundTheEngine(t *testing.T) {
	t.Parallel()
	library := func(name string) string {
		return fmt.Sprintf("#!lua name=%s\nredis.register_function('%[1]s', function() return 1 end)", name)
	}
	server := redistest.Start(t, redistest.Options{})
	check(t, server.Client.FunctionLoad(t.Context(), library("dumped")).Err())
	base := rdb.File("REDIS0010", rdb.Join(rdb.Bytes(245), rdb.Str(library("kept"))), rdb.Join(rdb.Bytes(245), rdb.Str(library("gone"))))
	path := writeAOF(t, base, logged("SCRIPT LOAD x", "FUNCTION LOAD REPLACE "+strconv.Quote(library("new")), "FUNCTION DELETE gone", "PFADD p a", "PFCOUNT p",
		`FUNCTION LOAD "#!lua name=fails\nerror('it was run')"`, "FUNCTION DELETE fails"),
		resp.AppendCommand(nil, []byte("function"), []byte("restore"), []byte(server.Client.FunctionDump(t.Context()).Val())))
	r, out := replayed(t, path)
	r.exits(0)
	var names []string
	for _, l := range redistest.Start(t, redistest.Options{Load: out}).Client.FunctionList(t.Context(), redis.FunctionListQuery{}).Val() {
		names = append(names, l.Name)
	}
	if slices.Sort(names); strings.Join(names, " ") != "dumped kept new" {
		t.Errorf("the libraries are %q", names)
	}
}

func TestEngineThatFails(t *testing.T) {
	t.Parallel()
	replayFails(t, 3, writeAOF(t, smallBase, logged("LPUSH a x", "SET a 2"))).says("failed on a command", "WRONGTYPE")
	replayFails(t, 3, writeAOF(t, logged("SET a 2", "BF.ADD f x"))).says("does not know the command BF.ADD at appendonly.aof:27")
	replayFails(t, 3, writeAOF(t, logged("SELECT 2000000000", "SET a 2"))).says("database 2000000000")
	replayFails(t, 2, writeAOF(t, logged("SET a 2")), "--engine", "no-such-server").says("apt install redis-server")
	replayFails(t, 2, writeAOF(t, logged("SET a 2")), "--engine", redistest.Need(t, "true")).says("saved no dump")
}

// TestRecipeFromFlushallToRestoredKeys follows docs/recipes.md.
func TestRecipeFromFlushallToRestoredKeys(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{Args: []string{"--appendonly", "yes"}})
	ctx, folder := t.Context(), filepath.Join(server.Dir, "appendonlydir")
	check(t, server.Client.HSet(ctx, "user:1", "name", "Ada").Err(), server.Client.Set(ctx, "count", 1, 0).Err(), server.Client.FlushAll(ctx).Err(), server.Client.Set(ctx, "count", 2, 0).Err())
	position := strings.Split(run(t, "log", folder, "--command", "FLUSHALL,FLUSHDB").exits(0).stdout, "\t")[2]
	_, good := replayed(t, folder, "--before", position)
	run(t, "restore", good, "--all", "--to", "unix://"+server.Socket).exits(1).shows("1 restored")
	if name, count := server.Client.HGet(ctx, "user:1", "name").Val(), server.Client.Get(ctx, "count").Val(); name != "Ada" || count != "2" {
		t.Errorf("the server has %q and %q", name, count)
	}
}

func TestAFolderThatItsManifestDoesNotDescribe(t *testing.T) {
	t.Parallel()
	dir := treeOf(t, map[string][]byte{
		"a.aof.manifest":   []byte("file a.aof.1.base.rdb seq 1 type b\nfile a.aof.1.incr.aof seq 1 type i\nfile a.aof.2.incr.aof seq 2 type i\n"),
		"a.aof.1.base.rdb": rdb.File("REDIS0009", rdb.Aux("aof-base", "1"), rdb.Select(0), rdb.String("k", "v")),
		"a.aof.1.incr.aof": logged("SET a 1"),
		"a.aof.3.incr.aof": logged("FLUSHALL"),
		"temp-a.aof.incr":  logged("SET b 1"),
	})
	run(t, "log", dir).exits(3).says("not read: " + dir + "/a.aof.3.incr.aof")
	run(t, "log", dir+"/a.aof.manifest").exits(3).says("not read: "+dir+"/a.aof.3.incr.aof", "not read: "+dir+"/temp-a.aof.incr")
	replayedStrings(t, "0:a=1 0:k=v", dir, "--before", "a.aof.2.incr.aof:0")
	for _, name := range []string{"a.aof.1.incr.aof", "a.aof.manifest"} {
		run(t, "replay", dir+"/a.aof.1.base.rdb", "-o", filepath.Join(dir, name)).exits(2)
	}
}

func TestCommandsAreTakenOnlyFromAManifestInOrder(t *testing.T) {
	t.Parallel()
	const base, first, second = "file a.aof.1.base.rdb seq 1 type b\n", "file a.aof.1.incr.aof seq 1 type i\n", "file a.aof.2.incr.aof seq 2 type i\n"
	folderWith := func(manifest string) string {
		return treeOf(t, map[string][]byte{
			"a.aof.manifest":   []byte(manifest),
			"a.aof.1.base.rdb": rdb.File("REDIS0009", rdb.Aux("aof-base", "1"), rdb.Select(0), rdb.String("k", "v")),
			"a.aof.1.incr.aof": logged("INCR n"),
			"a.aof.2.incr.aof": logged("APPEND n 0"),
		})
	}
	for _, manifest := range []string{base + first + first + second, base + second + first, base + first + strings.Replace(first, " seq 1", "", 1)} {
		dir := folderWith(manifest)
		for _, path := range []string{dir, dir + "/a.aof.manifest"} {
			run(t, "log", path).exits(3).says("out of order, in line 3", "rising seq")
			run(t, "replay", path, "-o", t.TempDir()+"/out.rdb").exits(3).says("out of order")
			run(t, "verify", path).exits(3).shows("out of order")
			run(t, "get", path, "k").exits(0).says("out of order")
		}
	}
	run(t, "log", folderWith("garbage\n")).exits(3).says("line 1 of the manifest", "copy the whole folder again").never("--salvage")
	run(t, "log", folderWith(base+first+second)+"/a.aof.manifest").exits(0).never("warning")
	replayedStrings(t, "0:k=v 0:n=10", folderWith(base+first+second))
}

func TestUntilSaysWhenItStopsNothing(t *testing.T) {
	t.Parallel()
	path := writeAOF(t, []byte("#TS:1000\r\n"), logged("SET a 1", "FLUSHALL"))
	for until, warning := range map[string]string{"1000": "switched off", "29990101000000": "still to come"} {
		got, _ := replayed(t, path, "--until", until)
		got.exits(0).says(warning)
	}
	path = writeAOF(t, logged("SET a 1"), []byte("#TS:1000\r\n"), logged("SET a 2"))
	run(t, "log", path, "--command", "DLE").exits(1).says(`"dle" is none`)
	replayFails(t, 3, writeAOF(t, logged("FUNCTION LOAD garbage")))
}
