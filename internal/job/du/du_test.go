package du_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/job/du"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/query"
)

func measure(t *testing.T, keys []string, separator string, depth, capacity int) *du.Report {
	t.Helper()
	var records []byte
	for _, key := range keys {
		records = append(records, rdb.String(key, "v")...)
	}
	b, err := query.OpenBackup(t.Context(), rdb.Write(t, rdb.File("REDIS0011", records)), query.Options{Repair: true, NoBuild: true})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	report, err := du.Measure(choose.InBatches(b.All()), du.Options{Separator: []byte(separator), Depth: depth, Capacity: capacity})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func outline(root *du.Node) string {
	var rows []string
	for n := range root.Rows() {
		rows = append(rows, fmt.Sprintf("%s %d", n.Label(), n.Keys))
	}
	return strings.Join(rows, ", ")
}

func TestPrefixes(t *testing.T) {
	for _, c := range []struct {
		keys      []string
		separator string
		want      string
	}{
		{nil, ":", "(total) 0"},
		{[]string{"", "plain"}, ":", "(no prefix) 2, (total) 2"},
		{[]string{"a:1", "a:b:1", "a:b:c:1", ":"}, ":", "a: 3, a:b: 2, a: (no further prefix) 1, : 1, (total) 4"},
		{[]string{"a:::b::c", "a::::"}, "::", "a:: 2, a:::b:: 1, a:::: 1, (total) 2"},
		{[]string{"\x1b[2J:1"}, ":", `"\x1b[2J:" 1, (total) 1`},
		{[]string{"a:" + strings.Repeat("x", du.LongestPrefix) + ":1"}, ":", "a: 1, a: (other prefixes) 1, (total) 1"},
	} {
		if got := outline(measure(t, c.keys, c.separator, 2, 0).Root); got != c.want {
			t.Errorf("%.40q: got %s, want %s", c.keys, got, c.want)
		}
	}
}

func TestFoldKeepsTheSums(t *testing.T) {
	root := measure(t, []string{"a:1", "a:2", "b:1", "c:1", "d"}, ":", 1, 0).Root
	folded, cut := root.Fold(func(rank int, _ *du.Node) bool { return rank < 1 })
	if got := outline(folded); !cut || got != "a: 2, (no prefix) 1, (other prefixes) 2, (total) 5" {
		t.Errorf("got %s, %v", got, cut)
	}
	if same, cut := root.Fold(func(int, *du.Node) bool { return true }); cut || outline(same) != outline(root) {
		t.Errorf("keeping all gave %s, %v", outline(same), cut)
	}
}

func TestFiguresStayExactWherePrefixesAreTooMany(t *testing.T) {
	const depth, capacity = 3, 40
	random := rand.New(rand.NewPCG(1, 2))
	skewed := rand.NewZipf(random, 1.3, 1, 10_000)
	var keys []string
	truth := map[string]int64{}
	for i := range 20_000 {
		key := ""
		var prefixes []string
		for range random.IntN(depth + 1) {
			key += fmt.Sprint(skewed.Uint64(), ":")
			prefixes = append(prefixes, key)
		}
		keys = append(keys, fmt.Sprint(key, i))
		for _, prefix := range append(prefixes, "") {
			truth[prefix] += int64(len(rdb.String(keys[i], "v")))
		}
	}
	report := measure(t, keys, ":", depth, capacity)
	if limit := 4 * truth[""] / capacity; report.FoldedUpTo == 0 || report.FoldedUpTo > limit {
		t.Errorf("prefixes of up to %d bytes are folded; want some, of up to %d", report.FoldedUpTo, limit)
	}
	for n := range report.Root.Rows() {
		if n.Kind == du.Prefix || n.Kind == du.Total {
			if n.Bytes != truth[n.Prefix] {
				t.Errorf("%s has %d bytes, want %d", n.Label(), n.Bytes, truth[n.Prefix])
			}
			delete(truth, n.Prefix)
		}
		var sum int64
		for _, child := range n.Children {
			sum += child.Bytes
		}
		if len(n.Children) > capacity+2 || len(n.Children) > 0 && sum != n.Bytes {
			t.Errorf("%s has %d bytes, and %d children with %d", n.Label(), n.Bytes, len(n.Children), sum)
		}
	}
	for prefix, size := range truth {
		if size > report.FoldedUpTo {
			t.Errorf("%s is folded, though its %d bytes are over %d", prefix, size, report.FoldedUpTo)
		}
	}
}

func TestTable(t *testing.T) {
	var text strings.Builder
	if err := du.WriteTable(recordfmt.NewWriter(&text), measure(t, []string{"a:b:1", "a:b:2", "c:123"}, ":", 2, 0)); err != nil {
		t.Fatal(err)
	}
	const want = `
   IN DUMP  SHARE                KEYS  NO EXPIRY  PREFIX
      18 B  66.7%  ████████         2          2  a:
      18 B  66.7%  ████████         2          2    a:b:
       9 B  33.3%  ████             1          1  c:
      27 B 100.0%  ████████████     3          3  (total)
`
	if text.String() != want[1:] {
		t.Errorf("got\n%swant%s", &text, want)
	}
}

func TestKeysStayTextInThePicture(t *testing.T) {
	keys := []string{"<script>alert(1)</script>:1", "]]>&amp;'\":1", "\x00\xff:1", "\uFFFF:1", strings.Repeat("長", 200) + ":1"}
	decoder := xml.NewDecoder(bytes.NewReader(du.SVG(measure(t, keys, ":", 2, 0), "<a>\x01.rdb")))
	var text []byte
	for token, err := decoder.Token(); !errors.Is(err, io.EOF); token, err = decoder.Token() {
		if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if !slices.Contains([]string{"svg", "title", "rect", "text"}, token.Name.Local) {
				t.Errorf("the picture has a <%s>", token.Name.Local)
			}
		case xml.CharData:
			text = append(text, token...)
		}
	}
	for _, want := range []string{"<script>alert(1)</script>:", "]]>&amp;'\":", `"\x00\xff:"`, `\xef\xbf\xbf:`, `"<a>\x01.rdb"`, (&du.Report{}).Caveat()} {
		if !bytes.Contains(text, []byte(want)) {
			t.Errorf("the picture does not show %s", want)
		}
	}
}

