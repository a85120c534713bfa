package index

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/dgryski/go-farm"
)

// build writes an index whose root is what write returns. It counts the spill files.
func build(t testing.TB, write func(*Builder) (Ref, error)) (f *File, spills int) {
	t.Helper()
	dir := t.TempDir()
	out, err := os.Create(filepath.Join(dir, "index"))
	if err != nil {
		t.Fatal(err)
	}
	var mutex sync.Mutex
	b := NewBuilder(out, func() (Scratch, error) {
		mutex.Lock()
		defer mutex.Unlock()
		spills++
		return os.CreateTemp(dir, "spill")
	})
	root, err := write(b)
	if err = errors.Join(err, b.Finish(root), out.Close()); err == nil {
		f, err = Open(out.Name())
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = f.Close() })
	if err := f.Check(); err != nil {
		t.Fatal(err)
	}
	return f, spills
}

func buildTable(t *testing.T, options TableOptions, n int, entry func(int) ([]byte, Offset)) (Table, int) {
	f, spills := build(t, func(b *Builder) (Ref, error) {
		w := b.NewTable(options)
		defer w.Close()
		for i := range n {
			w.Add(w.Entry(entry(i)))
		}
		return w.Finish(t.Context())
	})
	table, err := f.Table(f.Root())
	if err != nil {
		t.Fatal(err)
	}
	return table, spills
}

func candidates(t *testing.T, table *Table, key []byte) (offsets []Offset) {
	var probe Probe
	err := probe.Start(table, key)
	for err == nil {
		var offset Offset
		if offset, err = probe.Next(); offset == 0 {
			break
		}
		offsets = append(offsets, offset)
	}
	if err != nil {
		t.Fatal(err)
	}
	return offsets
}

func TestTables(t *testing.T) {
	for _, c := range []struct {
		name        string
		keys        int
		options     TableOptions
		spills      bool
		bytesPerKey float64
	}{
		{"empty", 0, TableOptions{Limit: 10, Memory: 1 << 20}, false, 0},
		{"one key", 1, TableOptions{Limit: 10, Keys: 1, Memory: 1 << 20}, false, 0},
		{"in memory", 100_000, TableOptions{Limit: 1 << 29, Keys: 100_000, Memory: 64 << 20, Workers: 3}, false, 6.6},
		{"just under 4 GiB", 100_000, TableOptions{Limit: 1<<32 - 1, Keys: 100_000, Memory: 64 << 20}, false, 6.6},
		{"1 TB, spilled", 200_000, TableOptions{Limit: 1e12, Keys: 1 << 20, Memory: 1 << 20, Workers: 2}, true, 8},
		{"the widest offsets", 20_000, TableOptions{Limit: 1<<48 - 1, Keys: 20_000, Memory: 8 << 20}, false, 10},
		{"partitions larger than memory", 60_000, TableOptions{Limit: 1 << 33, Keys: 1, Memory: 256 << 10}, true, 8},
	} {
		t.Run(c.name, func(t *testing.T) {
			entry := func(i int) ([]byte, Offset) {
				return fmt.Append(nil, "key:", i), (c.options.Limit - 1) / Offset(c.keys) * Offset(i+1)
			}
			table, spills := buildTable(t, c.options, c.keys, entry)
			strays := 0
			for i := range c.keys {
				if i == c.keys/2 && table.Load() != nil {
					t.Fatal("the directory does not load")
				}
				if key, offset := entry(i); !slices.Contains(candidates(t, &table, key), offset) {
					t.Fatalf("%s is not found", key)
				}
				strays += len(candidates(t, &table, fmt.Append(nil, "absent:", i)))
			}
			size := float64(table.file.Size()) / float64(c.keys)
			if c.spills != (spills > 0) || c.bytesPerKey > 0 && size > c.bytesPerKey || strays > c.keys/8+1 {
				t.Errorf("%d spill files, %.2f bytes a key, %d false candidates", spills, size, strays)
			}
		})
	}
}

// Equal keys stand for keys that were chosen to have the same hash.
func TestCrowdedKeysAreAllFoundAndReported(t *testing.T) {
	const n = 90_000
	for _, memory := range []int64{64 << 20, 256 << 10} {
		var mutex sync.Mutex
		reported := map[Offset]bool{}
		options := TableOptions{Limit: n + 1, Keys: n, Memory: memory, Workers: 2, Collide: func(offsets []Offset) error {
			mutex.Lock()
			defer mutex.Unlock()
			for _, offset := range offsets {
				reported[offset] = true
			}
			return nil
		}}
		key := func(i int) []byte { return fmt.Append(nil, i%3*i) } // 0 for every third
		table, _ := buildTable(t, options, n, func(i int) ([]byte, Offset) { return key(i), Offset(i + 1) })
		crowd := slices.DeleteFunc(candidates(t, &table, key(0)), func(o Offset) bool { return o%3 != 1 })
		if len(crowd) != n/3 || !slices.IsSortedFunc(crowd, func(a, b Offset) int { return cmp.Compare(b, a) }) {
			t.Errorf("memory %d: got %d of %d, or not from the highest down", memory, len(crowd), n/3)
		}
		for i := range n {
			if i%3 == 0 && !reported[Offset(i+1)] || i%300 == 1 && !slices.Contains(candidates(t, &table, key(i)), Offset(i+1)) {
				t.Fatalf("memory %d: entry %d is not reported, or not found", memory, i)
			}
		}
	}
}

