package diff_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/rdbseek/rdbseek/internal/job/diff"
	"github.com/rdbseek/rdbseek/internal/testing/race"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
)

func TestDetailsTurnTheOldListIntoTheNew(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var olds, news [][]string
	var oldDump, newDump []byte
	for i := range 500 {
		item := func() string { return strconv.Itoa(random.IntN(2 + i%20)) }
		older := []string{item()}
		for range random.IntN(30) {
			older = append(older, item())
		}
		newer := slices.Clone(older)
		for range random.IntN(6) {
			if at := random.IntN(len(newer)); random.IntN(2) == 0 && len(newer) > 1 {
				newer = slices.Delete(newer, at, at+1)
			} else {
				newer = slices.Insert(newer, at+random.IntN(2), item())
			}
		}
		olds, news = append(olds, older), append(news, newer)
		oldDump = append(oldDump, rdb.Key(1, strconv.Itoa(i), rdb.Strs(older...))...)
		newDump = append(newDump, rdb.Key(10, strconv.Itoa(i), rdb.Str(rdb.Ziplist(newer...)))...)
	}
	compare(t, redis(oldDump), redis(newDump), diff.Options{}, func(d *diff.Difference) error {
		i, _ := strconv.Atoi(string(d.Key))
		if slices.Equal(olds[i], news[i]) {
			t.Errorf("%v is said to differ from itself", olds[i])
		}
		shift := 0
		return d.Details(func(detail *diff.Detail) error {
			if e := detail.Old; e != nil {
				at := int(e.Index) + shift
				if olds[i][at] != string(e.Value) {
					t.Errorf("list %d has no %s at %d", i, e.Value, e.Index)
				}
				olds[i], shift = slices.Delete(olds[i], at, at+1), shift-1
			}
			if e := detail.New; e != nil {
				olds[i], shift = slices.Insert(olds[i], int(e.Index), string(e.Value)), shift+1
			}
			return nil
		})
	})
	for i := range olds {
		if !slices.Equal(olds[i], news[i]) {
			t.Errorf("list %d became %v, want %v", i, olds[i], news[i])
		}
	}
}

func TestDetailsOfALargeHashAreTheSameInAnyMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	older, newer, want := map[string]string{}, map[string]string{}, map[string]diff.Change{}
	for i := range 10_000 {
		name := "field" + strconv.Itoa(i)
		switch random.IntN(200) {
		case 0:
			newer[name], want[name] = "v", diff.Added
		case 1:
			older[name], want[name] = "v", diff.Removed
		case 2:
			older[name], newer[name], want[name] = "v", "w", diff.Changed
		default:
			older[name], newer[name] = "v", "v"
		}
	}
	dump := func(fields map[string]string) []byte {
		names := slices.Sorted(maps.Keys(fields))
		var body []byte
		for _, i := range random.Perm(len(names)) {
			body = append(body, strs(names[i], fields[names[i]])...)
		}
		return redis(rdb.Key(4, "k", rdb.Len(len(names)), body))
	}
	for _, memory := range []int64{1, 1 << 20, 0} {
		got := map[string]diff.Change{}
		compare(t, dump(older), dump(newer), diff.Options{Memory: memory}, func(d *diff.Difference) error {
			return d.Details(func(detail *diff.Detail) error {
				e := detail.Old
				if e == nil {
					e = detail.New
				}
				got[string(e.Name)] += detail.Change() // so that one told twice shows
				return nil
			})
		})
		if !maps.Equal(got, want) {
			t.Errorf("with %d bytes: got %v, want %v", memory, got, want)
		}
	}
}

func TestEqualKeysAllocateNothing(t *testing.T) {
	const keys = 20_000
	var records []byte
	for i := range keys {
		records = append(records, rdb.String(strconv.Itoa(i), "v")...)
	}
	b := open(t, redis(records))
	allocations := testing.AllocsPerRun(1, func() {
		if taken, err := diff.Compare(t.Context(), b, b, diff.Options{}, nil); taken != 2*keys || err != nil {
			t.Errorf("took %d keys: %v", taken, err)
		}
	})
	if allocations > keys/100 && !race.Enabled {
		t.Errorf("%v allocations for %d keys", allocations, keys)
	}
}
