package check

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
)

// Changes checks the JSON lines of "rdbseek diff", for datasets of strings that have the same number of keys.
func Changes(output io.Reader, before, after dataset.Dataset) error {
	got, want := map[string]string{}, map[string]string{}
	for i := range before.Keys {
		switch was, is := before.Entry(i), after.Entry(i); {
		case was.Key != is.Key:
			want[was.Key], want[is.Key] = "removed", "added"
		case was.Value != is.Value || was.ExpireMS != is.ExpireMS:
			want[was.Key] = "changed"
		}
	}
	for lines := json.NewDecoder(output); lines.More(); {
		var line struct{ Key, Change string }
		if err := lines.Decode(&line); err != nil {
			return err
		}
		got[line.Key] += line.Change
	}
	if !maps.Equal(got, want) {
		return fmt.Errorf("%d changes, which are not the %d that were made", len(got), len(want))
	}
	return nil
}
