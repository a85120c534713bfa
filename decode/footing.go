package decode

import "bytes"

// Nothing marks the start of a record, so after damage every offset is tried.
// One is believed if its record looks like a true one, and a chain of sound
// records leads on from it that gathers enough evidence. Parsing alone proves
// little: packed numbers make long false chains, and a false record often ends
// just where a true one starts.

const (
	leastLinks    = 3
	mostLinks     = 64
	longChain     = 8 // convinces where nothing is known of the keys
	doubtfulLinks = 2 // at the start of such a chain
)

// findFooting returns the first believable start of a record at or after from,
// whose chain gets past the offset of the failure. Without one it returns the
// end of the data.
func (s *salvager) findFooting(from, failure int, need evidence) (footing int, found bool) {
	file := s.r.file
	footing = len(file.data)
	for at := from; at < footing; at++ {
		first := file.data[at]
		if file.codes[first] == 0 || first == 0 && at+1 < footing && file.data[at+1] == 0 || s.isHeld(at) || at == failure {
			continue
		}
		if s.fuel += stepsPerByte; s.fuel <= 0 {
			continue
		}
		if s.startsLikely(at) && s.leadsOn(at, failure, need) {
			return at, true
		}
		if !s.keys.known() {
			footing = min(footing, s.insideLongChain(at, failure))
		}
	}
	return footing, footing < len(file.data)
}

func (s *salvager) isHeld(at int) bool {
	for i := range s.queue {
		if s.queue[i].start == at {
			return true
		}
	}
	return false
}

// startsLikely judges the start of a record, without passing its value.
func (s *salvager) startsLikely(at int) bool {
	file := s.r.file
	switch file.codes[file.data[at]] {
	case opEOF:
		return file.endsAt(at) && (file.version != 0 || s.gaps > 0)
	case opSelectDB:
		const firstWithResize = 7
		w := s.trial(at)
		if w.opcode() != stepHint || w.r.left() == 0 {
			return false
		}
		return file.codes[file.data[w.r.pos]] == opResizeDB ||
			file.version < firstWithResize && file.version != 0 && w.db > s.trustedDB && s.startsLikelyKey(w.r.pos)
	case opAux:
		w := s.trial(at)
		return w.opcode() == stepMeta && textEvidence(w.meta.name.stored) >= likely
	case opTemplate:
		return s.keys.seen == 0 && file.version >= layouts[file.codes[32]].since
	}
	return s.startsLikelyKey(at)
}

func (s *salvager) startsLikelyKey(at int) bool {
	const mostPrefixes = 16
	r := s.r.file.reader(at)
	r.fuel = mostPrefixes
	var rec Record
	if r.head(&rec); !r.ok() || s.keys.evidence(&rec) < likely {
		return false
	}
	// A string that holds a packed blob is another type whose first byte is lost.
	return rec.encoding != plainString || !framed(r.text().stored, listpackHeader)
}

// leadsOn reports whether a chain of records with the evidence that is needed starts at an offset.
func (s *salvager) leadsOn(at, failure int, need evidence) bool {
	var sum evidence
	w := s.trial(at)
	defer s.payFor(w, w.r.fuel)
	rec := &s.trialRecord
	for links := 0; links < mostLinks && sum > -convincing && w.r.more(1); {
		start := w.r.pos
		switch w.step(rec) {
		case stepKey:
			if !s.soundInTrial(w, rec) {
				return false
			}
			links, sum = links+1, sum+s.keys.evidence(rec)
		case stepMeta:
			if links++; w.meta.kind == HashTemplate || textEvidence(w.meta.name.stored) >= likely {
				sum += likely
			}
		case stepEnd:
			// It takes more to overturn a record that has been read.
			return s.r.file.endsAt(start) && start > failure && (at > failure || sum >= need/2)
		case stepFault: // a file may be both damaged and cut
			return w.r.fault.kind == truncated && start > failure && links >= leastLinks-1 && sum >= need
		}
		if w.r.pos > failure && links >= leastLinks && (sum >= need || need == 0) {
			return true
		}
	}
	return false
}

// insideLongChain is for a dump whose keys may be anything, for all that is
// known. It returns an offset some way into a long chain, or the end of the data.
func (s *salvager) insideLongChain(at, failure int) int {
	const shortestKey = 4
	w := s.trial(at)
	defer s.payFor(w, w.r.fuel)
	rec := &s.trialRecord
	inside := len(w.r.data)
	for links := range longChain {
		if links == doubtfulLinks {
			inside = w.r.pos
		}
		if w.step(rec) != stepKey || rec.valueAt-rec.keyAt <= 1+shortestKey || !s.soundInTrial(w, rec) {
			return len(w.r.data)
		}
	}
	if inside <= failure {
		return len(w.r.data)
	}
	return inside
}

func (s *salvager) trial(at int) *walker {
	w := &s.trialWalker
	if w.r.file == nil {
		w.r = s.r.file.reader(at)
	}
	w.r.pos, w.r.fuel, w.r.fault.kind, w.db = at, max(s.fuel, 0), 0, 0
	return w
}

func (s *salvager) payFor(w *walker, fuel int64) { s.fuel -= fuel - w.r.fuel }

func (s *salvager) soundInTrial(w *walker, rec *Record) bool {
	if !w.r.more(1) || !s.sound(&w.r, rec) {
		return false
	}
	w.r.fuel -= s.spent
	return true
}

func (f *File) checksumBytes() int {
	if f.hasChecksum() || f.version == 0 {
		return checksumSize
	}
	return 0
}

// endsWithMark reports whether the last bytes may be an end mark and a checksum.
func (f *File) endsWithMark() bool {
	r := f.reader(f.end() - 1 - f.checksumBytes())
	r.size = f.end()
	return r.pos >= 0 && r.u8() == byteEOF
}

// endsAt reports whether the end mark at an offset is followed by a checksum
// and then by what may follow a dump: nothing, padding, the mark of a
// replication stream, or the commands of an append-only file.
func (f *File) endsAt(at int) bool {
	const replicationMark = 40
	rest := f.data[at+1:]
	if len(rest) == 0 {
		return !f.hasChecksum()
	}
	if len(rest) < f.checksumBytes() {
		return false
	}
	rest = rest[f.checksumBytes():]
	const paddingSample = 64
	return len(rest) == 0 ||
		len(rest) == replicationMark && isText(rest) ||
		bytes.HasPrefix(rest, []byte("*2\r\n$6\r\nSELECT")) || bytes.HasPrefix(rest, []byte("#TS:")) ||
		at >= f.lastNonZero()-checksumSize && allZero(rest[:min(len(rest), paddingSample)])
}

// lastNonZero returns the offset of the last byte that is not padding.
func (f *File) lastNonZero() int {
	f.padding.once.Do(func() { f.padding.start = len(bytes.TrimRight(f.data, "\x00")) })
	return f.padding.start - 1
}
