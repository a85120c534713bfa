package cli_test

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rdbseek/rdbseek/internal/cli"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

func exportRESP(t *testing.T, args ...string) result {
	return run(t, append([]string{"export", "--format", "resp"}, args...)...)
}

// printsCommands checks the whole of standard output, given as a line for each command.
func (r result) printsCommands(want ...string) result {
	r.t.Helper()
	if got := strings.TrimSpace(commandsOf(r.stdout)); got != strings.Join(want, "\n") {
		r.t.Errorf("%q printed\n%.2000s\nwant %q", r.args, got, want)
	}
	return r
}

func (r result) keepsQuietAbout(part string) result {
	r.t.Helper()
	if strings.Contains(r.stderr, part) {
		r.t.Errorf("%.200q: stderr has %q:\n%.2000s", r.args, part, r.stderr)
	}
	return r
}

func TestCommandsSayWhichDatabasesTheySelect(t *testing.T) {
	dump := fileWith(t, rdb.String("a", "1"), rdb.Select(20), rdb.String("b", "2"))
	exportRESP(t, dump).exits(0).printsCommands("SELECT 0", "SET a 1", "SELECT 20", "SET b 2").says("select db 0, db 20,", "--to-db", "16 databases")
	exportRESP(t, dump, "a").exits(0).says("select db 0,").keepsQuietAbout("db 20")
	exportRESP(t, dump, "-q").exits(0).keepsQuietAbout("--to-db")
	exportRESP(t, dump, "--match", "absent").exits(1).keepsQuietAbout("--to-db")

	var both bytes.Buffer
	if cli.Run(t.Context(), []string{"export", dump, "--format", "resp"}, nil, &both, &both); !strings.HasPrefix(both.String(), "rdbseek: the commands select") {
		t.Errorf("the notice does not come first: %q", &both)
	}

	var records [][]byte
	for db := range 1000 {
		records = append(records, rdb.Select(db), rdb.String("k", "v"))
	}
	if said := exportRESP(t, fileWith(t, records...)).exits(0).says("db 15, and more").stderr; len(said) > 1000 {
		t.Errorf("it says %d bytes of 1000 databases", len(said))
	}
}

func TestCommandsGoToTheDatabaseThatIsAskedFor(t *testing.T) {
	dump := fileWith(t, rdb.String("a", "1"), rdb.Select(20), rdb.String("b", "2"))
	exportRESP(t, dump, "--to-db", "3").exits(0).printsCommands("SELECT 3", "SET a 1", "SET b 2").says("db 0, db 20 go into one").keepsQuietAbout("16 databases")
	exportRESP(t, dump, "--to-db", "0", "-n", "20").exits(0).printsCommands("SELECT 0", "SET b 2").keepsQuietAbout("rdbseek")
	exportRESP(t, dump, "--to-db", "current").exits(0).printsCommands("SET a 1", "SET b 2").keepsQuietAbout("16 databases")
	exportRESP(t, dump, "--to-db", "current", "--to-db", "16", "a").exits(0).printsCommands("SELECT 16", "SET a 1").says("16 databases")
	for _, wrong := range []string{"", "-1", "db1", "2147483648"} {
		exportRESP(t, dump, "--to-db", wrong).exits(2).prints("").says("current")
	}
	for _, format := range []string{"jsonl", "csv", "rdb"} {
		run(t, "export", dump, "--format", format, "--to-db", "current").exits(2).prints("").says("--format resp")
	}
}

func TestMergedDatabasesShareNoName(t *testing.T) {
	dump := fileWith(t, rdb.String("a", "0"), rdb.String("a", "1"), rdb.Select(2), rdb.String("b", "2"), rdb.Select(5), rdb.String("b", "3"), rdb.String("c", "4"))
	for _, db := range []string{"current", "2"} {
		exportRESP(t, dump, "--to-db", db).exits(2).prints("").says("key b of db 5", "db 2", "-n")
	}
	exportRESP(t, dump, "--to-db", "current", "--match", "[ac]").exits(0).printsCommands("SET a 1", "SET c 4")
}

