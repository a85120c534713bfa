// Package payload makes what DUMP returns and RESTORE takes:
//
//	type:u8 value version:u16 crc:u64
//
// The value is the stored one, unless a payload may not hold that.
package payload

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/crc64"
	"github.com/rdbseek/rdbseek/mmapfile"
)

const (
	// oldestVersion is that of Redis 2.6, the first with RESTORE.
	oldestVersion = 6
	footerSize    = 2 + 8
	pieceSize     = 64 << 10
)

// Payload is the payload of one record. It borrows the dump's bytes and a buffer.
type Payload struct {
	Type byte
	// Version is the lowest RDB version that has the type, so that as many servers
	// as possible take it. It is 80 or more for Valkey's own types.
	Version int
	// Traits describe the stored value.
	Traits decode.Traits
	// LacksKeyMeta says that a module has attached data to the key, which is left out.
	LacksKeyMeta bool

	valueSize int64
	stored    []byte
	pieces    iter.Seq2[[]byte, error] // in place of stored, for a large value
	rewrite   *rewrite                 // nil where the value goes as it is stored
}

// Record is a key that is read with a Buffer. It is for package query's, which this package is below.
type Record[Buffer any] interface {
	Type() decode.Type
	Encoding() decode.Encoding
	Partial() bool
	Size() (int64, error)
	Raw() (decode.Raw, error)
	RawHead() (decode.Raw, error)
	RawValue() iter.Seq2[[]byte, error]
	Module() (decode.ModuleType, error)
	Check(Buffer) (decode.Traits, error)
	Elements(Buffer) iter.Seq2[decode.Element, error]
	Stream(Buffer) (decode.StreamInfo, error)
	Groups(Buffer) iter.Seq2[decode.Group, error]
	Consumers(Buffer, decode.Group) iter.Seq2[decode.Consumer, error]
	Pending(Buffer, decode.Group) iter.Seq2[decode.Pending, error]
}

// Of checks the structure of a record's value, and prepares its payload. The
// error matches [decode.ErrUnsupported] if no payload can hold the value safely.
// Writing the payload may walk with buf.
func Of[B any](rec Record[B], buf B) (Payload, error) { return prepare(rec, buf, false) }

// Plain is [Of] in the oldest form that can hold a list, set, sorted set or hash.
func Plain[B any](rec Record[B], buf B) (Payload, error) { return prepare(rec, buf, true) }

// InDump writes a collection anew, in a form that a dump of a version has beside the stored one.
// Only its Type and WriteValue are of use.
func InDump[B any](rec Record[B], buf B, version int) (Payload, error) {
	r, err := planRewrite(rec, buf, decode.Traits{}, version)
	if err != nil {
		return Payload{}, err
	}
	return Payload{Type: r.form.code, rewrite: r}, nil
}

func prepare[B any](rec Record[B], buf B, plain bool) (Payload, error) {
	const largestHeld = 1 << 20
	var raw decode.Raw
	size, err := rec.Size()
	if err == nil && size <= largestHeld {
		raw, err = rec.Raw()
	} else if err == nil {
		raw, err = rec.RawHead()
	}
	if err != nil {
		return Payload{}, err
	}
	traits, err := rec.Check(buf)
	if err != nil {
		return Payload{}, err
	}
	encoding := rec.Encoding()
	p := Payload{
		Type: encoding.Byte(), Version: encoding.Since(), Traits: traits, LacksKeyMeta: raw.HasKeyMeta,
		valueSize: size - int64(len(raw.Record)-len(raw.Value)), stored: raw.Value,
	}
	if size > largestHeld {
		p.pieces = rec.RawValue()
	}
	isForksOwn := encoding.Since() == 0 || len(raw.Trailer) > 0
	// A stream's plain form would lose its counters.
	if plain && rec.Type() != decode.Stream || rec.Partial() || isForksOwn || encoding.NeedsTemplate() || traits.AmbiguousBacklen {
		if p.rewrite, err = planRewrite(rec, buf, traits, forPayload); err != nil {
			return Payload{}, err
		}
		p.Type, p.Version = p.rewrite.form.code, p.rewrite.form.since
		measure := checksummer{to: io.Discard}
		if err := p.WriteValue(&measure); err != nil {
			return Payload{}, err
		}
		p.valueSize = measure.written
	}
	p.Version = max(p.Version, oldestVersion)
	return p, nil
}

// Size returns the number of bytes that WriteTo writes.
func (p *Payload) Size() int64 { return 1 + p.valueSize + footerSize }

// WriteTo writes the payload in small pieces, some of which are of the mapping.
func (p *Payload) WriteTo(w io.Writer) (int64, error) {
	out := &checksummer{to: w}
	_, _ = out.Write(append(out.room[:0], p.Type)) // the failure sticks
	if err := p.WriteValue(out); err != nil {
		return out.written, err
	}
	_, _ = out.Write(binary.LittleEndian.AppendUint16(out.room[:0], uint16(p.Version)))
	_, _ = out.Write(binary.LittleEndian.AppendUint64(out.room[:0], out.crc))
	if out.err == nil && out.written != p.Size() {
		return out.written, fmt.Errorf("%w: a value is not as long as it was", mmapfile.ErrChanged)
	}
	return out.written, out.err
}

// Append appends all of the payload.
func (p *Payload) Append(dst []byte) ([]byte, error) {
	start := len(dst)
	if dst = slices.Grow(dst, int(p.Size())); p.rewrite != nil || p.pieces != nil {
		out := bytes.NewBuffer(dst)
		_, err := p.WriteTo(out)
		return out.Bytes(), err
	}
	dst = binary.LittleEndian.AppendUint16(append(append(dst, p.Type), p.stored...), uint16(p.Version))
	return binary.LittleEndian.AppendUint64(dst, crc64.Update(0, dst[start:])), nil
}

// WriteValue writes only what stands between the type and the version.
func (p *Payload) WriteValue(w io.Writer) error {
	if p.rewrite != nil {
		return p.rewrite.writeTo(w)
	}
	if p.pieces == nil {
		return writeInPieces(w, p.stored)
	}
	for piece, err := range p.pieces {
		if err == nil {
			err = writeInPieces(w, piece)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func writeInPieces(w io.Writer, stored []byte) error {
	for piece := range slices.Chunk(stored, pieceSize) {
		if _, err := w.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

// checksummer counts and sums what passes through it. Its first failure sticks.
type checksummer struct {
	to      io.Writer
	written int64
	crc     uint64
	err     error
	room    [8]byte
}

func (c *checksummer) Write(p []byte) (n int, _ error) {
	if c.err == nil {
		n, c.err = c.to.Write(p)
		c.written, c.crc = c.written+int64(n), crc64.Update(c.crc, p[:n])
	}
	return n, c.err
}
