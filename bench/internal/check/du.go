package check

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/dumps"
)

const totalPrefix = "(total)"

// keyCounts is two columns of "rdbseek du".
type keyCounts struct {
	all, withoutExpiry int
}

// DiskUsage checks the output of "rdbseek du": the keys under each prefix, and that the bytes add up to the file.
func DiskUsage(output io.Reader, dump dumps.Dump) error {
	// A generated dump has no more than this besides its keys: the header, some metadata and the checksum.
	const mostOverhead = 256
	text, err := io.ReadAll(output)
	if err != nil {
		return err
	}
	got := map[string]keyCounts{}
	var totalBytes, prefixBytes int64
	for line := range strings.Lines(string(text)) {
		var (
			size   int64
			counts keyCounts
		)
		if _, err := fmt.Sscan(line, &size, &counts.all, &counts.withoutExpiry); err != nil {
			return fmt.Errorf("line %q: %w", line, err)
		}
		prefix := strings.TrimSuffix(line[strings.LastIndexByte(line, '\t')+1:], "\n")
		got[prefix] = counts
		if prefix == totalPrefix {
			totalBytes = size
		} else {
			prefixBytes += size
		}
	}

	overhead := dump.Size - totalBytes
	switch {
	case got[totalPrefix].all != dump.Keys:
		return fmt.Errorf("a total of %d keys, want %d", got[totalPrefix].all, dump.Keys)
	case !dump.Generated:
		return nil
	case prefixBytes != totalBytes || overhead < 0 || overhead > mostOverhead:
		return fmt.Errorf("%d bytes under prefixes and %d in total, in a file of %d", prefixBytes, totalBytes, dump.Size)
	}
	if want := countByPrefix(dump); !maps.Equal(got, want) {
		return fmt.Errorf("keys by prefix are %v, want %v", got, want)
	}
	return nil
}

func countByPrefix(dump dumps.Dump) map[string]keyCounts {
	byPrefix := map[string]keyCounts{}
	for entry := range dump.Known.All() {
		for _, prefix := range [...]string{entry.Key[:strings.IndexByte(entry.Key, ':')+1], totalPrefix} {
			counts := byPrefix[prefix]
			counts.all++
			if entry.ExpireMS == 0 {
				counts.withoutExpiry++
			}
			byPrefix[prefix] = counts
		}
	}
	return byPrefix
}

// Memory is DiskUsage for "du --ram". The model's own tests hold its figures to servers.
func Memory(output io.Reader, dump dumps.Dump) error {
	text, err := io.ReadAll(output)
	var without strings.Builder
	for line := range strings.Lines(string(text)) {
		cells := strings.Split(line, "\t")
		if len(cells) != 5 || cells[1] == "0" && dump.Keys > 0 {
			return fmt.Errorf("line %q has no memory", line)
		}
		without.WriteString(strings.Join(slices.Delete(cells, 1, 2), "\t"))
	}
	return cmp.Or(err, DiskUsage(strings.NewReader(without.String()), dump))
}
