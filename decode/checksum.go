package decode

import (
	"fmt"
	"math"

	"github.com/rdbseek/rdbseek/internal/crc64"
)

const checksumSize = 8

// ChecksumState is what a scan found out about the dump's CRC-64.
type ChecksumState uint8

// The states of a checksum. Only a salvage ends well with a wrong one.
const (
	ChecksumAbsent    ChecksumState = iota // the format has none, or the server left it 0
	ChecksumVerified                       // it matches the bytes
	ChecksumWrong                          // some byte has changed
	ChecksumUnchecked                      // the scan did not see the start or the end
)

// End describes the end of a dump.
type End struct {
	Offset   Offset // of the first byte after the checksum; more may follow
	Checksum uint64 // as stored
	State    ChecksumState
}

// runningSum computes the checksum a little ahead of the walk. It reads memory
// in order at full speed, and so leaves the walk's next bytes in the cache.
type runningSum struct {
	ahead, behind checkpoint
	restarted     bool
}

type checkpoint struct {
	pos int
	sum uint64
}

const sumStride = 64 << 10

// noSum is for a scan that does not start at the beginning.
var noSum = runningSum{ahead: checkpoint{pos: math.MaxInt}}

// advance moves past pos. Where the dump ends is not known yet, so one
// checkpoint stays at or before pos.
func (s *runningSum) advance(r *reader, pos int) {
	for s.ahead.pos <= pos {
		data := r.from(s.ahead.pos)
		if len(data) == 0 {
			return
		}
		data = data[:min(len(data), sumStride)]
		s.behind, s.ahead = s.ahead, checkpoint{s.ahead.pos + len(data), crc64.Update(s.ahead.sum, data)}
	}
}

// upTo returns the checksum of all before pos, which the walk has come to.
func (s *runningSum) upTo(r *reader, pos int) uint64 {
	if s.advance(r, pos-1); s.ahead.pos == pos {
		return s.ahead.sum
	}
	at := s.behind
	for at.pos < pos {
		data := r.from(at.pos)
		if data = data[:min(len(data), pos-at.pos)]; len(data) == 0 {
			break
		}
		at = checkpoint{at.pos + len(data), crc64.Update(at.sum, data)}
	}
	return at.sum
}

func sumFrom(pos int, sum uint64) runningSum {
	return runningSum{ahead: checkpoint{pos, sum}, behind: checkpoint{pos, sum}}
}

// end reads the checksum after the end mark, which r has just passed. The error
// is for a wrong checksum; a missing one is a fault of r.
func (s *runningSum) end(r *reader) (End, *Error) {
	at := r.pos
	if !r.file.hasChecksum() {
		return End{Offset: Offset(at)}, nil
	}
	if !r.has(checksumSize) {
		r.fail(truncated, at, "the data ends inside the checksum", 0)
		return End{}, nil
	}
	end := End{Checksum: uint64(r.i64()), Offset: Offset(at + checksumSize)}
	if end.Checksum == 0 {
		return end, nil
	}
	if *s == noSum {
		end.State = ChecksumUnchecked
		return end, nil
	}
	if s.behind.pos > at { // salvage has gone back from a false end; once is all that linear time allows
		end.State = ChecksumUnchecked
		if s.restarted {
			return end, nil
		}
		*s = runningSum{restarted: true}
	}
	if sum := s.upTo(r, at); !r.ok() {
		return End{}, nil
	} else if sum != end.Checksum {
		end.State = ChecksumWrong
		return end, &Error{Offset: Offset(at), Reason: fmt.Sprintf(
			"the checksum is wrong (stored %016x, computed %016x): the file has changed since it was saved", end.Checksum, sum)}
	}
	end.State = ChecksumVerified
	return end, nil
}
