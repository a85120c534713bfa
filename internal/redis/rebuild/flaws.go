package rebuild

import (
	"fmt"
	"hash/maphash"
	"math"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// Flaws are what a server refuses in a value whose structure is sound.
type Flaws struct {
	typ       query.Type
	repeated  map[string]bool // fields or members, or a stream's groups
	first     string          // of those
	nanScores int64
	consumer  *string // one that is repeated in its group
	readAhead *string // a group that has read more entries than were ever added
}

// Inspector finds flaws. The zero value is ready for use.
type Inspector struct {
	seed   maphash.Seed
	hashes []uint64
	buf    query.Buffer
}

// Inspect returns nil for a value without flaws.
func (in *Inspector) Inspect(rec *query.Record) (*Flaws, error) {
	f := Flaws{typ: rec.Type()}
	var err error
	switch f.typ {
	case query.Set, query.SortedSet, query.Hash, query.PathHash:
		err = in.inspectNames(rec, &f)
	case query.Stream:
		err = in.inspectGroups(rec, &f)
	}
	if err != nil || !f.AreFatal() && f.readAhead == nil {
		return nil, err
	}
	return new(f), nil
}

// These bound the memory. A value with more names is gone through once for each share of
// them. Shares grow only where there would be very many.
const usualShare, largestShare, manyShares = 3 << 20, 8 << 20, 16

func (in *Inspector) inspectNames(rec *query.Record, f *Flaws) error {
	if in.seed == (maphash.Seed{}) {
		in.seed = maphash.MakeSeed()
	}
	shares := uint64(1)
	if size, err := rec.Size(); err != nil {
		return err
	} else if size > usualShare {
		n, err := rec.Len(&in.buf)
		if err != nil {
			return err
		}
		shares += uint64(n / min(max(n/manyShares, usualShare), largestShare))
		in.hashes = slices.Grow(in.hashes[:0], int(min(n, size)/int64(shares)*101/100))
	}
	var suspects []uint64
	for share := range shares {
		in.hashes, f.nanScores = in.hashes[:0], 0
		for e, err := range rec.Elements(&in.buf) {
			if err != nil {
				return err
			}
			if hash := maphash.Bytes(in.seed, e.Name); math.IsNaN(e.Score) {
				f.nanScores++
			} else if shares == 1 || hash%shares == share {
				in.hashes = append(in.hashes, hash)
			}
		}
		slices.Sort(in.hashes)
		for i := 1; i < len(in.hashes); i++ {
			if in.hashes[i] == in.hashes[i-1] {
				suspects = append(suspects, in.hashes[i])
			}
		}
	}
	if len(suspects) == 0 {
		return nil
	}
	return in.confirm(rec, f, suspects)
}

// confirm compares the names whose hashes repeat.
func (in *Inspector) confirm(rec *query.Record, f *Flaws, suspects []uint64) error {
	slices.Sort(suspects)
	seen := nameSet{}
	for e, err := range rec.Elements(&in.buf) {
		if err != nil {
			return err
		}
		if _, isSuspect := slices.BinarySearch(suspects, maphash.Bytes(in.seed, e.Name)); isSuspect && !math.IsNaN(e.Score) && !seen.add(e.Name) {
			f.addRepeat(e.Name)
		}
	}
	return nil
}

func (in *Inspector) inspectGroups(rec *query.Record, f *Flaws) error {
	info, err := rec.Stream(&in.buf)
	if err != nil || info.Groups == 0 {
		return err
	}
	groups := nameSet{}
	for group, err := range rec.Groups(&in.buf) {
		if err != nil {
			return err
		}
		if !groups.add(group.Name) {
			f.addRepeat(group.Name)
		} else if hasReadAhead(group, info) {
			f.readAhead = new(string(group.Name))
		}
		consumers := nameSet{}
		for consumer, err := range rec.Consumers(&in.buf, group) {
			if err != nil {
				return err
			}
			if !consumers.add(consumer.Name) {
				f.consumer = new(string(consumer.Name))
			}
		}
	}
	return nil
}

func hasReadAhead(group query.Group, info query.StreamInfo) bool {
	return info.HasCounters && group.EntriesRead > signed(info.EntriesAdded)
}

type nameSet map[string]struct{}

// add reports whether the name is new.
func (s nameSet) add(name []byte) bool {
	_, has := s[string(name)]
	if !has {
		s[string(name)] = struct{}{}
	}
	return !has
}

func (f *Flaws) addRepeat(name []byte) {
	if f.repeated == nil {
		f.repeated, f.first = map[string]bool{}, string(name)
	}
	f.repeated[string(name)] = true
}

// AreFatal reports whether every server refuses the value, and not only newer ones.
func (f *Flaws) AreFatal() bool { return len(f.repeated) > 0 || f.nanScores > 0 || f.consumer != nil }

// Faults says what is wrong.
func (f *Flaws) Faults() string { return f.describe(false) }

// Mends says what is wrong, and what a [Mended] value does about it.
func (f *Flaws) Mends() string { return f.describe(true) }

var nameOfRepeat = map[query.Type]string{
	query.Hash: "field", query.Set: "member", query.SortedSet: "member", query.PathHash: "path", query.Stream: "group",
}

func (f *Flaws) describe(withMends bool) string {
	var texts []string
	add := func(mend, fault string, args ...any) {
		if fault = fmt.Sprintf(fault, args...); withMends {
			fault += "; " + mend
		}
		texts = append(texts, fault)
	}
	if n := len(f.repeated); n == 1 {
		add("the first is kept", "the %s %s is repeated", nameOfRepeat[f.typ], quoted(f.first))
	} else if n > 1 {
		add("of each, the first is kept", "the %s %s and %d more are repeated", nameOfRepeat[f.typ], quoted(f.first), n-1)
	}
	if f.nanScores > 0 {
		add(fmt.Sprint("members left out for that: ", f.nanScores), "a score is not a number")
	}
	if f.consumer != nil {
		add("the first is kept, with the pending entries of both", "the consumer %s is repeated", quoted(*f.consumer))
	}
	if f.readAhead != nil {
		add("its count is lowered to that", "the group %s has read more entries than were ever added, which newer servers refuse", quoted(*f.readAhead))
	}
	return strings.Join(texts, "; ")
}

func quoted(name string) []byte {
	const longest = 100
	return quoting.AppendQuoted(nil, []byte(name[:min(len(name), longest)]))
}
