// Package duckdb runs SQL for tests, through Node.js and the package @duckdb/node-api, which NODE_PATH must lead to.
package duckdb

import (
	"bytes"
	"cmp"
	_ "embed"
	"encoding/json"
	"os/exec"
	"testing"

	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

//go:embed query.js
var script string

// Need skips a test unless DuckDB is there.
func Need(t testing.TB) {
	t.Helper()
	if exec.CommandContext(t.Context(), redistest.Need(t, "node"), "-e", `require.resolve("@duckdb/node-api")`).Run() != nil {
		redistest.Missing(t, "@duckdb/node-api under NODE_PATH")
	}
}

// Query runs statements in a folder. It returns the rows of each, with tabs between cells, and NULL for none.
func Query(t testing.TB, dir string, statements ...string) (results [][]string) {
	t.Helper()
	Need(t)
	input, err := json.Marshal(statements)
	if err != nil {
		t.Fatal(err)
	}
	var complaint bytes.Buffer
	command := exec.CommandContext(t.Context(), "node", "-e", script)
	command.Dir, command.Stdin, command.Stderr = dir, bytes.NewReader(input), &complaint
	out, err := command.Output()
	if err = cmp.Or(err, json.Unmarshal(out, &results)); err != nil {
		t.Fatalf("DuckDB: %v: %s", err, &complaint)
	}
	return results
}