func TestCommandsLeaveOutWhatHasExpired(t *testing.T) {
	dump := rdb.Write(t, rdb.File("REDIS0017", rdb.Aux("ctime", "10"),
		rdb.Expiry(7), rdb.String("old", "v"), rdb.Expiry(7), rdb.Key(1, "list", rdb.Strs("x")), rdb.Expiry(7), moduleValue("bloom", "MBbloom--", "bits"),
		rdb.Key(25, "hash", rdb.I64(8), packedBlob("f", "1", "8", "g", "2", "9")), rdb.Key(34, "set", rdb.I64(8), packedBlob("m", "8")),
		rdb.Expiry(3_600_000), rdb.String("later", "v"), rdb.Key(25, "part", rdb.I64(8), packedBlob("f", "1", "8", "g", "2", "3600000"))))
	always := []string{"key old of db 0", "key list of db 0", "key bloom of db 0", "key hash of db 0", "key set of db 0", "left out", "--expiry drop"}
	exportRESP(t, dump, "-q").exits(0).printsCommands("SELECT 0").says(always...).says("key later of db 0", "key part of db 0", "--expiry shift")

	shifted := exportRESP(t, dump, "--expiry", "shift").exits(0).says(always...).keepsQuietAbout("--expiry shift").shows("later", "part")
	kept := exportRESP(t, dump, "--expiry", "drop").exits(0).keepsQuietAbout("left out")
	for _, key := range []string{"old", "list", "bloom", "hash", "set"} {
		if kept.shows(key); strings.Contains(shifted.stdout, key) {
			t.Errorf("%s is among the commands: %s", key, commandsOf(shifted.stdout))
		}
	}
}

// stalledUntil is a reader of commands that takes none before a time.
type stalledUntil struct {
	time  time.Time
	taken []byte
}

func (w *stalledUntil) Write(p []byte) (int, error) {
	time.Sleep(time.Until(w.time))
	w.taken = append(w.taken, p...)
	return len(p), nil
}

func TestCommandsLeaveOutWhatExpiresMeanwhile(t *testing.T) {
	t.Parallel()
	soon := time.Now().Add(500 * time.Millisecond)
	dump := rdb.Write(t, rdb.File("REDIS0012", rdb.String("first", strings.Repeat("v", 1<<20)), rdb.Expiry(soon.UnixMilli()), rdb.String("lease", "v"),
		rdb.Key(25, "fields", rdb.I64(soon.UnixMilli()), packedBlob("f", "v", strconv.FormatInt(soon.UnixMilli(), 10)))))
	stdout := &stalledUntil{time: soon.Add(time.Millisecond)}
	var stderr bytes.Buffer
	args := []string{"export", dump, "--format", "resp"}
	code := cli.Run(t.Context(), args, nil, stdout, &stderr)
	result{t, args, code, strings.ReplaceAll(string(stdout.taken), "v", ""), stderr.String()}.exits(0).
		printsCommands("SELECT 0", "SET first").says("key lease of db 0", "key fields of db 0")
}

// failingLate returns values whose fault shows only after many commands.
func failingLate() map[string][]byte {
	const count = 50_000
	var scored, nodes []byte
	for i := range count {
		scored = append(scored, rdb.Join(rdb.Str(fmt.Sprint("member:", i)), rdb.F64(float64(i)))...)
		nodes = append(nodes, rdb.Join(rdb.Len(2), packedBlob(fmt.Sprint("item:", i)))...)
	}
	return map[string][]byte{
		"score": rdb.Key(5, "live", rdb.Len(count+1), scored, rdb.Str("last"), rdb.F64(math.NaN())),
		"node":  rdb.Key(18, "live", rdb.Len(count+1), nodes, rdb.Len(2), rdb.Str("no listpack")),
	}
}

