package decode_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

func scan(data []byte, options decode.ScanOptions) (records []decode.Record, err error) {
	file, err := decode.NewFile(data)
	if errors.Is(err, decode.ErrNotDump) && options.Salvage != nil {
		file, err = decode.NewHeadlessFile(data), nil
	}
	if err != nil {
		return nil, err
	}
	s := file.Scan(options)
	for s.Next() {
		records = append(records, *s.Record())
	}
	return records, s.Err()
}

func mustScan(t testing.TB, data []byte) []decode.Record {
	t.Helper()
	records, err := scan(data, decode.ScanOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return records
}

// readAll scans, and decodes every value.
func readAll(data []byte) error {
	records, err := scan(data, decode.ScanOptions{})
	var c decode.Cursor
	for i := 0; i < len(records) && err == nil; i++ {
		_, err = c.Check(&records[i])
	}
	return err
}

func endOf(rec *decode.Record) decode.Offset {
	size, _ := rec.Size()
	return rec.Offset() + decode.Offset(size)
}

// show puts a value in a line.
func show(rec *decode.Record) (string, error) {
	var c decode.Cursor
	switch rec.Type() {
	case decode.String:
		value, err := rec.Bytes(new([]byte))
		return string(value), err
	case decode.Module:
		module, err := rec.Module()
		if err != nil || !module.IsJSON() {
			return fmt.Sprint(module.Name(), " ", module.Version()), err
		}
		document, err := c.JSON(rec)
		return string(document), err
	}
	var items []string
	for _ = c.Reset(rec); c.Next(); {
		if e := c.Element(); e != nil && e.Run > 0 {
			items = append(items, fmt.Sprintf("%d+%d", e.Index, e.Run))
		} else if e != nil {
			item := strings.Trim(string(e.Name)+"="+string(e.Value), "=")
			if e.HasExpiry {
				item += fmt.Sprint("@", e.Expiry)
			}
			items = append(items, item)
		}
	}
	return strings.Join(items, " "), c.Err()
}

func TestRandomValuesReadBack(t *testing.T) {
	untested := decode.EncodingNames()
	var c decode.Cursor
	for seed := range uint64(25) {
		for _, sample := range rdb.Samples(seed, int(seed*seed/2)) {
			untested = slices.DeleteFunc(untested, func(name string) bool { return name == sample.Encoding })
			rec := &mustScan(t, sample.Dump)[0]
			if err := c.Reset(rec); err != nil || rec.Encoding().String() != sample.Encoding {
				t.Fatalf("%s, seed %d: read as %v: %v", sample.Encoding, seed, rec.Encoding(), err)
			}
			var positions []decode.Position
			for i := 0; c.Next(); i++ {
				if i >= len(sample.Items) || !sample.Items[i].Is(c.Element()) {
					t.Fatalf("%s, seed %d: element %d is %+v", sample.Encoding, seed, i, c.Element())
				}
				positions = append(positions, c.Position())
			}
			if c.Err() != nil || len(positions) != len(sample.Items) {
				t.Fatalf("%s, seed %d: %d elements of %d: %v", sample.Encoding, seed, len(positions), len(sample.Items), c.Err())
			}
			for i, at := range slices.Backward(positions) {
				if c.Seek(at); !c.Next() || !sample.Items[i].Is(c.Element()) {
					t.Fatalf("%s, seed %d: Seek misses element %d: %v", sample.Encoding, seed, i, c.Err())
				}
			}
			checkSameEnd(t, rec)
		}
	}
	if want := []string{"string", "json", "module_2", "bitmap", "cron"}; !slices.Equal(untested, want) {
		t.Errorf("random data misses %q; only %q have fixed examples instead", untested, want)
	}
}

// checkSameEnd holds decoding to the byte at which skipping ended.
func checkSameEnd(t *testing.T, rec *decode.Record) {
	t.Helper()
	var c decode.Cursor
	if _, err := c.Check(rec); err != nil {
		t.Fatalf("%v at %d: %v", rec.Encoding(), rec.Offset(), err)
	}
	// These end with data that is not decoded.
	partly := rec.Type() == decode.Stream && rec.Encoding().Since() >= 13 || rec.Type() == decode.Module
	if end := c.WalkEnd(); end > endOf(rec) || end < endOf(rec) && !partly {
		t.Fatalf("%v at %d: decoding ends at %d, skipping at %d", rec.Encoding(), rec.Offset(), end, endOf(rec))
	}
}

func TestRealValuesEndWhereSkippingDoes(t *testing.T) {
	for _, dump := range answers.AllDumps(t) {
		for _, rec := range mustScan(t, rdb.Read(t, dump)) {
			checkSameEnd(t, &rec)
		}
	}
}

func TestEveryPrefixOfADumpEndsEarly(t *testing.T) {
	dumps := [][]byte{rdb.Read(t, answers.Testdata("servers/redis-7.4.1-module.rdb")), rdb.Read(t, answers.Testdata("servers/redis-8.8-dev-key-meta.rdb"))}
	for _, sample := range rdb.Samples(1, 3) {
		dumps = append(dumps, sample.Dump)
	}
	for _, data := range dumps {
		for size := 1; size < min(len(data), 3000); size++ {
			if _, err := scan(data[:size], decode.ScanOptions{}); !errors.Is(err, decode.ErrTruncated) {
				t.Fatalf("cut to %d of %d bytes: %v", size, len(data), err)
			}
		}
	}
}

func TestPendingEntriesFindTheirOwnersInAnyOrder(t *testing.T) {
	pending := func(ms uint64) []byte { return rdb.Join(rdb.RawID(ms, 0), rdb.I64(1), rdb.Len(1)) }
	consumer := func(name string, owned ...uint64) []byte {
		out := rdb.Join(rdb.Compact(name), rdb.I64(0), rdb.I64(0), rdb.Len(len(owned)))
		for _, ms := range owned {
			out = append(out, rdb.RawID(ms, 0)...)
		}
		return out
	}
	rec := &mustScan(t, rdb.File("REDIS0014", rdb.Key(27, "s", make([]byte, 9), rdb.Len(1), rdb.Str("g"), make([]byte, 3),
		rdb.Len(5), pending(2), pending(5), pending(1), pending(3), pending(4),
		rdb.Len(2), consumer("7", 5, 1), consumer("b", 2, 4), rdb.Len(1), rdb.RawID(3, 0), make([]byte, 5))))[0]
	var c decode.Cursor
	_ = c.Reset(rec)
	info, err := c.StreamInfo()
	groups := c.Groups(info)
	var g decode.Group
	var p decode.Pending
	groups.Next(&g)
	got, walk := "", c.Pendings(&g)
	for walk.Next(&p) {
		got += fmt.Sprintf("%v:%s ", p.ID, p.Consumer)
	}
	if err = errors.Join(err, walk.Err()); err != nil || got != "2-0:b 5-0:7 1-0:7 3-0: 4-0:b " {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestScoresInTextAreReadExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	texts := []string{"1.", "0.1", "00.50", "9007199254740.993", "999999999999999.", "1.5e3", "-2.25"}
	for range 5000 {
		digits := strconv.FormatUint(random.Uint64()>>random.IntN(60), 10)
		point := 1 + random.IntN(len(digits))
		texts = append(texts, digits[:point]+"."+digits[point:])
	}
	for _, text := range texts {
		file, _ := decode.NewFile(rdb.File("REDIS0011", rdb.Key(17, "z", rdb.Str(rdb.Listpack("member", text)))))
		s := file.Scan(decode.ScanOptions{})
		var c decode.Cursor
		if !s.Next() || c.Reset(s.Record()) != nil || !c.Next() {
			t.Fatalf("%s cannot be read: %v", text, c.Err())
		}
		if want, _ := strconv.ParseFloat(text, 64); c.Element().Score != want {
			t.Fatalf("%s is read as %v", text, c.Element().Score)
		}
	}
}
