package decode

import (
	"bytes"
	"slices"

	"github.com/rdbseek/rdbseek/lzf"
)

// Gap is a range of a dump that salvage could not read. It is empty where only
// the end of the dump is missing.
type Gap struct {
	Start, End Offset
	Cause      *Error
	// OneRecord says that the gap is one key whose frame is sound and whose value
	// is not. No change of database can lie in it.
	OneRecord bool
	// Key is the key in whose value the gap starts, if any.
	Key DamagedKey
}

// heldBack is the number of records that wait before they are given out. A
// damaged length can put the walk out of step some records before it fails, and
// what was read in between must be taken back.
const heldBack = 4

// Work is counted in steps: a string passed, an element decoded, or this many
// bytes expanded. Salvage has a budget of them that grows with the file, so that
// it takes linear time whatever the bytes are.
const (
	bytesPerStep = 8
	stepsPerByte = 4
	spareSteps   = 1 << 20
)

// salvager drives a Scanner through damage.
type salvager struct {
	*Scanner
	cursor Cursor
	keys   keyHabits

	// Nearly every offset gets a trial, so they share what would go to the heap.
	trialWalker walker
	trialRecord Record

	queue     []Record // the first ready of them are certain
	ready     int
	floor     int // all before it is settled
	trustedDB DB
	gaps      int
	found     bool
	fuel      int64 // for work that is thrown away
	spent     int64 // by the last call of sound, and not paid for by the record's own bytes

	paidTo int          // the end of the last record whose bytes have paid for a costly check
	proven map[int]bool // the starts of such records that trials have found sound
}

func newSalvager(s *Scanner) *salvager {
	return &salvager{Scanner: s, floor: s.r.pos, proven: map[int]bool{}, fuel: stepsPerByte*int64(len(s.r.data)) + spareSteps}
}

func (s *salvager) next() bool {
	for s.ready == 0 && !s.done {
		s.advance()
	}
	if s.ready == 0 {
		if !s.found && s.r.file.version == 0 {
			s.err = &Error{kind: notDump, Reason: "it has no header, and nothing in it looks like a record"}
		}
		return false
	}
	s.record, s.found = s.queue[0], true
	s.queue, s.ready = slices.Delete(s.queue, 0, 1), s.ready-1
	return true
}

// advance reads one record, and recovers if it is damaged.
func (s *salvager) advance() {
	start := s.r.pos
	if s.r.file.version == 0 && s.gaps == 0 {
		s.floor, s.record = 0, Record{}
		s.r.fail(damaged, 0, "the header is destroyed", 0)
		s.recover(0, 0)
		return
	}
	// A sound record is paid for by its own bytes, once.
	allowance := max(s.fuel, 0) + spareSteps/1024
	s.r.fuel = allowance
	framedEnd := 0
	switch s.step(&s.record) {
	case stepKey:
		if framedEnd = s.r.pos; s.sound(&s.r, &s.record) {
			s.hold()
		}
	case stepMeta:
		s.r.check(s.meta.name)
		s.r.check(s.meta.value)
		s.passMeta()
	case stepHint:
		if s.r.file.codes[s.r.data[start]] == opResizeDB {
			s.trustedDB = s.db
		}
	case stepEnd:
		s.finish(start)
	}
	if !s.r.ok() {
		s.fuel -= allowance - s.r.fuel
		s.recover(start, framedEnd)
	}
}

// sound decodes the record that r has just passed. A fault becomes that of r.
func (s *salvager) sound(r *reader, rec *Record) bool {
	if s.spent = 0; s.proven[rec.start] {
		return true
	}
	inner, size := *r, rec.end-rec.start
	inner.fuel += stepsToCheck(size)
	before := inner.fuel
	s.cursor.check(rec, inner)
	s.spent = before - s.cursor.r.fuel
	// A value that expands a lot would use up the budget of the whole file. Its own
	// bytes pay for it, once, which keeps the sum linear.
	if s.spent > stepsPerByte*int64(size)+spareSteps/1024 && rec.start >= s.paidTo {
		s.paidTo, s.spent = rec.end, 0
		if isTrial := r != &s.r; isTrial && s.cursor.r.ok() {
			s.proven[rec.start] = true
		}
	}
	if !s.cursor.r.ok() {
		r.fault, r.pos, r.fuel = s.cursor.r.fault, len(r.data), r.fuel-s.spent
	}
	return r.ok()
}

// stepsToCheck is the most that a sound record of a size can take. The worst is a
// compressed bitmap, with four runs in each byte and two steps for each run.
func stepsToCheck(size int) int64 {
	const perExpandedByte = 4*2 + 1
	return perExpandedByte * lzf.MaxExpansion * int64(size)
}

