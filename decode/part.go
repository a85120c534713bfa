package decode

import (
	"cmp"
	"math"

	"github.com/rdbseek/rdbseek/internal/crc64"
)

// Part is a piece of a dump, for [File.ScanPart]. Not for users.
type Part struct {
	// Window holds the dump's bytes from the offset Base on. It may be a copy. It
	// should reach some kilobytes beyond From and Until, on either side.
	Window      []byte
	Base        Offset
	From, Until Offset
}

// partState is that of a scanner of a part. Its positions are in the window.
type partState struct {
	whole *File
	base  int
	start int // 0 if no record was found

	selects   bool // it has passed a SELECTDB, and all that it passes name db
	keysFirst bool // it had read keys by then, which have to be of db too
	db        DB
}

// ScanPart lets several goroutines share one scan. It guesses where the first
// record at or after From starts, and scans the keys from there that start
// before Until. It stops early, without an error, at whatever depends on other
// bytes: a record that leaves the window, a second database, metadata, the end,
// or a fault. Its records count their offsets from Base, do not know their
// database, and last as long as the window.
//
// What it has read counts only if a scanner that came from the start of the
// file can [Scanner.Join] it. So a wrong guess costs time, and nothing else. Not for users.
func (f *File) ScanPart(p Part) *Scanner {
	window := f.window(0, p.Window, len(p.Window))
	inWindow := func(offset Offset) int { return int(max(min(offset-p.Base, Offset(len(p.Window))), 0)) }
	s := &Scanner{part: &partState{whole: f, base: int(p.Base)}, until: inWindow(p.Until)}
	s.r = window.reader(0)
	const runUp = 8 << 10
	start := s.guessStart(inWindow(max(headerSize, p.From-runUp)), inWindow(p.From))
	s.r.pos, s.r.fuel, s.r.fault = start, math.MaxInt64, fault{}
	s.part.start, s.sum, s.db, s.done = start, sumFrom(start, 0), 0, start == 0
	return s
}

// guessStart looks for a chain of records that leads to from or beyond. A false
// chain soon fails, or runs into the true one, so its first links are not trusted.
func (s *Scanner) guessStart(earliest, from int) int {
	const (
		searched   = 32 << 10
		steps      = 64 << 10
		doubtful   = 3
		leastLinks = 8
	)
	r := &s.r
	r.fuel = steps
	for at := earliest; at < min(from+searched, s.until) && r.fuel > 0; at++ {
		if c := r.file.codes[r.data[at]]; !c.isEncoding() && !c.isPrefix() {
			continue
		}
		r.pos, r.fault = at, fault{}
		for links, guess := 0, 0; r.more(1); {
			start := r.pos
			if guess == 0 && links >= doubtful && start >= from {
				guess = start
			}
			if guess != 0 && links >= leastLinks {
				return guess
			}
			if passed := s.step(&s.record); passed == stepKey {
				links++
			} else if passed != stepHint {
				break
			}
		}
	}
	return 0
}

// passInPart goes on past a hint, and otherwise ends the part before the record at start.
func (s *Scanner) passInPart(passed step, start int) {
	if passed != stepHint || s.r.file.codes[s.r.data[start]] == opSelectDB && !s.keepsToOneDB() {
		s.r.pos, s.r.fault, s.done = start, fault{}, true
	}
}

// keepsToOneDB is for a SELECTDB that has just been read. A part cannot know the database
// that it starts in, so it guesses that its first SELECTDB changes nothing, and Join checks that.
func (s *Scanner) keepsToOneDB() bool {
	p := s.part
	if !p.selects {
		p.selects, p.keysFirst, p.db = true, s.previous != 0, s.db
	}
	return s.db == p.db
}

// Head is the least that an index needs of a string's record. Not for users.
type Head struct {
	Offset  Offset
	Key     []byte
	Expires bool
}

