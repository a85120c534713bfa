package safefile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
)

func TestAFileAppearsWholeOrNotAtAll(t *testing.T) {
	dir := t.TempDir()
	target := filepath.Join(dir, "file")
	for _, content := range []string{"kept", "dropped"} {
		f, err := Create(target, 0o600)
		if err != nil {
			t.Fatal(err)
		}
		if _, err = f.WriteString(content); content == "kept" {
			err = errors.Join(err, f.Commit())
		}
		err = errors.Join(err, f.Close())
		got, _ := os.ReadFile(target)
		if files, _ := os.ReadDir(dir); err != nil || string(got) != "kept" || len(files) != 1 {
			t.Errorf("got %q among %v: %v", got, files, err)
		}
	}
}

func TestAFileThatIsSyncedMeanwhileIsWhole(t *testing.T) {
	path := filepath.Join(t.TempDir(), "index")
	file, err := Create(path, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	const pieces, size = 10, 1 << 20
	var writers sync.WaitGroup
	for i, out := 0, file.Behind(); i < pieces; i++ {
		writers.Go(func() {
			if _, err := out.WriteAt(bytes.Repeat([]byte{byte(i)}, size), int64(i)*size); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	if err := file.Commit(); err != nil {
		t.Fatal(err)
	}
	if data, err := os.ReadFile(path); err != nil || len(data) != pieces*size || !slices.IsSorted(data) {
		t.Errorf("%d bytes, %v", len(data), err)
	}
}
