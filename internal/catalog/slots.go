package catalog

import (
	"context"
	"iter"
	"math/bits"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/redis/slot"
)

// SlotSet gathers the cluster slots of a dump's keys, so that a lookup in many shards need not ask each.
type SlotSet struct {
	words [slot.Count / 64]uint64
	count int
}

// mostSlots is where a set rules out too little to be worth its cost, which is half as much
// again as the pass takes for a small key. Most dumps come to that within a thousand keys or so.
const mostSlots = slot.Count / 16

// isWide reports whether the set is given up.
func (s *SlotSet) isWide() bool { return s.count > mostSlots }

func (s *SlotSet) has(n slot.Slot) bool { return s.words[n/64]>>(n%64)&1 != 0 }

func (s *SlotSet) add(key []byte) {
	n := slot.Of(key)
	s.count += int(^s.words[n/64] >> (n % 64) & 1)
	s.words[n/64] |= 1 << (n % 64)
}

// AddAll adds the slots of another set.
func (s *SlotSet) AddAll(other *SlotSet) {
	for i, word := range other.words {
		s.count += bits.OnesCount64(word &^ s.words[i])
		s.words[i] |= word
	}
}

// setTo takes the slots of the keys that can be read, and reports whether that is all.
func (s *SlotSet) setTo(records []decode.Record) (isAll bool) {
	var room []byte
	*s, isAll = SlotSet{}, true
	for i := range records {
		key := records[i].ShortKey()
		if key == nil {
			var err error
			if key, err = records[i].Key(&room); err != nil {
				isAll = false
				continue
			}
		}
		s.add(key)
	}
	return isAll
}

// Meets reports whether two sets have a slot in common.
func (s *SlotSet) Meets(other *SlotSet) bool {
	var common uint64
	for i := range s.words {
		common |= s.words[i] & other.words[i]
	}
	return common != 0
}

// Beyond yields the slots that another set lacks.
func (s *SlotSet) Beyond(other *SlotSet) iter.Seq[slot.Slot] {
	return func(yield func(slot.Slot) bool) {
		for i := range s.words {
			for word := s.words[i] &^ other.words[i]; word != 0; word &= word - 1 {
				if !yield(slot.Slot(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// SlotRange is the slots from First to Last, with both.
type SlotRange struct{ First, Last slot.Slot }

func (s *SlotSet) ranges() (ranges []SlotRange) {
	for n := range slot.Slot(slot.Count) {
		switch {
		case !s.has(n):
		case n > 0 && s.has(n-1):
			ranges[len(ranges)-1].Last = n
		default:
			ranges = append(ranges, SlotRange{n, n})
		}
	}
	return ranges
}

func (b *build) writeSlots(ctx context.Context) error {
	if b.slots.isWide() {
		return nil
	}
	var keys int64
	for _, db := range b.census.byDB {
		keys += db.keys
	}
	// The scattered slots of a small dump would take as much room as its keys.
	const freeRanges, keysPerRange = 15, 8
	ranges := b.slots.ranges()
	if int64(len(ranges)) > freeRanges+keys/keysPerRange {
		all := SlotRange{ranges[0].First, ranges[len(ranges)-1].Last}
		if all.Last-all.First >= mostSlots {
			return nil
		}
		ranges = []SlotRange{all}
	}
	list := b.builder.NewList(LeastMemory, nil)
	defer list.Close()
	for _, r := range ranges {
		list.Add(index.Row{uint64(r.First), uint64(r.Last)})
	}
	ref, err := list.Finish(ctx, index.Row{})
	b.optional = append(b.optional, index.Row{uint64(sectionSlots), uint64(ref)})
	return err
}

// Slots returns ranges that cover the slot of every key, if the index knows them.
func (x *Index) Slots() (ranges []SlotRange, areKnown bool, err error) {
	if x.slots == 0 {
		return nil, false, nil
	}
	list, err := x.File.List(x.slots)
	if err != nil {
		return nil, false, err
	}
	rows, err := allRows(&list)
	for _, row := range rows {
		ranges = append(ranges, SlotRange{slot.Slot(row[0] % slot.Count), slot.Slot(row[1] % slot.Count)})
	}
	return ranges, err == nil, err
}
