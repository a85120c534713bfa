package ram_test

import (
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rdbseek/rdbseek/internal/redis/ram"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
	"github.com/rdbseek/rdbseek/query"
)

// hold fails unless estimates are as near to a server's figures as the manual says.
func hold(t *testing.T, server *ram.Server, dump string, figures map[string]int64) {
	t.Helper()
	var errs []float64
	var sum, wanted int64
	var buf query.Buffer
	for rec, err := range open(t, dump).Walk(t.Context(), query.WalkOptions{}) {
		check(t, err)
		estimate, err := server.Estimate(&rec, &buf)
		check(t, err)
		key, err := rec.Key(&buf)
		check(t, err)
		want := figures[string(key)]
		sum, wanted, errs = sum+estimate, wanted+want, append(errs, 100*math.Abs(float64(estimate-want))/float64(want))
	}
	slices.Sort(errs)
	median, high, ofSum := errs[len(errs)/2], errs[len(errs)*95/100], 100*math.Abs(float64(sum-wanted))/float64(wanted)
	t.Logf("%s: %d keys; errors: median %.2f%%, 95th percentile %.2f%%, worst %.2f%%, of the sum %.2f%%", server.Name(), len(errs), median, high, errs[len(errs)-1], ofSum)
	if len(errs) != len(figures) || median > 1 || high > 5 || ofSum > 2 || errs[len(errs)-1] > 25 {
		t.Errorf("too far from the server's figures for %d keys", len(figures))
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dump string) *query.Backup {
	t.Helper()
	b, err := query.OpenBackup(t.Context(), dump, query.Options{NoBuild: true})
	check(t, err)
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func rowsOf(t *testing.T, name string) (rows [][]string) {
	t.Helper()
	text, err := os.ReadFile(answers.Testdata("memory/" + name))
	check(t, err)
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		rows = append(rows, strings.Split(line, "\t"))
	}
	return rows
}

func number(t *testing.T, text string) int64 {
	t.Helper()
	n, err := strconv.ParseInt(text, 10, 64)
	check(t, err)
	return n
}

func TestEstimatesAgreeWithRecordedServers(t *testing.T) {
	figures := map[string]map[string]int64{}
	for _, row := range rowsOf(t, "usage.tsv") {
		if figures[row[0]] == nil {
			figures[row[0]] = map[string]int64{}
		}
		figures[row[0]][row[1]] = number(t, row[3])
	}
	for name, ofKeys := range figures {
		t.Run(name, func(t *testing.T) {
			server, isExact := ram.Named(name)
			if !isExact || server.Name() != name {
				t.Fatalf("the model is that of %s", server.Name())
			}
			hold(t, server, answers.Testdata("memory/shapes.rdb"), ofKeys)
		})
	}
}

func TestTotalsAreNearWhatTheServersGrewBy(t *testing.T) {
	shard := open(t, answers.Testdata("memory/shapes.rdb")).Shards()[0]
	summary, err := shard.Summary(t.Context())
	check(t, err)
	var keys, expiring int64
	for _, c := range summary.Counts {
		keys, expiring = keys+c.Keys, expiring+c.Expiring
	}
	for _, row := range rowsOf(t, "totals.tsv") {
		server, _ := ram.Named(row[0])
		total, growth := number(t, row[4])+server.Keyspace(keys, expiring), number(t, row[5])
		if t.Logf("%s: %.3f times the growth", row[0], float64(total)/float64(growth)); total < growth*95/100 || total > growth*120/100 {
			t.Errorf("%s: a total of %d, and it grew by %d", row[0], total, growth)
		}
	}
}