func TestBadOffsetsAreRefused(t *testing.T) {
	for _, offsets := range [][]Offset{{0}, {-1}, {128}, {5, 4}} {
		w := NewBuilder(nil, nil).NewTable(TableOptions{Limit: 100, Memory: 1 << 20})
		for _, offset := range offsets {
			w.Add(w.Entry(nil, offset))
		}
		if _, err := w.Finish(t.Context()); err == nil {
			t.Errorf("%v are taken", offsets)
		}
		w.Close()
	}
}

func TestLists(t *testing.T) {
	byFirst := func(a, b Row) int { return slices.Compare(a[:], b[:]) }
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{0, 1, 61, 5000} {
		for _, compare := range []func(a, b Row) int{nil, byFirst} {
			rows := make([]Row, n)
			for i := range rows {
				rows[i] = Row{random.Uint64(), 0, random.Uint64N(uint64(n)), uint64(i)}
			}
			f, spills := build(t, func(b *Builder) (Ref, error) {
				w := b.NewList(16<<10, compare)
				defer w.Close()
				for _, row := range rows {
					w.Add(row)
				}
				return w.Finish(t.Context(), Row{1, 2, 3, 1 << 63})
			})
			list, err := f.List(f.Root())
			if err != nil || list.Len() != int64(n) || list.Note() != (Row{1, 2, 3, 1 << 63}) || spills > 0 != (n == 5000) {
				t.Fatalf("%d rows: %v, %d spill files", n, err, spills)
			}
			if compare != nil {
				slices.SortFunc(rows, compare)
			}
			for i, want := range rows {
				if got, err := list.Row(int64(i)); got != want || err != nil {
					t.Fatalf("row %d of %d is %v, %v", i, n, got, err)
				}
				if at, _ := list.Search(func(row Row) (bool, error) { return row[0] < want[0], nil }); compare != nil && at != int64(i) {
					t.Fatalf("row %d of %d is found at %d", i, n, at)
				}
			}
		}
	}
}

// FuzzFile seals what the fuzzer makes, so that it gets past the checksums to the structures.
func FuzzFile(f *testing.F) {
	seed, _ := build(f, func(b *Builder) (Ref, error) {
		w := b.NewTable(TableOptions{Limit: 1000, Memory: 1 << 20})
		defer w.Close()
		for i := range 30 {
			w.Add(w.Entry([]byte{byte(i)}, Offset(i+1)))
		}
		return w.Finish(f.Context())
	})
	f.Add(slices.Clone(seed.data))
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := decodeHeader(data, int64(len(data))); err != nil && !errors.Is(err, ErrDamaged) {
			t.Fatal(err)
		}
		file := &File{header: header{blocks: uint64(len(data) / blockSize)}, data: slices.Clone(data), mapping: seed.mapping}
		for number := range file.blocks {
			(*block)(file.data[number*blockSize:]).seal(0, number)
		}
		for ref := range Ref(file.blocks + 1) {
			if list, err := file.List(ref); err == nil {
				_, _ = list.Row(list.Len() - 1)
				_, _ = list.Search(func(row Row) (bool, error) { return row[0]%2 == 0, nil })
			}
			table, err := file.Table(ref)
			for key := byte(0); err == nil && key < 4; key++ {
				var probe Probe
				_ = probe.Start(&table, []byte{key})
				for offset := Offset(1); offset != 0; {
					if offset, _ = probe.Next(); offset < 0 {
						t.Fatalf("offset %d", offset)
					}
				}
				err = table.Load()
			}
		}
	})
}

func TestEveryKeyIsHashedAsTheLibraryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 4000 {
		key, seed := make([]byte, i%40), random.Uint64()
		for j := range key {
			key[j] = byte(random.Uint32())
		}
		mixed := (farm.Fingerprint64(key) ^ seed) * goldenRatio
		if got := hashKey(key, seed); got != (mixed^mixed>>32)*goldenRatio {
			t.Fatalf("%q has the hash %#x", key, got)
		}
	}
}
