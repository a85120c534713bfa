// Package aof reads the commands of an append-only file, and tells what each touches.
package aof

import (
	"encoding/binary"
	"io"

	"github.com/rdbseek/rdbseek/internal/redis/writes"
)

// DB is the number of a database.
type DB int32

// NoTransaction is the [Command.Transaction] of one that stands alone.
const NoTransaction = -1

// Command is one of a file. Its bytes last until the next is read.
type Command struct {
	*writes.Kind
	Words  [][]byte
	Raw    []byte
	Offset int64 // of its *
	DB     DB
	Time   int64 // in Unix seconds; 0 if the file has not told any yet
	// Transaction is the offset of its MULTI. That and the EXEC have it too.
	Transaction int64
}

// End is the offset after the command.
func (c *Command) End() int64 { return c.Offset + int64(len(c.Raw)) }

// Settles reports whether all up to here counts, whatever follows.
func (c *Command) Settles() bool { return c.Transaction == NoTransaction || c.Role == writes.Exec }

// Fault is where a file cannot be read on: at the start of the command or transaction that has it.
type Fault struct {
	Offset int64
	IsCut  bool // the file ends in it
}

func (f *Fault) Error() string {
	if f.IsCut {
		return "the last command or transaction is not whole, and a server drops it or refuses the file"
	}
	return "the commands are garbled from here on, and a server refuses the file"
}

// Reader reads one file. It holds one command at a time, and takes memory only for bytes that have come.
type Reader struct {
	from    io.Reader
	buffer  []byte
	at      int   // in the buffer
	base    int64 // of the buffer in the file
	readErr error

	command Command
	kinds   [256]knownKind
}

// knownKind spares a short name the table.
type knownKind struct {
	name uint64
	kind *writes.Kind
}

// NewReader takes the offset in its file of the first byte.
func NewReader(from io.Reader, offset int64) *Reader {
	return &Reader{from: from, base: offset, command: Command{Transaction: NoTransaction}}
}

// Next returns io.EOF at the end, a [*Fault], or a failure of the file.
func (r *Reader) Next() (*Command, error) {
	c := &r.command
	if c.Kind != nil && c.Role == writes.Exec {
		c.Transaction = NoTransaction
	}
	for {
		data, size := r.buffer[r.at:], incomplete
		switch {
		case len(data) == 0:
		case data[0] == '#':
			if size = annotation(data, &c.Time); size > 0 {
				r.at += size
				continue
			}
		default:
			c.Words, size = parse(data, c.Words[:0])
		}
		switch {
		case size > 0:
			c.Raw, c.Offset, c.Kind = data[:size], r.base+int64(r.at), r.kindOf(c.Words[0])
			if !c.follow() {
				return nil, r.fault(false)
			}
			r.at += size
			return c, nil
		case size == garbled:
			return nil, r.fault(false)
		case r.readErr != nil:
			return nil, r.end()
		}
		r.fill()
	}
}

// follow reports whether the command makes sense.
func (c *Command) follow() (isSound bool) {
	switch c.Role {
	case writes.Select:
		c.DB, isSound = c.dbAt(1)
		return isSound
	case writes.Multi:
		if c.Transaction == NoTransaction {
			c.Transaction = c.Offset
		}
	}
	return true
}

func (r *Reader) kindOf(name []byte) *writes.Kind {
	if len(name) > 7 || cap(name) < 8 {
		return writes.KindOf(name)
	}
	key := binary.LittleEndian.Uint64(name[:8])&(1<<(8*len(name))-1) | uint64(len(name)+1)<<56
	known := &r.kinds[key*0x9E3779B97F4A7C15>>56]
	if known.name != key {
		*known = knownKind{key, writes.KindOf(name)}
	}
	return known.kind
}

func (r *Reader) fill() {
	const usualSize = 128 << 10
	rest := r.buffer[r.at:]
	if size := max(2*len(rest), usualSize); size > cap(r.buffer) {
		r.buffer = make([]byte, 0, size)
	}
	r.buffer, r.base, r.at = append(r.buffer[:0], rest...), r.base+int64(r.at), 0
	for len(r.buffer) < cap(r.buffer) && r.readErr == nil {
		var n int
		n, r.readErr = r.from.Read(r.buffer[len(r.buffer):cap(r.buffer)])
		r.buffer = r.buffer[:len(r.buffer)+n]
	}
}

func (r *Reader) end() error {
	rest := r.buffer[r.at:]
	if r.readErr != io.EOF || len(rest) == 0 && r.command.Transaction == NoTransaction { //nolint:errorlint // a wrapped EOF is a decompressor's complaint
		return r.readErr
	}
	return r.fault(!endsWithCommands(rest))
}

func (r *Reader) fault(isCut bool) *Fault {
	if t := r.command.Transaction; t != NoTransaction {
		return &Fault{t, isCut}
	}
	return &Fault{r.base + int64(r.at), isCut}
}
