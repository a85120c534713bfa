package cli_test

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/query"
)

func TestADumpIsExportedWithoutExpandingItsStrings(t *testing.T) {
	const copies, longestCopy = 1 << 16, 264
	const expanded = 1 + copies*longestCopy
	zeros := rdb.Join(rdb.Bytes(0, 0), bytes.Repeat(rdb.Bytes(0xE0, 0xFF, 0), copies))
	sparse := rdb.Join(rdb.Bytes(0xC3), rdb.Len(len(zeros)), rdb.Len(expanded), zeros)
	var records []byte
	for i := range 8 {
		records = append(records, rdb.Key(0, fmt.Sprint("bits:", i), sparse)...)
	}
	path := rdb.Write(t, rdb.File("REDIS0011", records))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	run(t, "export", path, "--format", "rdb", "-o", t.TempDir()+"/copy.rdb").exits(0)
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > expanded {
		t.Errorf("it took %d MiB in all", (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

func TestValuesThatExpandALotAreKnownBeforehand(t *testing.T) {
	var bulky []bool
	sparse := rdb.Compressed(make([]byte, 2<<20))
	path := rdb.Write(t, rdb.File("REDIS0011", rdb.Key(4, "hash", rdb.Len(1), rdb.Str("field"), sparse), rdb.String("short", "v"),
		rdb.Key(0, "bits", sparse), rdb.Key(0, "text", rdb.Compressed(make([]byte, 5000)))))
	dump, err := query.Open(t.Context(), path, query.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer dump.Close()
	for rec, err := range dump.All() {
		check(t, err)
		key, _ := rec.Key(nil)
		found, _ := dump.Get(0, key)
		bulky = append(bulky, rec.Bulky(), found.Bulky())
	}
	if !slices.Equal(bulky, []bool{true, true, false, false, true, true, false, false}) {
		t.Errorf("got %v", bulky)
	}
}
