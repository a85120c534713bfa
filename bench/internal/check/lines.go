// Package check compares rdbseek's answers with what a dump is known to hold.
//
// The listings of a generated dump are compared in full. Those of a user's
// dump are counted, against the number of keys that redis-check-rdb read.
package check

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
)

// Output checks what a command printed for a dump.
type Output func(output io.Reader, dump dumps.Dump) error

// Keys checks the output of "rdbseek keys".
func Keys(output io.Reader, dump dumps.Dump) error {
	keys := newRollCall(dump.Known)
	return linePerKey(output, dump, func(line []byte) error {
		_, err := keys.call(string(line))
		return err
	})
}

// KeysUnder checks the output of "rdbseek keys" for the glob of a prefix, in a generated dump.
func KeysUnder(prefix string) Output {
	return func(output io.Reader, dump dumps.Dump) error {
		dump.Keys = 0
		for entry := range dump.Known.All() {
			if strings.HasPrefix(entry.Key, prefix) {
				dump.Keys++
			}
		}
		keys := newRollCall(dump.Known)
		return linePerKey(output, dump, func(line []byte) error {
			if !bytes.HasPrefix(line, []byte(prefix)) {
				return fmt.Errorf("the key %q does not match", line)
			}
			_, err := keys.call(string(line))
			return err
		})
	}
}

// Sound checks that "rdbseek verify" has counted all keys.
func Sound(output io.Reader, dump dumps.Dump) error {
	text, err := io.ReadAll(output)
	if err == nil && !slices.Contains(strings.Fields(string(text)), strconv.Itoa(dump.Keys)) {
		err = fmt.Errorf("it says %q of %d keys", text, dump.Keys)
	}
	return err
}

// linePerKey checks that there are as many lines as keys, and each line if the dump is generated.
func linePerKey(output io.Reader, dump dumps.Dump, checkLine func([]byte) error) error {
	scanner := bufio.NewScanner(output)
	scanner.Buffer(make([]byte, 1<<20), math.MaxInt)
	lines := 0
	for ; scanner.Scan(); lines++ {
		if !dump.Generated {
			continue
		}
		if err := checkLine(scanner.Bytes()); err != nil {
			return fmt.Errorf("line %d: %w", lines+1, err)
		}
	}
	if err := scanner.Err(); err != nil {
		return err
	}
	if lines != dump.Keys {
		return fmt.Errorf("%d lines for %d keys", lines, dump.Keys)
	}
	return nil
}

// rollCall accepts each key of a dataset once.
type rollCall struct {
	data dataset.Dataset
	seen []bool
}

func newRollCall(data dataset.Dataset) rollCall {
	return rollCall{data: data, seen: make([]bool, data.Keys)}
}

func (r rollCall) call(key string) (dataset.Entry, error) {
	entry, i, ok := r.data.Find(key)
	if !ok {
		return entry, fmt.Errorf("the dump has no key %q", key)
	}
	if r.seen[i] {
		return entry, fmt.Errorf("the key %q comes twice", key)
	}
	r.seen[i] = true
	return entry, nil
}