func (s *salvager) hold() {
	if s.gaps > 0 {
		s.record.flags |= afterGap
	}
	s.keys.learn(&s.record)
	s.queue, s.previous, s.trustedDB = append(s.queue, s.record), s.record.start, s.db
	s.ready = max(0, len(s.queue)-heldBack)
}

// finish handles an end mark, which damage can put anywhere.
func (s *salvager) finish(at int) {
	end, _ := s.sum.end(&s.r)
	if !s.r.ok() {
		return
	}
	if s.r.file.version == 0 {
		end = End{Offset: Offset(len(s.r.data)), State: ChecksumUnchecked}
	}
	if end.State != ChecksumVerified && !s.r.file.endsAt(at) {
		if _, found := s.findFooting(at+1, at, convincing); found || end.State != ChecksumAbsent {
			s.r.fail(damaged, at, "the mark that ends a dump stands before its end", 0)
			return
		}
	}
	s.end, s.done, s.ready = end, true, len(s.queue)
}

// recover finds where to go on after the record at start has failed, takes back
// what that shows to be false, and reports the gap. If the record's frame is
// sound and only its content is not, framedEnd is where it ends.
func (s *salvager) recover(start, framedEnd int) {
	cause, data := s.fault(), s.r.data
	need := convincing
	if cause.kind == truncated && !s.r.file.endsWithMark() {
		need *= 4 // most likely it is simply cut, and what is left of the last value is no records
	}
	footing, found := s.findFooting(max(s.firstInDoubt(start), s.floor)+1, start, need)
	if framedEnd != 0 && footing > framedEnd && s.leadsOn(framedEnd, start, 0) {
		footing, found = framedEnd, true
	}

	lost := min(start, footing)
	for n := len(s.queue); n > 0; n-- {
		last := &s.queue[n-1]
		if last.end <= footing && (last.end != lost || !last.endsInZeroRun()) {
			break
		}
		s.queue, lost = s.queue[:n-1], min(lost, last.start)
	}
	if found && data[footing] != byteEOF && cause.kind == truncated {
		cause.kind, cause.Reason = damaged, "a length or count runs past the end of the file, though records follow it"
	}
	gap := Gap{Start: Offset(lost), End: Offset(footing), Cause: cause, OneRecord: lost == start && footing == framedEnd}
	var part Record
	if part, gap.Key = s.damagedKey(lost, footing, cause.kind == truncated && !s.r.file.endsWithMark()); s.options.Partial && gap.Key.Elements > 0 {
		if s.gaps > 0 {
			part.flags |= afterGap
		}
		s.r.file.allowPart(gap.Key)
		s.queue, gap.Start = append(s.queue, part), Offset(part.end)
	}
	s.gaps++
	s.options.Salvage(gap)

	s.r, s.db, s.floor, s.ready = s.r.file.reader(footing), s.trustedDB, footing, len(s.queue)
	if !found {
		s.end, s.done = End{Offset: Offset(len(data)), State: ChecksumUnchecked}, true
	}
}

// firstInDoubt returns the start of the first record that may have put the walk
// out of step, before it failed at an offset. The walk was in step at a record
// with a likely key, even the one that failed, and after one whose value confirms its own length.
func (s *salvager) firstInDoubt(failure int) int {
	if s.record.file != nil && s.keys.evidence(&s.record) >= likely {
		return failure
	}
	doubted := failure
	for i := len(s.queue) - 1; i >= 0 && !s.queue[i].confirmsItsLength(); i-- {
		if doubted = s.queue[i].start; s.keys.evidence(&s.queue[i]) >= likely {
			break
		}
	}
	return doubted
}

func (rec *Record) confirmsItsLength() bool {
	switch layouts[rec.encoding].shape.(type) {
	case packed, bitmap:
		return true
	case quicklist, stream:
		nodes, _ := rec.Nodes()
		return nodes > 0
	}
	return rec.encoding == plainString && rec.file.data[rec.valueAt] == textLZF
}

// endsInZeroRun reports whether zeros follow the record, and it ends with more
// of them than its kind of value does by nature. With fewer it may be whole, so
// it is kept.
func (rec *Record) endsInZeroRun() bool {
	data := rec.file.data
	if !bytes.HasPrefix(data[rec.end:], zeroRun[:]) {
		return false
	}
	natural := 8 // a score or a time
	switch t := rec.Type(); {
	case t == Stream:
		natural = 32 // counters
	case t == String && data[rec.valueAt] == 0:
		natural = 1
	case t == String && data[rec.valueAt] < textInt8:
		r := rec.reader(rec.valueAt)
		natural = 3
		if value := bytes.TrimRight(r.text().stored, "\x00"); len(value) > 0 && isText(value) {
			natural = 0
		}
	}
	return rec.end-natural-1 >= rec.start && allZero(data[rec.end-natural-1:rec.end]) || rec.end-rec.start <= 3
}

func allZero(b []byte) bool { return !slices.ContainsFunc(b, func(c byte) bool { return c != 0 }) }
