package cli_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

// variedRecords are keys of every usual type, with what makes a job leave its quick way now and then.
func variedRecords(random *rand.Rand, tag string, changes *rand.Rand) (records []byte) {
	const year2100 = 4102444800000
	for i := range 300 + random.IntN(900) {
		key, text := fmt.Sprintf("%c:%s%d", 'a'+random.IntN(4), tag, i), strings.Repeat(`a"b,`, random.IntN(20))
		if changes != nil && changes.IntN(40) == 0 {
			key, text = key+"new"[:3*changes.IntN(2)], "changed"
		}
		switch random.IntN(200) {
		case 0:
			records = append(records, rdb.Select(random.IntN(3)*9)...)
		case 1:
			key = "a:{twice}"
		case 2, 3, 4:
			records = append(records, rdb.Expiry(1000)...)
		case 5, 6, 7, 8, 9, 10:
			records = append(records, rdb.Expiry(year2100)...)
		}
		switch random.IntN(12) {
		case 0:
			records = append(records, rdb.Key(16, key, rdb.Compact(rdb.Listpack("field", text, "n", "12")))...)
		case 1:
			records = append(records, rdb.Key(2, key, rdb.Strs([]string{"=1", text, "\xff"}[:random.IntN(4)]...))...)
		case 2:
			records = append(records, rdb.Key(17, key, rdb.Str(rdb.Listpack(text, "1.25")))...)
		default:
			records = append(records, rdb.Key(0, key, rdb.Compact(text))...)
		}
	}
	return records
}

var coreSeeds = flag.Int("core-seeds", 30, "how many backups TestCommandsAreTheSameOnAnyNumberOfCores makes")

// writeVaried writes one dump or two shards, of which some are damaged.
func writeVaried(t *testing.T, seed int, changes *rand.Rand) string {
	random, dir := rand.New(rand.NewPCG(uint64(seed), 1)), t.TempDir()
	tags := [][]string{{""}, {"{x}", "{y}"}, {"x", "y"}}[seed%3]
	for i, tag := range tags {
		data := rdb.File("REDIS0011", variedRecords(random, tag, changes))
		switch at := len(data)/2 + seed*37%(len(data)/3); {
		case changes != nil || i+1 < len(tags):
		case seed%5 == 1:
			data = data[:at]
		case seed%5 == 2:
			data[at] ^= 0x20
		case seed%5 == 3:
			data = rdb.WithoutChecksum(data)
			data[at] ^= 0x20
		}
		rdb.Overwrite(t, filepath.Join(dir, fmt.Sprintf("node-%d.rdb", i)), data)
	}
	return dir
}

func TestCommandsAreTheSameOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	defer func(usual decode.Offset) { catalog.PartSize = usual }(catalog.PartSize)
	catalog.PartSize = 1500
	for seed := range *coreSeeds {
		backup, next := writeVaried(t, seed, nil), writeVaried(t, seed, rand.New(rand.NewPCG(uint64(seed), 2)))
		for _, line := range []string{
			"keys -l", "keys b:* --json", "du --depth 2", "verify", "info --json",
			"export", "export --format csv", "export --format resp", "export --format rdb", "export --format resp --exclude c:*", "diff -d",
		} {
			args := slices.Insert(strings.Fields(line), 1, backup, "-q", "--as-shards")
			if args[0] == "diff" {
				run(t, append(args, next)...) // so that both runs find the indexes
				args = append(args, next)
			}
			runtime.GOMAXPROCS(1)
			want := run(t, args...)
			runtime.GOMAXPROCS(2 + seed%15)
			got := run(t, args...)
			if want.code == 2 {
				t.Fatalf("seed %d, %s: %s", seed, line, want.stderr)
			}
			if got.code != want.code || got.stdout != want.stdout || got.stderr != want.stderr {
				t.Fatalf("seed %d, %s: exit %d with %d bytes and %q, want %d with %d and %q",
					seed, line, got.code, len(got.stdout), got.stderr, want.code, len(want.stdout), want.stderr)
			}
		}
	}
}

func TestAGiantValueIsExportedAsGetPrintsIt(t *testing.T) {
	members := make([]string, 60_000)
	rows := "db,key,type,expire_ms,index,field,value,score,element_expire_ms\n"
	var want strings.Builder
	for i := range members {
		members[i] = fmt.Sprintf("a member with the number %d", i)
		fmt.Fprintf(&want, "0,set,set,,,,%s,,\n", members[i])
	}
	path := rdb.Write(t, rdb.File("REDIS0011", rdb.Key(2, "set", rdb.Strs(members...))))
	run(t, "export", path).exits(0).prints(run(t, "get", path, "set", "--json").exits(0).stdout)
	run(t, "export", path, "--format", "csv").exits(0).prints(rows + want.String())
}
