package check

import (
	"fmt"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
)

// elementRows checks a table that has a row for each element, if the dump is generated.
type elementRows struct {
	dump     dumps.Dump
	keys     rollCall
	want     dataset.Entry
	got      digest
	complete int
}

func (t *elementRows) add(key, kind string, expiry int64, e dataset.Element) (err error) {
	if !t.dump.Generated {
		return nil
	}
	if t.got.count == 0 {
		if t.want, err = t.keys.call(key); err != nil {
			return err
		}
		t.got.kind = t.want.Type
	}
	t.got.add(e)
	isLast := t.got.count >= t.want.Len
	if key != t.want.Key || kind != string(t.want.Type) || expiry != t.want.ExpireMS || isLast && t.got != digestOfEntry(t.want) {
		return fmt.Errorf("the rows of %q differ from what was saved, up to %.300q", t.want.Key, fmt.Sprint(key, " ", e))
	}
	if isLast {
		t.got, t.complete = digest{}, t.complete+1
	}
	return nil
}

func (t *elementRows) end() error {
	if t.dump.Generated && t.complete != t.dump.Keys {
		return fmt.Errorf("the rows of %d keys, want %d", t.complete, t.dump.Keys)
	}
	return nil
}
