package decode

import (
	"fmt"
	"math"
	"slices"
	"sync"
)

// Record is one key with its value. It has read the prefixes before the key,
// and decoded nothing else. It may be copied, and is valid as long as the
// dump's bytes are.
//
// Methods that take room return bytes of the dump where it holds them plainly,
// and otherwise write over *room, growing it as needed. All are read-only.
type Record struct {
	file     *File
	start    int
	keyAt    int // the type byte is the one before
	valueAt  int
	end      int // 0 until it is known
	expiry   int64
	idle     uint64
	db       DB
	encoding Encoding
	flags    recordFlags
	freq     uint8
	isBulky  bool // known with the end
}

type recordFlags uint8

const (
	hasExpiry recordFlags = 1 << iota
	hasIdle
	hasFrequency
	hasKeyMeta
	afterGap
	shortKey
	shortValue
	partial
)

// Place is what the bytes of a record do not say about it, and a scan or an
// index does. Not for users.
type Place struct {
	DB       DB
	AfterGap bool  // it was salvaged from beyond damage, so DB may be wrong
	Size     int64 // 0 if unknown; knowing it spares a walk over the value
}

// ReadRecord sets rec to the record at offset. It cannot tell whether a record
// really starts there: the bytes of a value can look like one.
func (f *File) ReadRecord(rec *Record, offset Offset) error {
	if offset < 0 || offset >= Offset(f.end()) {
		return &Error{kind: truncated, Offset: offset, Reason: "the offset lies outside the data"}
	}
	if f.readShortHead(rec, int(offset)) {
		return nil
	}
	r := f.reader(int(offset))
	if r.size = f.end(); f.source != nil && r.has(shortRecord) && r.file.readShortHead(rec, r.pos) {
		return nil
	}
	if r.head(rec); !r.ok() {
		*rec = Record{}
		return r.fault.error()
	}
	return nil
}

// head reads a record up to its value.
func (r *reader) head(rec *Record) {
	*rec = Record{file: r.file, start: r.pos}
	for r.more(1) {
		at := r.pos
		switch c := r.file.codes[r.u8()]; {
		case !r.ok():
		case c.isEncoding():
			rec.encoding, rec.keyAt = Encoding(c), r.pos
			r.skipText()
			rec.valueAt = r.pos
			if c == code(setListpack) && r.file.dialect == fork && r.atEarlyDragonflyJSON() {
				rec.encoding = dragonflyJSON
			}
			return
		case c.isPrefix():
			r.prefix(c, rec)
		case c == opAux && at > rec.start: // KeyDB puts one between the prefixes and the key
			r.skipTexts(2)
		default:
			r.refuse(at)
		}
	}
}

func (r *reader) prefix(c code, rec *Record) {
	switch c {
	case opExpiryMS:
		rec.expiry, rec.flags = r.i64(), rec.flags|hasExpiry
	case opExpirySeconds:
		rec.expiry, rec.flags = int64(int32(r.u32()))*1000, rec.flags|hasExpiry
	case opIdle:
		rec.idle, rec.flags = r.length(), rec.flags|hasIdle
	case opFrequency:
		rec.freq, rec.flags = r.u8(), rec.flags|hasFrequency
	case opKeyMeta:
		rec.flags |= hasKeyMeta
		for n := r.count(); r.more(n); n-- {
			r.u32()
			r.skipModuleItems()
		}
	case opFlashIdle:
		r.length()
	case opDragonflyMask:
		const withMemcachedFlags = 2
		if r.u32()&withMemcachedFlags != 0 {
			r.u32()
		}
	}
}

func (rec *Record) reader(pos int) reader {
	if rec.file == nil {
		return reader{fault: fault{kind: damaged, reason: "no record"}}
	}
	return rec.file.reader(pos)
}

// errorOf returns the fault that r met in the record's value, if any.
func (rec *Record) errorOf(r *reader) error {
	if r.ok() {
		return nil
	}
	return r.fault.error().blame(rec, true)
}

func (rec *Record) wrongType(lacking string) error {
	return fmt.Errorf("%w: a value of type %v has no %s", ErrWrongType, rec.Type(), lacking)
}

