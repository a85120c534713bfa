package internal_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/rdbseek/rdbseek/"

// layers are from the top down. A package may import those of its own layer and below.
var layers = [][]string{
	{"cmd"},
	{"internal/cli"},
	{"internal/job"},
	{"internal/choose", "internal/print"},
	{"internal/redis"},
	{"query"},
	{"internal/catalog"},
	{"internal/input", "internal/payload"},
	{"decode", "index"},
	{"lzf", "mmapfile"},
	// The leaves, which import nothing of ours but each other.
	{"internal/cpucache", "internal/crc64", "internal/hook", "internal/ranges", "internal/safefile", "internal/turns", "internal/print/ascii", "internal/print/quoting", "internal/print/numbers", "internal/redis/aof", "internal/redis/glob", "internal/redis/slot", "internal/redis/resp", "internal/redis/writes"},
}

func isUnder(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

// layerOf returns -1 for a package that is in none.
func layerOf(path string) int {
	for number, folders := range slices.Backward(layers) {
		if slices.ContainsFunc(folders, func(folder string) bool { return isUnder(path, module+folder) }) {
			return number
		}
	}
	return -1
}

func goList(t *testing.T, args ...string) []string {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", append([]string{"list"}, args...)...).Output()
	if err != nil || len(out) == 0 {
		t.Fatalf("go list %s: %v", args, err)
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

func TestImportsRunOneWay(t *testing.T) {
	for _, line := range goList(t, "-f", `{{if .GoFiles}}{{.ImportPath}} {{join .Imports " "}}{{end}}`, module+"...") {
		words := strings.Fields(line)
		importer := words[0]
		if isUnder(importer, module+"internal/testing") {
			continue
		}
		if layerOf(importer) < 0 {
			t.Errorf("%s has no place among the layers", importer)
		}
		for _, imported := range words[1:] {
			if strings.HasPrefix(imported, module) && layerOf(imported) < layerOf(importer) {
				t.Errorf("%s imports %s, which is above it", importer, imported)
			}
		}
	}
}

func TestQueryBringsInOnlyWhatReadingNeeds(t *testing.T) {
	allowed := []string{
		"github.com/cespare/xxhash", "github.com/dgryski/go-farm", "github.com/klauspost/compress", "github.com/pierrec/lz4", "github.com/ulikunitz/xz",
		"golang.org/x/exp/mmap", "golang.org/x/sync", "golang.org/x/sys", "golang.org/x/text",
	}
	for _, line := range goList(t, "-deps", "-f", "{{.ImportPath}} {{.Standard}} {{len .CgoFiles}}", module+"query") {
		words := strings.Fields(line)
		path, isStandard, hasCgo := words[0], words[1] == "true", words[2] != "0"
		isAllowed := slices.ContainsFunc(allowed, func(folder string) bool { return isUnder(path, folder) })
		// The standard library does without cgo where there is none.
		if hasCgo && !isStandard || isUnder(path, "net/http") || !isStandard && !isAllowed && layerOf(path) < layerOf(module+"query") {
			t.Errorf("importing query compiles in %s", path)
		}
	}
}
