// Package dumpfmt writes records as a dump.
package dumpfmt

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/rdbseek/rdbseek/internal/crc64"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/query"
)

const (
	opFunction = 245
	opAux      = 250
	opSelectDB = 254
	opEOF      = 255

	// FirstWithChecksum is the first version of the format that has one.
	FirstWithChecksum = 5
	// FirstWithFunctions is that of Redis 7.0.
	FirstWithFunctions = 10
)

// Writer writes one dump, from Start to Finish. Its first failure sticks.
type Writer struct {
	*recordfmt.Writer

	sum     summer
	version int
	db      query.DB
}

// summer keeps the checksum of what passes through it.
type summer struct {
	to  io.Writer
	crc uint64
}

func (s *summer) Write(p []byte) (int, error) {
	s.crc = crc64.Update(s.crc, p)
	return s.to.Write(p)
}

// NewWriter writes nothing yet.
func NewWriter(out io.Writer) *Writer {
	w := &Writer{sum: summer{to: out}, db: -1}
	w.Writer = recordfmt.NewWriter(&w.sum)
	return w
}

// Start writes the header, which gives the type bytes their meaning.
func (w *Writer) Start(header decode.Header) {
	if w.version = header.Version; header.Valkey {
		fmt.Fprintf(w, "VALKEY%03d", header.Version)
	} else {
		fmt.Fprintf(w, "REDIS%04d", header.Version)
	}
}

// Aux writes a field.
func (w *Writer) Aux(name, value string) { w.strings(opAux, name, value) }

// Library writes the code of a library of functions.
func (w *Writer) Library(code string) { w.strings(opFunction, code) }

func (w *Writer) strings(opcode byte, texts ...string) {
	w.Buf = append(w.Buf, opcode)
	for _, text := range texts {
		w.Buf = append(payload.AppendLength(w.Buf, uint64(len(text))), text...)
	}
}

// Enter makes db that of the records that follow.
func (w *Writer) Enter(db query.DB) {
	if db != w.db {
		w.db = db
		w.Buf = payload.AppendLength(append(w.Buf, opSelectDB), uint64(db))
	}
}

// Copy writes a record as it is stored.
func (w *Writer) Copy(rec *query.Record) error {
	raw, err := rec.RawHead()
	if err != nil {
		return err
	}
	_, _ = w.Write(raw.Record) // the failure sticks
	for piece, err := range rec.RawValue() {
		if err == nil {
			_, err = w.Write(piece)
		}
		if err != nil {
			return err
		}
	}
	_, err = w.Write(raw.Trailer)
	return err
}

// Gather appends the first records as they are stored, as far as they are of one database, take
// little memory, and are not left to their turn. It can run on any core. That function may be nil.
func Gather(dst []byte, records []query.Record, isLeft func(*query.Record) bool) (_ []byte, gathered int) {
	const most = 1 << 20
	for db := records[0].DB(); gathered < len(records); gathered++ {
		rec := &records[gathered]
		if size, err := rec.Size(); err != nil || rec.DB() != db || int64(len(dst))+size > most || isLeft != nil && isLeft(rec) {
			break
		}
		raw, err := rec.Raw()
		if err != nil {
			break
		}
		dst = append(append(dst, raw.Record...), raw.Trailer...)
	}
	return dst, gathered
}

// Anew writes a collection from its elements, under the prefixes and key as they are stored.
func (w *Writer) Anew(rec payload.Record[*query.Buffer]) error {
	raw, err := rec.RawHead()
	if err != nil {
		return err
	}
	p, err := payload.InDump(rec, &w.Values, w.version)
	if err != nil {
		return err
	}
	_, _ = w.Write(raw.Prefixes) // the failure sticks
	w.Buf = append(w.Buf, p.Type)
	_, _ = w.Write(raw.Record[len(raw.Prefixes)+1:])
	if err := p.WriteValue(w.Writer); err != nil {
		return err
	}
	_, err = w.Write(raw.Trailer)
	return err
}

// Alone writes a record so that it needs nothing else of its dump.
func (w *Writer) Alone(rec *query.Record) error {
	if rec.Partial() || rec.Encoding().NeedsTemplate() {
		return w.Anew(rec)
	}
	return w.Copy(rec)
}

// Finish ends the dump, and flushes it.
func (w *Writer) Finish() error {
	w.Buf = append(w.Buf, opEOF)
	if w.Flush() == nil && w.version >= FirstWithChecksum {
		w.Buf = binary.LittleEndian.AppendUint64(w.Buf, w.sum.crc)
	}
	return w.Flush()
}