func TestTheReportDoesNotDependOnBatches(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	skewed := rand.NewZipf(random, 1.5, 1, 2000)
	var dump []byte
	for i := range 5000 {
		dump = append(dump, rdb.String(fmt.Sprint(skewed.Uint64(), ":", skewed.Uint64(), ":", i), "v")...)
	}
	b, err := query.OpenBackup(t.Context(), rdb.Write(t, rdb.File("REDIS0011", dump)), query.Options{NoBuild: true})
	if err != nil {
		t.Fatal(err)
	}
	defer b.Close()
	var records []query.Record
	for rec, err := range b.All() {
		if err != nil {
			t.Fatal(err)
		}
		records = append(records, rec)
	}
	for _, capacity := range []int{30, 300, 0} {
		var reports []string
		for _, size := range []int{len(records), 1, 7, 200} { // the first has too many prefixes to be taken over
			report, err := du.Measure(func(work func(*query.Batch) error) (err error) {
				for batch := range slices.Chunk(records, size) {
					err = errors.Join(err, work(&query.Batch{Records: batch, Await: func() error { return nil }}))
				}
				return err
			}, du.Options{Separator: []byte(":"), Depth: 2, Capacity: capacity})
			if err != nil {
				t.Fatal(err)
			}
			if reports = append(reports, fmt.Sprint(report.FoldedUpTo, outline(report.Root))); reports[0] != reports[len(reports)-1] {
				t.Errorf("batches of %d change the report at capacity %d", size, capacity)
			}
		}
	}
}
