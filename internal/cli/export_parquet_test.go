package cli_test

import (
	"cmp"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/internal/testing/duckdb"
	"github.com/rdbseek/rdbseek/internal/testing/rdb"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

// cell spells bytes as sqlCell does.
func cell(value any) string {
	if value == nil {
		return "NULL"
	} else if b := answers.Bytes(value); !utf8.Valid(b) {
		return fmt.Sprintf("bytes %X", b)
	}
	return fmt.Sprintf("text %X", answers.Bytes(value))
}

func sqlCell(name string) string {
	return fmt.Sprintf(`nullif(concat('text ' || hex(encode("%s")), 'bytes ' || hex(%[1]s_bytes)), '')`, name)
}

func orNull(value any) string {
	if value == nil {
		return "NULL"
	}
	return fmt.Sprint(value)
}

// rowsOfAnswer gives the cells from index on, and the number of elements.
func rowsOfAnswer(r answers.Record) (rows []string, elements string) {
	type object = map[string]any
	add := func(index, field, value any, e object) {
		score := "NULL"
		if e["score"] != nil {
			f, _ := strconv.ParseFloat(fmt.Sprint(e["score"]), 64)
			score = fmt.Sprint(f + 0)
		}
		rows = append(rows, strings.Join([]string{cell(index), cell(field), cell(value), orNull(e["expire_ms"]), score}, "\t"))
	}
	items, _ := r["value"].([]any)
	switch whole, _ := r["value"].(object); r["type"] {
	case "string":
		add(nil, nil, r["value"], nil)
		return rows, "NULL"
	case "module":
		add(nil, nil, nil, nil)
		return rows, "NULL"
	case "stream":
		items = whole["entries"].([]any)
	case "bitmap":
		items = whole["bits"].([]any)
	}
	for i, item := range items {
		switch e, _ := item.(object); {
		case r["type"] == "list":
			add(strconv.Itoa(i), nil, item, nil)
		case r["type"] == "bitmap":
			add(fmt.Sprint(item), nil, "1", nil)
		case r["type"] == "array":
			add(fmt.Sprint(e["index"]), nil, e["value"], nil)
		case e["fields"] != nil:
			for _, f := range e["fields"].([]any) {
				add(cmp.Or(e["id"], e["path"]), f.(object)["field"], f.(object)["value"], nil)
			}
		case e["member"] != nil:
			add(nil, nil, e["member"], e)
		case e["field"] != nil:
			add(nil, e["field"], e["value"], e)
		default:
			add(nil, nil, item, nil)
		}
	}
	if len(rows) == 0 {
		add(nil, nil, nil, nil)
	}
	return rows, strconv.Itoa(len(items))
}

func TestDuckDBFindsTheAnswersInParquet(t *testing.T) {
	t.Parallel()
	duckdb.Need(t)
	dir, dumps := t.TempDir(), answers.AllDumps(t)
	var statements []string
	for i, dump := range dumps {
		run(t, "export", dump, "--format", "parquet", "-o", fmt.Sprintf("%s/%d.parquet", dir, i)).exits(0)
		run(t, "export", dump, "--format", "parquet", "--no-values", "--ram", "-o", fmt.Sprintf("%s/%d-keys.parquet", dir, i)).exits(0)
		head := "select db, " + sqlCell("key") + ", type, expire_ms, "
		statements = append(statements,
			fmt.Sprintf("%s%s, %s, if(type = 'module', null, %s), element_expire_ms, score::text from '%d.parquet'", head, sqlCell("index"), sqlCell("field"), sqlCell("value"), i),
			fmt.Sprintf("%selements from '%d-keys.parquet' where size > 0 and ram > 0", head, i))
	}
	results := duckdb.Query(t, dir, statements...)
	for i, dump := range dumps {
		var want [2][]string
		for _, r := range answers.Of(t, dump) {
			head := fmt.Sprint(r["db"], "\t", cell(r["key"]), "\t", r["type"], "\t", orNull(r["expire_ms"]), "\t")
			rows, elements := rowsOfAnswer(r)
			for _, row := range rows {
				want[0] = append(want[0], head+row)
			}
			want[1] = append(want[1], head+elements)
		}
		for n, row := range results[2*i] {
			at := strings.LastIndexByte(row, '\t') + 1
			if score, err := strconv.ParseFloat(row[at:], 64); err == nil {
				results[2*i][n] = row[:at] + fmt.Sprint(score+0)
			}
		}
		for form := range want {
			got, want := slices.Sorted(slices.Values(results[2*i+form])), slices.Sorted(slices.Values(want[form]))
			same := 0
			for same < min(len(got), len(want)) && got[same] == want[same] {
				same++
			}
			if same < max(len(got), len(want)) {
				t.Errorf("%s: %d rows, want %d; from row %d on: %.200q, want %.200q", dump, len(got), len(want), same, got[same:min(same+1, len(got))], want[same:min(same+1, len(want))])
			}
		}
	}
}

type parquetRow struct {
	Key      *string  `parquet:"key"`
	KeyBytes []byte   `parquet:"key_bytes,optional"`
	ExpireMS *int64   `parquet:"expire_ms"`
	Index    *string  `parquet:"index"`
	Value    *string  `parquet:"value"`
	Score    *float64 `parquet:"score"`
	File     *string  `parquet:"file"`
	SavedMS  *int64   `parquet:"saved_ms"`
}

func parquetRows(t *testing.T, r result) []parquetRow {
	t.Helper()
	rows, err := parquet.Read[parquetRow](strings.NewReader(r.stdout), int64(len(r.stdout)))
	check(t, err)
	return rows
}

func TestParquetKeepsWhatIsOdd(t *testing.T) {
	t.Parallel()
	dump := rdb.Write(t, rdb.File("REDIS0014", rdb.Aux("ctime", "5"), rdb.Select(0),
		rdb.Expiry(math.MaxInt64), rdb.String("\xff", ""),
		rdb.Key(17, "z", rdb.Str(rdb.Listpack("a", "-inf", "b", "nan"))),
		moduleValue("m", "MBbloom--", "bits"), moduleValue("j", "ReJSON-RL", `{"a":1}`)))
	exported := run(t, "export", dump, "--format", "parquet", "--exclude", "j").exits(0).says("key m of db 0")
	rows := parquetRows(t, exported)
	if len(rows) != 4 {
		t.Fatalf("%d rows", len(rows))
	}
	if r := rows[0]; r.Key != nil || string(r.KeyBytes) != "\xff" || *r.ExpireMS != math.MaxInt64 || *r.Value != "" || *r.File != dump || *r.SavedMS != 5000 {
		t.Errorf("the first row is %+v", r)
	}
	if !math.IsInf(*rows[1].Score, -1) || !math.IsNaN(*rows[2].Score) || rows[2].ExpireMS != nil || rows[3].Value != nil {
		t.Errorf("the rows are %+v", rows)
	}
	if rows := parquetRows(t, run(t, "export", fileWith(t), "--format", "parquet").exits(0)); len(rows) > 0 {
		t.Errorf("an empty dump has %d rows", len(rows))
	}
	run(t, "export", withWrongChecksum(t), "--format", "parquet").exits(3).never("rdbseek version")
	run(t, "export", dump, "--no-values").exits(2)
	run(t, "export", dump, "--format", "parquet", "--ram").exits(2).says("--no-values")
}

func TestParquetSpansPagesAndRowGroups(t *testing.T) {
	t.Parallel()
	key, items := strings.Repeat("k", 4000), make([]string, 20_000)
	for i := range items {
		items[i] = strconv.Itoa(i)
	}
	exported := run(t, "export", fileWith(t, rdb.String("first", "v"), rdb.Key(1, key, rdb.Strs(items...)), rdb.String("last", "v")), "--format", "parquet").exits(0)
	rows := parquetRows(t, exported)
	if len(rows) != len(items)+2 || *rows[len(rows)-1].Key != "last" {
		t.Fatalf("%d rows", len(rows))
	}
	for i, r := range rows[1 : len(rows)-1] {
		if *r.Key != key || *r.Index != items[i] || *r.Value != items[i] {
			t.Fatalf("row %d has %s", i, *r.Value)
		}
	}
	file, err := parquet.OpenFile(strings.NewReader(exported.stdout), int64(len(exported.stdout)))
	check(t, err)
	if groups := file.Metadata().RowGroups; len(groups) != 2 || groups[0].TotalByteSize > 66<<20 {
		t.Errorf("%d row groups, the first of %d bytes", len(groups), groups[0].TotalByteSize)
	}
}

// recipe returns the first block of a language under a heading of docs/recipes.md.
func recipe(t *testing.T, heading, language string) string {
	_, text, _ := strings.Cut(string(rdb.Read(t, answers.Testdata("../docs/recipes.md"))), "## "+heading)
	_, text, _ = strings.Cut(text, "```"+language+"\n")
	text, _, isThere := strings.Cut(text, "```")
	if !isThere {
		t.Fatalf("there is no recipe %q", heading)
	}
	return text
}

// follow runs a recipe's lines with the shell, in a folder.
func follow(t *testing.T, dir, heading string) string {
	self := process(t)
	shell := exec.CommandContext(t.Context(), redistest.Need(t, "sh"), "-ec", `rdbseek() { "$0" "$@"; }`+"\n"+recipe(t, heading, "sh"), self.Path)
	shell.Dir, shell.Env = dir, self.Env
	out, err := shell.Output()
	check(t, err)
	return string(out)
}

func TestRecipeOfKeysWithoutExpiry(t *testing.T) {
	t.Parallel()
	duckdb.Need(t)
	dir := treeOf(t, map[string][]byte{
		"backups/mon/1.rdb": night(1, rdb.String("cart:1", "v"), rdb.Expiry(1), rdb.String("cart:2", "v")),
		"backups/tue/1.rdb": night(2, rdb.String("cart:1", "v")),
		"backups/tue/2.rdb": rdb.File("REDIS0011", rdb.Aux("ctime", "172809"), rdb.Select(0), rdb.String("cart:3", "v")),
	})
	const heading = "Keys without an expiry, across a fleet"
	follow(t, dir, heading)
	want := []string{"1970-01-02\tcart\t1\t56", "1970-01-02\tother\t1\t56", "1970-01-03\tcart\t2\t112", "1970-01-03\tother\t1\t56"}
	if got := duckdb.Query(t, dir, recipe(t, heading, "sql"))[0]; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
