package decode

import "math"

// ScanOptions adjust a scan. The zero value reads a sound dump, and stops at
// the first fault.
type ScanOptions struct {
	// Meta is told of each record that is no key; [File.ReadMeta] decodes it.
	Meta func(MetaKind, Offset)
	// Salvage, if set, makes the scan decode every value and go on past damage.
	// It is told of each range that is lost.
	Salvage func(Gap)
	// Partial, with Salvage, also gives the first elements of a damaged collection,
	// as a record that is [Record.Partial].
	Partial bool
	// From, if set, is the offset of the record to start at. Such a scan does
	// not verify the checksum, and takes the database to be 0 until one is selected.
	From Offset

	// The rest is for a file of a [Source], and not for users.

	// Source, if set, is the way in which the scan itself reads.
	Source Source
	// Visit, if set, is called before a collection is passed. To spare a second read of a giant one, it may
	// call [Scanner.Enter], and walk that cursor to its end.
	Visit func(*Record)
}

// Scanner walks the keys of a dump in file order, and verifies the checksum.
// It is not safe for concurrent use, but a file may have many.
type Scanner struct {
	walker
	options ScanOptions
	sum     runningSum
	salvage *salvager
	part    *partState // if the scanner is of one
	entered *Cursor    // by Visit
	until   int        // Next reads no record that starts here or later

	record   Record
	previous int // where the last key's record starts; 0 before the first
	done     bool
	end      End
	err      error
}

// Scan starts a walk over the file.
func (f *File) Scan(options ScanOptions) *Scanner {
	s := &Scanner{options: options, until: math.MaxInt}
	if s.r = f.reader(min(headerSize, f.size)); f.source != nil {
		s.r.size, s.r.scanner = f.end(), s
	}
	if options.From > 0 {
		s.r.pos, s.sum = int(min(options.From, Offset(s.r.size))), noSum
	}
	if options.Salvage != nil {
		s.salvage = newSalvager(s)
	}
	return s
}

// Next moves to the next key. It reports false at the end, and on a fault.
func (s *Scanner) Next() bool {
	if s.salvage != nil {
		return s.salvage.next()
	}
	for !s.done && s.r.pos < s.until {
		if s.r.pos >= s.sum.ahead.pos {
			s.sum.advance(&s.r, s.r.pos)
		}
		start := s.r.pos
		switch passed := s.step(&s.record); {
		case passed == stepKey:
			s.previous = start
			return true
		case s.part != nil:
			s.passInPart(passed, start)
		default:
			s.pass(passed)
		}
	}
	return false
}

// Enter starts a cursor on the value that [ScanOptions.Visit] has been told of. It gives no
// expiries that follow the value. Not for users.
func (s *Scanner) Enter(c *Cursor) {
	s.entered = c
	c.begin(&s.record, s.r, false)
}

// visit reports whether the value has been passed.
func (s *Scanner) visit(rec *Record) bool {
	if s.entered = nil; s.options.Visit != nil && rec.encoding != plainString {
		s.options.Visit(rec)
	}
	c := s.entered
	if c == nil {
		return false
	}
	if s.r = c.r; c.nextNode < c.nodes {
		s.r.fail(damaged, s.r.pos, "the value was not walked to its end", 0)
	}
	if shape, ok := c.shape.(stream); ok {
		shape.skipAfterNodes(&s.r)
	}
	return true
}

// pass deals with what is no key.
func (s *Scanner) pass(passed step) {
	switch passed {
	case stepMeta:
		s.passMeta()
	case stepEnd:
		end, wrong := s.sum.end(&s.r)
		if s.end, s.done = end, true; wrong != nil {
			s.err = wrong
		}
	}
	if !s.r.ok() {
		s.err, s.done = s.fault(), true
	}
}

func (s *Scanner) passMeta() {
	if s.acceptMeta(); s.r.ok() && s.options.Meta != nil {
		s.options.Meta(s.meta.kind, Offset(s.meta.at))
	}
}

// fault puts the reader's fault into words, with the key in or after which it lies.
func (s *Scanner) fault() *Error {
	err := s.r.fault.error()
	if f := s.r.file; err.kind == truncated && f.hasChecksum() && f.endsWithMark() && s.r.fault.at < f.end()-1-checksumSize {
		err.Reason += "; the file seems to end as a dump does, so more likely a length has changed"
	}
	if s.record.file != nil {
		return err.blame(&s.record, true)
	}
	var previous Record
	if s.previous != 0 && s.r.file.ReadRecord(&previous, Offset(s.previous)) == nil {
		return err.blame(&previous, false)
	}
	return err
}

// Record returns the current key. The next call of Next overwrites it.
func (s *Scanner) Record() *Record { return &s.record }

// Err returns the fault that ended the scan, if any.
func (s *Scanner) Err() error { return s.err }

// End describes the end of the dump, once Next has reported false without a fault.
func (s *Scanner) End() End { return s.end }
