// Package du adds up the room that keys take in a dump or in memory, by their prefixes.
package du

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/query"
)

// These bound memory, whatever the keys are.
const (
	MaxDepth        = 32
	LongestPrefix   = 1024 // bytes; a longer one is always folded
	defaultCapacity = 50_000
)

// Options say what a prefix is: a key up to and including one of its first
// Depth separators.
type Options struct {
	Separator []byte // not empty
	Depth     int    // from 1 to MaxDepth
	Capacity  int    // the most prefixes to follow at each depth; 0 for the default

	RAM    choose.Sizer   // if set, memory is counted too, and gives the order
	Server string         // that RAM is a model of
	Since  choose.Batches // if set, the keys of an older dump to compare with
}

// Report is what [Measure] finds. Its sums are exact.
type Report struct {
	Root   *Node
	Server string // empty unless memory is estimated
	// FoldedUpTo is set where there were too many prefixes to follow. Those that
	// were folded for that reason take at most so many bytes each.
	FoldedUpTo int64
	// FoldedLong says that prefixes were folded for their length.
	FoldedLong bool
}

// Measure walks the records once. If there are too many prefixes to follow, that
// walk only finds the large ones, and a second one counts them.
func Measure(batches choose.Batches, options Options) (*Report, error) {
	m := newMeter(options.Separator, options.Depth, cmp.Or(options.Capacity, defaultCapacity))
	walk := func() error {
		if options.Since != nil {
			if err := m.walk(options.Since, options.RAM, true); err != nil {
				return err
			}
		}
		return m.walk(batches, options.RAM, false)
	}
	err := walk()
	if err == nil && m.foldedUpTo() > 0 {
		m.root = tally{}
		for i := range m.levels {
			m.levels[i].recount()
		}
		err = walk()
	}
	if err != nil {
		return nil, err
	}
	return &Report{m.tree(options.Since != nil), options.Server, m.foldedUpTo(), m.metLong}, nil
}

type meter struct {
	separator []byte
	root      tally
	levels    []level // by depth, from 1
	metLong   bool
	buf       query.Buffer
}

func newMeter(separator []byte, depth, capacity int) *meter {
	m := &meter{separator: separator, levels: make([]level, depth)}
	for i := range m.levels {
		m.levels[i] = newLevel(capacity)
	}
	return m
}

func (m *meter) foldedUpTo() (size int64) {
	for i := range m.levels {
		size = max(size, m.levels[i].floor)
	}
	return size
}

// walk adds each batch up by itself, on any core. Where that sum cannot be taken over as it is, the
// batch is counted key by key. So the result is that of one walk, however the batches fall.
func (m *meter) walk(batches choose.Batches, ram choose.Sizer, isBefore bool) error {
	const prefixesOfBatch = 256
	return batches(func(batch *query.Batch) (err error) {
		keys := run{records: batch.Records, isBefore: isBefore}
		if ram != nil {
			if keys.memory, err = ram.OfEach(batch); err != nil {
				return err
			}
		}
		sum := newMeter(m.separator, len(m.levels), prefixesOfBatch)
		isExact := true
		for from := 0; from < len(keys.records) && isExact; from += prefixesOfBatch {
			isExact = sum.countAll(&keys, from, min(from+prefixesOfBatch, len(keys.records))) == nil && sum.foldedUpTo() == 0
		}
		if err := batch.Await(); err != nil {
			return err
		}
		if isExact && m.takeOver(sum) {
			return nil
		}
		return m.countAll(&keys, 0, len(keys.records))
	})
}

// takeOver adds a sum, unless a level would have to forget a prefix, or pass one over.
func (m *meter) takeOver(sum *meter) bool {
	for i := range m.levels {
		if !m.levels[i].hasRoomFor(sum.levels[i].tallies) {
			return false
		}
	}
	m.root.add(&sum.root)
	for i := range m.levels {
		for _, t := range sum.levels[i].tallies {
			m.levels[i].find([]byte(t.prefix)).add(&t)
		}
	}
	m.metLong = m.metLong || sum.metLong
	return true
}

// run is the keys of a batch.
type run struct {
	records  []query.Record
	memory   []int64 // of each; nil unless it is estimated
	isBefore bool
}

func (m *meter) countAll(keys *run, from, to int) error {
	for i := from; i < to; i++ {
		rec := &keys.records[i]
		key, err := rec.Key(&m.buf)
		if err != nil {
			return err
		}
		size, err := rec.Size()
		if err != nil {
			return err
		}
		counts := Counts{Bytes: size, Keys: 1}
		if _, expires := rec.Expiry(); !expires {
			counts.WithoutExpiry = 1
		}
		if keys.memory != nil {
			counts.RAM = keys.memory[i]
		}
		m.count(key, counts, keys.isBefore)
	}
	return nil
}

func (m *meter) count(key []byte, counts Counts, isBefore bool) {
	t, end := &m.root, 0
	t.all.side(isBefore).add(counts)
	for i := range m.levels {
		at := m.separatorIn(key[end:])
		if at < 0 {
			t.direct.side(isBefore).add(counts)
			return
		}
		if end += at + len(m.separator); end > LongestPrefix {
			m.metLong = true
			return
		}
		if t = m.levels[i].find(key[:end]); t == nil {
			return
		}
		t.all.side(isBefore).add(counts)
	}
}

// separatorIn is bytes.Index, whose calls cost more than the search in a short key.
func (m *meter) separatorIn(key []byte) int {
	if len(m.separator) > 1 {
		return bytes.Index(key, m.separator)
	}
	return slices.Index(key, m.separator[0])
}
