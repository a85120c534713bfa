package catalog

import (
	"cmp"
	"runtime"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
)

const (
	keysPerStretch = 28 << 10
	stretchBytes   = 1 << 20 // a window and its entries
)

// stretch is a series of keys of one place, with no gap between them.
type stretch struct {
	place   decode.Place
	entries []index.Entry
	counts  typeCounts
	large   []largeKey
	keyRoom []byte
	slots   SlotSet // of its keys, and of some before

	base   decode.Offset // what the offsets of its records count from
	window []byte
}
type largeKey struct {
	entry    int
	size     int64
	hasNames bool
}

func (t *stretch) reset() { t.entries, t.large, t.counts = t.entries[:0], t.large[:0], typeCounts{} }

func (t *stretch) add(keys *index.TableWriter, rec *decode.Record) error {
	key := rec.ShortKey()
	if key == nil {
		var err error
		if key, err = rec.Key(&t.keyRoom); err != nil {
			return err
		}
	}
	if size := rec.KnownSize(); size >= leastLargeSize && IsLarge(rec) {
		t.large = append(t.large, largeKey{len(t.entries), size, HasNames(rec.Type())})
	}
	t.entries = append(t.entries, keys.Entry(key, index.Offset(t.base+rec.Offset())))
	t.counts.count(rec)
	if !t.slots.isWide() {
		t.slots.add(key)
	}
	return nil
}

func (t *stretch) addStrings(keys *index.TableWriter, heads []decode.Head) {
	entries, expiring := t.entries[len(t.entries):][:len(heads)], uint64(0)
	for i := range heads {
		h := &heads[i]
		entries[i] = keys.Entry(h.Key, index.Offset(t.base+h.Offset))
		expiring += flag(h.Expires)
	}
	for i := 0; i < len(heads) && !t.slots.isWide(); i++ {
		t.slots.add(heads[i].Key)
	}
	t.entries = t.entries[:len(t.entries)+len(heads)]
	t.counts[decode.String].keys += int64(len(heads))
	t.counts[decode.String].expiring += int64(expiring)
}

// readPart hashes the keys of a part. It copies them into a buffer that stays in the cache:
// under a hypervisor, the first touch of a mapped page can cost three times its copy.
func (b *build) readPart(p *part[stretch]) *decode.Scanner {
	t, source := &p.harvest, b.dump.Source
	if t.reset(); t.entries == nil {
		t.entries, t.window = make([]index.Entry, 0, keysPerStretch), make([]byte, windowBefore+p.until-p.from+windowAfter)
	}
	t.base = max(p.from-windowBefore, 0)
	window := t.window[:min(decode.Offset(len(t.window)), b.dump.size()-t.base)]
	if source.Copy(window, int64(t.base)) != nil {
		return nil
	}
	scanner := b.dump.File.ScanPart(decode.Part{Window: window, Base: t.base, From: p.from, Until: p.until})
	var heads [128]decode.Head
	for len(t.entries)+len(heads) < keysPerStretch {
		n := scanner.NextStrings(heads[:])
		if t.addStrings(b.keys, heads[:n]); n == len(heads) {
			continue
		}
		if !scanner.Next() {
			break
		}
		if t.add(b.keys, scanner.Record()) != nil {
			return nil
		}
	}
	return scanner
}

// stretches is how many parts are under way: several for each core, so that none waits for the scan.
func (d *Dump) stretches() int { return min(4*runtime.GOMAXPROCS(0), int(d.Memory/4/stretchBytes)) }

func (b *build) walk(s *Scan) error {
	ring := partRing[stretch]{size: 2 * PartSize, read: b.readPart}
	ring.prepare = func(t *stretch) { t.slots = b.slots } // without those of a wrong guess, and given up if that is
	ring.start(s, b.dump.stretches())
	for p := ring.current(); p != nil; p = ring.current() {
		if err := b.join(s, p); err != nil {
			return err
		}
		ring.advance()
	}
	s.mapAhead()
	if err := b.readSerially(s, nil); err != nil {
		return err
	}
	if err := s.Finish(); err != nil {
		return err
	}
	b.slots.AddAll(&b.serial.slots)
	return b.addStretch(&b.serial)
}