// SetPlace completes a record from [File.ReadRecord]. Not for users.
func (rec *Record) SetPlace(p Place) {
	rec.db, rec.flags = p.DB, rec.flags&^afterGap
	if p.AfterGap {
		rec.flags |= afterGap
	}
	if rec.file != nil && rec.file.remnants.Load() != nil {
		rec.becomePartIfAllowed()
	}
	if p.Size > 0 && rec.end == 0 && rec.file != nil && p.Size >= int64(rec.valueAt-rec.start) && p.Size <= int64(rec.file.size-rec.start) {
		rec.end = rec.start + int(p.Size)
	}
}

// Offset returns where the record starts: at its first prefix, or its type byte.
func (rec *Record) Offset() Offset { return Offset(rec.start) }

// DB returns the record's database.
func (rec *Record) DB() DB { return rec.db }

// AfterGap reports whether the record was salvaged from beyond damage.
func (rec *Record) AfterGap() bool { return rec.flags&afterGap != 0 }

// Type returns the type of the value.
func (rec *Record) Type() Type { return layouts[rec.encoding].typ }

// Encoding returns the way in which the value is stored.
func (rec *Record) Encoding() Encoding { return rec.encoding }

// Expiry returns when the key expires, in Unix milliseconds.
func (rec *Record) Expiry() (ms int64, ok bool) { return rec.expiry, rec.flags&hasExpiry != 0 }

// Idle returns how long the key had gone unused, which servers with an LRU policy save.
func (rec *Record) Idle() (seconds int64, ok bool) {
	return int64(min(rec.idle, math.MaxInt64)), rec.flags&hasIdle != 0
}

// Frequency returns the key's use counter, which servers with an LFU policy save.
func (rec *Record) Frequency() (counter uint8, ok bool) { return rec.freq, rec.flags&hasFrequency != 0 }

// Key returns the key.
func (rec *Record) Key(room *[]byte) ([]byte, error) { return rec.textAt(rec.keyAt, room) }

// HasKey reports whether the record's key is key. It expands nothing. Not for users.
func (rec *Record) HasKey(key []byte) bool {
	if stored := rec.ShortKey(); stored != nil {
		return string(stored) == string(key)
	}
	r := rec.reader(rec.keyAt)
	return r.text().equal(key) && r.ok()
}

// Bytes returns a string value.
func (rec *Record) Bytes(room *[]byte) ([]byte, error) {
	if rec.encoding != plainString {
		return nil, rec.wrongType("bytes")
	}
	return rec.textAt(rec.valueAt, room)
}

// StringSize returns the length of a string value, without expanding it.
func (rec *Record) StringSize() (int64, error) {
	if rec.encoding != plainString {
		return 0, rec.wrongType("bytes")
	}
	r := rec.reader(rec.valueAt)
	switch stored, number := r.textHead(); {
	case stored < 0:
		return text{number: number}.size(), rec.errorOf(&r)
	case number == 0:
		return int64(stored), rec.errorOf(&r)
	default:
		return number, nil
	}
}

// Range is Bytes for at most size bytes from an offset on, neither of them negative. It reads
// only those where the string is stored plainly. Not for users.
func (rec *Record) Range(room *[]byte, offset, size int64) ([]byte, error) {
	r := rec.reader(rec.valueAt)
	if stored, expanded := r.textHead(); rec.encoding == plainString && stored > 0 && expanded == 0 {
		r.pass(uint64(min(offset, int64(stored))))
		return r.take(uint64(max(min(size, int64(stored)-offset), 0))), rec.errorOf(&r)
	}
	value, err := rec.Bytes(room)
	value = value[min(offset, int64(len(value))):]
	return slices.Clip(value[:min(size, int64(len(value)))]), err
}

func (rec *Record) textAt(pos int, room *[]byte) ([]byte, error) {
	r := rec.reader(pos)
	plain := r.resolve(r.text(), room)
	if !r.ok() {
		return nil, rec.errorOf(&r)
	}
	return plain, nil
}

// Raw is a record as it is stored.
type Raw struct {
	Record []byte // from the first prefix to the value's last byte
	Value  []byte // the end of Record: what a DUMP payload holds after the type byte
	// Prefixes is the start of Record: what stands before the type byte, such as an expiry.
	Prefixes []byte
	// Trailer holds the fields that follow the record and belong to it: the
	// member expiries of KeyDB.
	Trailer []byte
	// HasKeyMeta says that a module has attached data to the key, in a prefix.
	HasKeyMeta bool
}