// NextStrings is Next for the commonest records, many at a time: strings whose
// keys are short and plain. It fills heads until it meets another record, which
// it leaves to Next, and returns how many it has filled. Record is not changed. Not for users.
func (s *Scanner) NextStrings(heads []Head) int {
	data, base, pos, n := s.r.data, s.r.base, s.r.pos, 0
	for limit := s.shortLimit(); n < len(heads) && pos < limit; n++ {
		b := (*[shortRecord]byte)(data[pos-base:])
		expires, typeAt, valueAt, isShort := shortHead(b)
		if !isShort || b[typeAt] != 0 {
			break
		}
		next := pos + valueAt + 1 + int(b[valueAt])
		if b[valueAt] >= length14 {
			s.r.pos = pos + valueAt
			if s.r.skipText(); !s.r.ok() {
				s.r.fault = fault{}
				break
			}
			next = s.r.pos
		}
		h := &heads[n]
		h.Offset, h.Key, h.Expires = Offset(pos), b[typeAt+2:valueAt], expires != 0
		pos = next
	}
	if s.r.pos = pos; n > 0 {
		s.previous = int(heads[n-1].Offset)
	}
	return n
}

// AppendRecords appends the keys of a part whose window starts the dump, as far as records has
// room. They are records of the whole file, in a database that the caller guesses. Not for users.
func (s *Scanner) AppendRecords(records []Record, db DB) []Record {
	for len(records) < cap(records) {
		if records = s.appendShortStrings(records, db); len(records) == cap(records) || !s.Next() {
			break
		}
		s.record.file, s.record.db = s.part.whole, db
		records = append(records, s.record)
	}
	return records
}

// appendShortStrings keeps its position in a register, which halves the time for the commonest records.
func (s *Scanner) appendShortStrings(records []Record, db DB) []Record {
	data, pos, n := s.r.data, s.r.pos, len(records)
	records = records[:cap(records)]
	for limit := s.shortLimit(); n < len(records) && pos < limit; n++ {
		b := (*[shortRecord]byte)(data[pos:])
		expires, typeAt, valueAt, isShort := shortHead(b)
		if !isShort || b[typeAt] != 0 || b[valueAt] >= length14 {
			break
		}
		rec, end := &records[n], pos+valueAt+1+int(b[valueAt])
		rec.file, rec.start, rec.keyAt, rec.valueAt, rec.end = s.part.whole, pos, pos+typeAt+1, pos+valueAt, end
		rec.setShort(b, expires, db, plainString, shortKey|shortValue)
		pos = end
	}
	if pos != s.r.pos {
		s.r.pos, s.previous = pos, records[n-1].start
	}
	return records[:n]
}

// shortLimit is where the quick ways through short records have to stop.
func (s *Scanner) shortLimit() int {
	if s.done || s.salvage != nil || s.r.pos < s.r.base {
		return 0
	}
	return min(s.until, s.sum.ahead.pos, s.r.base+len(s.r.data)-shortRecord)
}

// NextBefore is Next, but also reports false on coming to the start of a part,
// or to its end if it found no start. Not for users.
func (s *Scanner) NextBefore(part *Scanner) bool {
	if !s.mayJoin(part) {
		return false
	}
	s.until = part.part.base + cmp.Or(part.part.start, part.until)
	more := s.Next()
	s.until = math.MaxInt
	return more
}

func (s *Scanner) mayJoin(part *Scanner) bool {
	return !s.done && s.salvage == nil && part.part != nil && part.part.whole == s.r.file
}

// Join moves past all that a part has read, if s stands just where that
// started, and its keys are all of one database. It returns that. Not for users.
func (s *Scanner) Join(part *Scanner) (db DB, ok bool) {
	if !s.mayJoin(part) || part.part.start == 0 || part.part.base+part.part.start != s.r.pos {
		return 0, false
	}
	if p := part.part; p.keysFirst && p.db != s.db {
		return 0, false
	} else if p.selects {
		s.db = p.db
	}
	size := part.r.pos - part.part.start
	if s.sum != noSum {
		sum := crc64.Combine(s.sum.upTo(&s.r, s.r.pos), part.sum.upTo(&part.r, part.r.pos), int64(size))
		s.sum = sumFrom(s.r.pos+size, sum)
	}
	if s.r.pos += size; part.previous != 0 {
		s.previous = part.part.base + part.previous
	}
	return s.db, true
}