func TestAKeyThatFailsPartWayHasNoCommand(t *testing.T) {
	for name, record := range failingLate() {
		t.Run(name, func(t *testing.T) {
			exportRESP(t, fileWith(t, rdb.String("a", "1"), record)).exits(3).printsCommands("SELECT 0", "SET a 1").says("live")
		})
	}
}

func TestPipedCommandsSpareLiveKeys(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t, redistest.Options{})
	const selectNine = "*2\r\n$6\r\nSELECT\r\n$1\r\n9\r\n" // as redis-cli -n 9 does
	check := func(args ...string) {
		t.Helper()
		if err := server.Client.Set(t.Context(), "live", "precious", 0).Err(); err != nil {
			t.Fatal(err)
		}
		said := pipeInto(t, server, selectNine+exportRESP(t, args...).stdout)
		if got, err := server.Client.Get(t.Context(), "live").Result(); got != "precious" || !strings.Contains(said, "errors: 0,") {
			t.Errorf("after %q the live key is %q, %v; redis-cli says %.300s", args, got, err, said)
		}
	}
	check(fileWith(t, rdb.Expiry(7), rdb.String("live", "old")))
	check(rdb.Write(t, rdb.File("REDIS0012", rdb.Key(25, "live", rdb.I64(8), packedBlob("f", "1", "8")))))
	for _, record := range failingLate() {
		check(fileWith(t, record))
	}
	check(fileWith(t, rdb.String("live", "old")), "--to-db", "current")
	check(fileWith(t, rdb.String("live", "old")), "--to-db", "4")
	if keyspace := server.Client.Info(t.Context(), "keyspace").Val(); !strings.Contains(keyspace, "db9:keys=1,") || !strings.Contains(keyspace, "db4:keys=1,") {
		t.Errorf("the server has %s", keyspace)
	}
}

func TestCommandsNameWhatIsNoKey(t *testing.T) {
	library := func(name string) []byte { return rdb.Join(rdb.Bytes(245), rdb.Str("#!lua name="+name+"\n")) }
	moduleData := rdb.Join(rdb.Bytes(247), rdb.ModuleID("ft_index0", 1), rdb.Len(2), rdb.Len(2), rdb.Len(0))
	dump := fileWith(t, library("shop"), library("cart"), rdb.String("a", "1"), moduleData)
	exportRESP(t, dump, "-q").exits(0).printsCommands("SELECT 0", "SET a 1").says("shop, cart", "rdbseek restore --all", "ft_index0", "--format rdb")
	exportRESP(t, fileWith(t, library("shop"))).exits(0).prints("").says("shop").keepsQuietAbout("module")
	exportRESP(t, dump, "a").exits(0).keepsQuietAbout("shop")
	exportRESP(t, dump, "--type", "string").exits(0).keepsQuietAbout("shop")

	whole := rdb.Read(t, dump)
	exportRESP(t, rdb.Write(t, whole[:len(whole)-12]), "--salvage").exits(0).printsCommands("SELECT 0", "SET a 1").says("shop")
}

func TestDraftedCommandsAreNotWrittenOnceTheyHaveExpired(t *testing.T) {
	t.Parallel()
	soon := time.Now().Add(500 * time.Millisecond)
	fillers := repeated(100, func(key string) []byte { return rdb.String(key, strings.Repeat("v", 2000)) })
	dump := rdb.Write(t, rdb.File("REDIS0012", rdb.Join(fillers...), rdb.Expiry(soon.UnixMilli()), rdb.String("lease", "v")))
	stdout := &stalledUntil{time: soon.Add(time.Millisecond)}
	var stderr bytes.Buffer
	args := []string{"export", dump, "--format", "resp"}
	code := cli.Run(t.Context(), args, nil, stdout, &stderr)
	if r := (result{t, args, code, string(stdout.taken), stderr.String()}).exits(0).shows("key:99").says("key lease of db 0"); strings.Contains(r.stdout, "lease") {
		t.Error("a key that expired behind a slow reader is written")
	}
}
