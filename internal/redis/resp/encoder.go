package resp

import (
	"cmp"
	"io"
	"strconv"
)

// spillSize bounds what an Encoder holds, whatever the size of a reply.
const spillSize = 64 << 10

// Encoder is the Sink that writes the wire format.
type Encoder struct {
	// Trusted is asked before anything that was read from the dump goes out. If it
	// fails, each such reply is replaced by an error.
	Trusted func() error

	to    io.Writer
	buf   []byte
	reads []span // the finished replies in buf that were read from the dump
	err   error  // of writing; it sticks

	// About the reply between BeginRead and EndRead.
	reading  bool
	start    int
	partSent bool
	distrust error
}

type span struct{ start, end int }

// NewEncoder returns an Encoder that trusts everything.
func NewEncoder(to io.Writer) *Encoder {
	return &Encoder{to: to, Trusted: func() error { return nil }}
}

// Line implements [Sink].
func (e *Encoder) Line(kind Kind, text []byte) {
	e.buf = append(append(append(e.buf, byte(kind)), text...), '\r', '\n')
	e.spill()
}

// Aggregate implements [Sink].
func (e *Encoder) Aggregate(kind Kind, n int64) {
	e.buf = AppendHeader(e.buf, kind, n)
	e.spill()
}

// BeginString implements [Sink].
func (e *Encoder) BeginString(kind Kind, size int64) {
	if kind != Verbatim {
		e.Aggregate(Bulk, size)
		return
	}
	const format = "txt:"
	e.Aggregate(Verbatim, size+int64(len(format)))
	e.buf = append(e.buf, format...)
}

// Write implements [Sink]. It always copies, so that bytes of the mapping are
// read before Trusted is asked, and never by the kernel.
func (e *Encoder) Write(part []byte) (int, error) {
	for rest := part; len(rest) > 0 && e.Err() == nil; e.spill() {
		n := min(len(rest), spillSize/2)
		e.buf, rest = append(e.buf, rest[:n]...), rest[n:]
	}
	return len(part), e.Err()
}

// EndString implements [Sink].
func (e *Encoder) EndString() { e.buf = append(e.buf, '\r', '\n') }

// Err implements [Sink].
func (e *Encoder) Err() error {
	if e.err != nil {
		return e.err
	}
	return e.distrust
}

// BeginRead implements [Sink]. It makes room, so that a small reply can always be taken back.
func (e *Encoder) BeginRead() {
	if len(e.buf) >= spillSize/2 {
		_ = e.Flush() // the failure sticks
	}
	e.reading, e.start, e.partSent = true, len(e.buf), false
}

// EndRead implements [Sink]. It fails if part of a failed reply has gone out.
func (e *Encoder) EndRead(failure error) error {
	if e.partSent && failure == nil {
		e.sendPart() // the rest cannot be replaced either, so it does not wait for Flush
	}
	failure = cmp.Or(e.distrust, failure)
	e.reading, e.distrust = false, nil
	switch {
	case failure != nil && e.partSent:
		e.buf, e.err = e.buf[:0], cmp.Or(e.err, failure)
	case failure != nil:
		e.buf = appendFailure(e.buf[:e.start], failure)
	case !e.partSent:
		e.reads = append(e.reads, span{e.start, len(e.buf)})
	}
	return e.err
}

func appendFailure(dst []byte, failure error) []byte {
	return append(appendOneLine(append(dst, "-ERR "...), failure.Error()), '\r', '\n')
}

func (e *Encoder) spill() {
	switch {
	case len(e.buf) < spillSize:
	case e.reading:
		e.sendPart()
	default:
		_ = e.Flush() // the failure sticks
	}
}

func (e *Encoder) sendPart() {
	if e.distrust == nil {
		e.distrust = e.Trusted()
	}
	if e.distrust != nil {
		e.buf = e.buf[:e.start]
		return
	}
	e.start, e.partSent = 0, true
	e.send()
}

// Flush sends what is held. It must not be called between BeginRead and EndRead.
func (e *Encoder) Flush() error {
	if len(e.reads) > 0 {
		if err := e.Trusted(); err != nil {
			e.replaceReads(err)
		}
	}
	e.send()
	return e.err
}

func (e *Encoder) replaceReads(failure error) {
	var replaced []byte
	kept := 0
	for _, read := range e.reads {
		replaced = appendFailure(append(replaced, e.buf[kept:read.start]...), failure)
		kept = read.end
	}
	e.buf = append(replaced, e.buf[kept:]...)
}

func (e *Encoder) send() {
	if e.err == nil && len(e.buf) > 0 {
		_, e.err = e.to.Write(e.buf)
	}
	e.buf, e.reads = e.buf[:0], e.reads[:0]
}

// AppendHeader appends the line that starts an aggregate of n values, or a string of n bytes.
func AppendHeader(dst []byte, kind Kind, n int64) []byte {
	if uint64(n) < 100 {
		// Whether there is one digit or two cannot be predicted, so the tens are written over where there are none.
		tens, hasTens := byte(n/10), int(n+118)>>7
		dst = append(dst, byte(kind), '0'+tens, 0, 0, 0)
		end := (*[3]byte)(dst[len(dst)-4+hasTens:])
		end[0], end[1], end[2] = '0'+byte(n)-10*tens, '\r', '\n'
		return dst[:len(dst)-1+hasTens]
	}
	return append(strconv.AppendInt(append(dst, byte(kind)), n, 10), '\r', '\n')
}

// AppendBulk appends a string of any bytes.
func AppendBulk[S string | []byte](dst []byte, text S) []byte {
	return append(append(AppendHeader(dst, Bulk, int64(len(text))), text...), '\r', '\n')
}

// AppendCommand appends an array of strings.
func AppendCommand(dst []byte, words ...[]byte) []byte {
	dst = AppendHeader(dst, Array, int64(len(words)))
	for _, word := range words {
		dst = AppendBulk(dst, word)
	}
	return dst
}
