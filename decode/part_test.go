package decode_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

type keyPlace struct {
	start, end decode.Offset
	db         decode.DB
}

// checkParts holds a scan in parts to the same keys and the same ending as a
// plain one. It returns how many keys the parts gave.
func checkParts(t *testing.T, data []byte, size decode.Offset) (fromParts int) {
	t.Helper()
	file, err := decode.NewFile(data)
	if err != nil {
		return 0
	}
	var got, want []keyPlace
	s := file.Scan(decode.ScanOptions{})
	add := func() { got = append(got, keyPlace{s.Record().Offset(), endOf(s.Record()), s.Record().DB()}) }
	for from := decode.Offset(0); from < decode.Offset(len(data)); from += size {
		base := max(from-size/2, 0)
		window := slices.Clone(data[base:min(from+2*size, decode.Offset(len(data)))])
		part := file.ScanPart(decode.Part{Window: window, Base: base, From: from, Until: from + size})
		var keys []keyPlace
		for heads := make([]decode.Head, 3); ; {
			for _, head := range heads[:part.NextStrings(heads)] {
				var rec decode.Record
				err := file.ReadRecord(&rec, base+head.Offset)
				if _, expires := rec.Expiry(); err == nil && rec.Type() == decode.String && rec.HasKey(head.Key) && expires == head.Expires {
					keys = append(keys, keyPlace{start: rec.Offset(), end: endOf(&rec)})
				} else {
					t.Fatalf("the head at %d is not that of its record", base+head.Offset)
				}
			}
			if !part.Next() {
				break
			}
			keys = append(keys, keyPlace{start: base + part.Record().Offset(), end: base + endOf(part.Record())})
		}
		for s.NextBefore(part) {
			add()
		}
		if db, ok := s.Join(part); ok {
			for _, key := range keys {
				got, fromParts = append(got, keyPlace{key.start, key.end, db}), fromParts+1
			}
		}
	}
	for s.Next() {
		add()
	}
	records, err := scan(data, decode.ScanOptions{})
	for _, rec := range records {
		want = append(want, keyPlace{rec.Offset(), endOf(&rec), rec.DB()})
	}
	if !slices.Equal(got, want) || fmt.Sprint(s.Err()) != fmt.Sprint(err) {
		t.Fatalf("in parts of %d: %d keys and %v, want %d and %v", size, len(got), s.Err(), len(want), err)
	}
	return fromParts
}

func TestPartsGiveWhatOneScanDoes(t *testing.T) {
	for _, dump := range answers.AllDumps(t) {
		data := rdb.Read(t, dump)
		for _, size := range []decode.Offset{300, 4099} {
			checkParts(t, data, size)
			checkParts(t, data[:len(data)*2/3], size)
		}
		data[len(data)/2] ^= 1
		checkParts(t, data, 1000)
	}
}

func TestPartsAreNotFooledByDumpsInValues(t *testing.T) {
	var inner, outer []byte
	for i := range 3000 {
		if i < 40 {
			inner = append(inner, rdb.String(fmt.Sprint("inner", i), "x")...)
		}
		if outer = append(outer, rdb.String(fmt.Sprint("key", i), "value")...); i%500 == 499 {
			outer = rdb.Join(outer, rdb.Key(0, fmt.Sprint("holder", i), rdb.Str(inner)), rdb.Select(i))
		}
	}
	if n := checkParts(t, rdb.File(newest, outer), 512); n < 2000 {
		t.Errorf("the parts gave only %d keys of 3006", n)
	}
}

func TestPartsGoOnPastASelect(t *testing.T) {
	const keys = 5000
	for name, c := range map[string]struct{ every, dbs, least int }{
		"the same database":        {every: 100, dbs: 1, least: keys * 9 / 10},
		"the same before each key": {every: 1, dbs: 1, least: keys * 9 / 10},
		"two in turns":             {every: 1, dbs: 2},
		"three in long turns":      {every: 700, dbs: 3, least: keys / 2},
	} {
		var records []byte
		for i := range keys {
			if i%c.every == 0 {
				records = append(records, rdb.Select(3+i/c.every%c.dbs)...)
			}
			records = append(records, rdb.String(fmt.Sprint("key", i), "value")...)
		}
		if n := checkParts(t, rdb.File(newest, records), 4099); n < c.least {
			t.Errorf("%s: the parts gave only %d keys of %d", name, n, keys)
		}
	}
}

func TestNextNamesGivesWhatNextDoes(t *testing.T) {
	quickly := 0
	for _, sample := range rdb.Samples(2, 300) {
		file, _ := decode.NewFile(sample.Dump)
		s := file.Scan(decode.ScanOptions{})
		var quick, plain decode.Cursor
		if !s.Next() || quick.Reset(s.Record()) != nil || plain.Reset(s.Record()) != nil {
			t.Fatal(sample.Encoding, s.Err())
		}
		for items, more := make([]decode.Named, 3), true; more; {
			for _, item := range items[:quick.NextNames(items)] {
				if quickly++; !plain.Next() || item.Offset != plain.At().Offset || string(item.Name) != string(plain.Name()) || item.Score != plain.Element().Score {
					t.Fatalf("%s: %+v is not the element at %+v", sample.Encoding, item, plain.At())
				}
			}
			if more = quick.Next(); more != plain.Next() || more && quick.Position() != plain.Position() {
				t.Fatalf("%s: at %+v, want %+v", sample.Encoding, quick.At(), plain.At())
			}
		}
	}
	if quickly < 300 {
		t.Errorf("only %d elements went the quick way", quickly)
	}
}