// KnownSize is Size where that needs no look at the dump, as after a scan, and otherwise 0.
// Not for users.
func (rec *Record) KnownSize() int64 { return int64(max(rec.end-rec.start, 0)) }

// IsBulky reports whether a scan, or Size, has met a string in the value that takes more than a MiB to read. Not for users.
func (rec *Record) IsBulky() bool { return rec.isBulky }

// Size returns the size of the record in the dump.
func (rec *Record) Size() (int64, error) {
	if rec.end == 0 {
		return rec.findEnd()
	}
	return int64(rec.end - rec.start), nil
}

// spareReaders are for calls through a shape, which a reader on the stack cannot be given to.
var spareReaders = sync.Pool{New: func() any { return new(reader) }}

func (rec *Record) findEnd() (size int64, err error) {
	r := spareReaders.Get().(*reader)
	defer spareReaders.Put(r)
	*r = rec.reader(rec.valueAt)
	if layouts[rec.encoding].shape.skip(r); !r.ok() {
		return 0, rec.errorOf(r)
	}
	rec.end, rec.isBulky = r.pos, r.metBulk
	return int64(rec.end - rec.start), nil
}

// Raw returns the stored bytes. Those of a part are no sound value.
func (rec *Record) Raw() (raw Raw, err error) {
	if _, err := rec.Size(); err != nil {
		return Raw{}, err
	}
	err = rec.fillRaw(&raw, rec.end)
	return raw, err
}

// RawHead is Raw without the value: Record ends with the key, and Value is empty. Not for users.
func (rec *Record) RawHead() (raw Raw, err error) {
	if rec.file == nil || rec.file.HasTrailers() {
		if _, err := rec.Size(); err != nil {
			return Raw{}, err
		}
	}
	err = rec.fillRaw(&raw, rec.valueAt)
	return raw, err
}

// fillRaw spares a copy of the result, which is a twentieth of exporting small keys as a dump.
func (rec *Record) fillRaw(raw *Raw, end int) (err error) {
	if f := rec.file; f.source == nil && !f.HasTrailers() {
		raw.Record, raw.Trailer = f.data[rec.start:end:end], f.data[end:end:end]
	} else if raw.Record, raw.Trailer, err = rec.readRaw(end); err != nil {
		*raw = Raw{}
		return err
	}
	raw.Value, raw.Prefixes = raw.Record[rec.valueAt-rec.start:], slices.Clip(raw.Record[:rec.keyAt-1-rec.start])
	raw.HasKeyMeta = rec.flags&hasKeyMeta != 0
	return nil
}

func (rec *Record) readRaw(end int) (record, trailer []byte, err error) {
	r := rec.reader(rec.end)
	for !rec.Partial() && r.atMemberExpiry() {
		r.memberExpiry()
	}
	trailer = r.span(rec.end, r.pos)
	record = r.span(rec.start, end)
	return record, trailer, rec.errorOf(&r)
}

// StoredValue returns some of the value's stored bytes from an offset in it on: all, unless they
// come from a [Source], and none only at their end. Not for users.
func (rec *Record) StoredValue(offset int64) ([]byte, error) {
	if _, err := rec.Size(); err != nil || offset < 0 || offset >= int64(rec.end-rec.valueAt) {
		return nil, err
	}
	r := rec.reader(rec.valueAt + int(offset))
	left, stored := rec.end-r.pos, r.peek(1)
	if len(stored) == 0 {
		r.endedEarly()
	}
	return slices.Clip(stored[:min(len(stored), left)]), rec.errorOf(&r)
}

// Nodes returns the number of pieces in which the value is stored, from its
// first bytes. A [Cursor] can jump to each. A piece is one element or, in a
// list or stream, a packed run of them. A value of one piece counts as 0. Not for users.
func (rec *Record) Nodes() (n int64, packed bool) {
	r := rec.reader(rec.valueAt)
	var count uint64
	switch s := layouts[rec.encoding].shape.(type) {
	case counted:
		_, count = s.header(&r)
	case array, pathHash:
		count = r.count()
	case quicklist, stream:
		count, packed = r.count(), true
	default:
		return 0, false
	}
	if rec.Partial() {
		return rec.remnant().Nodes, packed
	}
	return int64(count), packed
}
