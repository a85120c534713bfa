package choose

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
)

// Names are keys by name: some that are at hand, and then those of a list.
type Names struct {
	Given    [][]byte
	List     io.ReadCloser // may be nil
	ListName string
	// Asked, if set, is for whoever looks the keys up to tell of each.
	Asked func(key []byte)
}

// Close closes the list.
func (k *Names) Close() {
	if k.List != nil {
		_ = k.List.Close() // it was only read
	}
}

// Batches yields the keys some hundreds at a time. A batch lasts until the next.
func (k *Names) Batches() iter.Seq2[[][]byte, error] {
	const batchKeys, batchBytes = 512, 1 << 20
	return func(yield func([][]byte, error) bool) {
		if len(k.Given) > 0 && !yield(k.Given, nil) || k.List == nil {
			return
		}
		var batch [][]byte
		var failure error
		room := make([]byte, 0, 16<<10)
		for key, err := range ListedKeys(k.List) {
			if failure = err; err != nil {
				break
			}
			room = append(room, key...)
			if batch = append(batch, room[len(room)-len(key):]); len(batch) == batchKeys || len(room) > batchBytes {
				if !yield(batch, nil) {
					return
				}
				batch, room = batch[:0], room[:0]
			}
		}
		// After an interrupt, the last key may be half a line.
		if (errors.Is(failure, context.Canceled) || yield(batch, nil)) && failure != nil {
			yield(nil, fmt.Errorf("%s: %w", k.ListName, failure))
		}
	}
}

// ListedKeys yields the keys of a list: one a line, quoted if the line starts with a
// double quote. Empty lines are passed over. A key lasts until the next one.
func ListedKeys(r io.Reader) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		number := 0
		for line, err := range quoting.Lines(r) {
			if number++; len(line) == 0 && err == nil {
				continue
			}
			if err == nil {
				if line, err = quoting.Unquote(line); err != nil {
					err = fmt.Errorf(`%w; a line that starts with " is one quoted key, and a quote in it is written as \"`, err)
				}
			}
			if err != nil {
				yield(nil, fmt.Errorf("line %d: %w", number, err))
				return
			}
			if !yield(line, nil) {
				return
			}
		}
	}
}
