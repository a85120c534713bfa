package cli_test

import (
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/testing/answers"
)

func TestDumpsReadAsTheirServersSay(t *testing.T) {
	for _, dump := range answers.AllDumps(t) {
		t.Run(filepath.Base(dump), func(t *testing.T) {
			t.Parallel()
			want := answers.Of(t, dump)
			answers.Compare(t, want, answers.Parse(t, []byte(run(t, "export", dump).exits(0).stdout)))
			answers.Compare(t, want, getAll(t, dump, want))
			run(t, "verify", dump).exits(0).shows("ok, " + strconv.Itoa(len(want)) + " keys")
			answers.Compare(t, want, answers.Parse(t, []byte(run(t, "export", "--salvage", dump).exits(0).stdout)))
		})
	}
}

// getAll asks for the key of each answer, through the index.
func getAll(t *testing.T, dump string, want []answers.Record) (got []answers.Record) {
	lists := map[int64][]byte{}
	for _, answer := range want {
		db := answer.Int("db")
		lists[db] = append(quoting.Append(lists[db], answer.Key()), '\n')
	}
	for db, list := range lists {
		args := []string{"get", dump, "--json", "--keys-from", "-", "-n", strconv.FormatInt(db, 10)}
		got = append(got, answers.Parse(t, []byte(runWithInput(t, string(list), args...).exits(0).stdout))...)
	}
	return got
}