// readSerially has the scan itself read keys, up to a part if there is one.
func (b *build) readSerially(s *Scan, before *decode.Scanner) (err error) {
	for err == nil && s.err == nil && b.entered.err == nil && s.nextBefore(before) {
		if err = b.addKey(s.Record()); before == nil {
			b.addFollowingStrings(s)
		}
	}
	return cmp.Or(err, b.entered.err)
}

func (b *build) addFollowingStrings(s *Scan) {
	for n, t := len(b.heads), &b.serial; n == len(b.heads); {
		n = s.NextStrings(b.heads[:])
		t.entries = slices.Grow(t.entries, n)
		t.addStrings(b.keys, b.heads[:n])
		clear(b.heads[:n]) // they would keep ranges from being collected
	}
}

// join reads up to a part, and takes it over if the worker guessed right.
func (b *build) join(s *Scan, p *part[stretch]) error {
	if err := b.readSerially(s, p.scanner); err != nil {
		return err
	}
	db, joined := s.Join(p.scanner)
	if !joined {
		return nil
	}
	p.harvest.place = decode.Place{DB: db}
	b.slots.AddAll(&p.harvest.slots)
	if err := b.addStretch(&b.serial); err != nil {
		return err
	}
	return b.addStretch(&p.harvest)
}

// addKey takes a key that the scan itself has read.
func (b *build) addKey(rec *decode.Record) error {
	const keysPerSerialStretch = 8 * keysPerRun
	t, place := &b.serial, placeOf(rec)
	if b.passGaps(rec.Offset()) || place != t.place || len(t.entries) >= keysPerSerialStretch {
		if err := b.addStretch(t); err != nil {
			return err
		}
		t.place = place
	}
	b.addEntered(rec)
	return t.add(b.keys, rec)
}

// passGaps reports whether a gap lies between the last key and the one at offset.
func (b *build) passGaps(offset decode.Offset) (passed bool) {
	for len(b.gapsAhead) > 0 && b.gapsAhead[0] <= offset {
		b.gapsAhead, passed = b.gapsAhead[1:], true
	}
	return passed
}

// addStretch puts the keys into the index, and empties the stretch.
func (b *build) addStretch(t *stretch) error {
	if len(t.entries) == 0 {
		return nil
	}
	first := decode.Offset(t.entries[0].Offset)
	if err := b.census.enter(t.place.DB, first); err != nil {
		return err
	}
	if b.repeats.places.note(first, t.place) {
		b.lists[sectionPlaces].Add(index.Row{uint64(first), uint64(t.place.DB), flag(t.place.AfterGap)})
	}
	done := 0
	for _, large := range t.large { // each has a run to itself, so that no walk has to pass it
		b.addRuns(t, done, large.entry)
		b.addRuns(t, large.entry, large.entry+1)
		if !b.dump.Source.IsRanged() {
			b.large.Add(index.Row{uint64(t.entries[large.entry].Offset), uint64(large.size), flag(large.hasNames)})
		}
		done = large.entry + 1
	}
	b.addRuns(t, done, len(t.entries))
	b.census.current.addAll(&t.counts)
	b.keys.Add(t.entries...)
	t.reset()
	return nil
}

// keysPerRun bounds the keys that a walk from the middle of a database passes over.
const keysPerRun = 128

func (b *build) addRuns(t *stretch, from, to int) {
	for ; from < to; from += keysPerRun {
		before := b.census.current.keys + int64(from)
		b.lists[sectionRuns].Add(index.Row{uint64(t.place.DB), uint64(before), uint64(t.entries[from].Offset), uint64(min(to-from, keysPerRun))})
	}
}
