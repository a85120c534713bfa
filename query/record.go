package query

import (
	"fmt"
	"iter"
	"math"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/catalog"
	"github.com/rdbseek/rdbseek/internal/payload"
)

// Record is one key with its value. It is small, has decoded nothing yet, and
// may be copied and shared. The methods that can fail read the dump, and return
// [ErrClosed] once that is closed.
type Record struct {
	raw  decode.Record
	dump *Dump
	// Copies go 16 bytes at a time, and stall where they straddle the moves of the copy
	// before. Hence the order, and the size. That is a fifth of a walk over small keys.
	_ [8]byte
}

// Exists reports whether r is the record of a key, and not the zero Record.
func (r Record) Exists() bool { return r.dump != nil }

// Shard returns the dump that the record is of.
func (r Record) Shard() *Dump { return r.dump }

// DB returns the record's database.
func (r Record) DB() DB { return r.raw.DB() }

// Offset returns where the record starts: at its first prefix, or its type byte.
// [Dump.At] takes it back.
func (r Record) Offset() Offset { return r.raw.Offset() }

// Type returns the type of the value.
func (r Record) Type() Type { return r.raw.Type() }

// Encoding returns the way in which the value is stored.
func (r Record) Encoding() Encoding { return r.raw.Encoding() }

// Expiry returns when the key expires, in Unix milliseconds.
func (r Record) Expiry() (ms int64, ok bool) { return r.raw.Expiry() }

// Idle returns how long the key had gone unused, which servers with an LRU policy save.
func (r Record) Idle() (seconds int64, ok bool) { return r.raw.Idle() }

// Frequency returns the key's use counter, which servers with an LFU policy save.
func (r Record) Frequency() (counter uint8, ok bool) { return r.raw.Frequency() }

// AfterGap reports whether the record was salvaged from beyond damage. Its
// database is then the last one known.
func (r Record) AfterGap() bool { return r.raw.AfterGap() }

// Partial reports whether the value is damaged, and the record has only the elements before the
// damage. Its length, walks and payload are of those, and a stream has no groups. There
// are no such records without [Options.Partial].
func (r Record) Partial() bool { return r.raw.Partial() }

// Key returns the key.
func (r Record) Key(buf *Buffer) ([]byte, error) { return r.key(buf) }

func (r *Record) key(buf *Buffer) (key []byte, err error) {
	if key = r.raw.ShortKey(); key != nil && !r.dump.isClosed() {
		return key, nil
	}
	return r.decodeKey(buf)
}

func (r *Record) decodeKey(buf *Buffer) (key []byte, err error) {
	room := new([]byte)
	if buf != nil {
		room = &buf.key
	}
	err = r.dump.read(func() (err error) {
		key, err = r.raw.Key(room)
		return err
	})
	return key, err
}

// Bytes returns the value of a string: a piece of the mapping wherever the file
// holds it plainly. For other types it returns [ErrWrongType].
func (r Record) Bytes(buf *Buffer) ([]byte, error) { return r.bytes(buf) }

func (r *Record) bytes(buf *Buffer) (value []byte, err error) {
	if value = r.raw.ShortBytes(); value != nil && !r.dump.isClosed() {
		return value, nil
	}
	return r.Range(buf, 0, math.MaxInt64)
}

// Range returns at most size bytes of a string, from an offset on: fewer, or none, where
// the string ends before. It reads only those, but expands a compressed string whole at each call.
func (r Record) Range(buf *Buffer, offset, size int64) (part []byte, err error) {
	if offset < 0 || size < 0 {
		return nil, fmt.Errorf("query: a range of %d bytes at %d has a negative number", size, offset)
	}
	room := new([]byte)
	if buf != nil {
		room = &buf.value
	}
	err = r.dump.read(func() (err error) {
		r.prefetchString(offset, size)
		part, err = r.raw.Range(room, offset, size)
		return err
	})
	return part, err
}

// Size returns the number of bytes that the record takes in the dump.
func (r Record) Size() (size int64, err error) {
	if size = r.raw.KnownSize(); size > 0 && !r.dump.isClosed() {
		return size, nil
	}
	err = r.dump.read(func() (err error) {
		if _, err = r.large(); err == nil {
			size, err = r.raw.Size()
		}
		return err
	})
	return size, err
}

// Bulky reports whether reading the value makes a [Buffer] hold more than a MiB, since a
// string in it is stored compressed. Work on many cores should take such values one at a time.
func (r Record) Bulky() bool {
	if r.raw.KnownSize() == 0 {
		_ = r.dump.read(func() error { _, err := r.raw.Size(); return err }) // reading meets a fault too
	}
	return r.raw.IsBulky()
}

// Raw returns the record as it is stored. The bytes of a [Record.Partial] one are no sound value.
// In a dump that is read by range it fetches them all, and fails past 2 GiB.
func (r Record) Raw() (decode.Raw, error) {
	if r.isRawAtHand() {
		return r.raw.Raw()
	}
	return r.readRaw()
}

// isRawAtHand reports whether the stored form can be had without touching a byte of the dump.
func (r *Record) isRawAtHand() bool {
	size := r.raw.KnownSize()
	return size > 0 && size < worthPrefetching && !r.dump.isClosed() && !r.dump.data.File.HasTrailers() && !r.dump.data.Source.IsRanged()
}

// RawHead is Raw without the value: Record ends with the key, and Value is empty. With
// [Record.RawValue], it spares a dump that is read by range holding a giant value whole.
func (r Record) RawHead() (raw decode.Raw, err error) {
	if r.isRawAtHand() {
		return r.raw.RawHead()
	}
	err = r.dump.read(func() (err error) {
		if r.dump.data.File.HasTrailers() {
			_, err = r.large()
		}
		if err == nil {
			raw, err = r.raw.RawHead()
		}
		return err
	})
	return raw, err
}

// RawValue yields the value as it is stored, in pieces; where the dump is mapped, in one.
func (r Record) RawValue() iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		var done int64
		each(r.dump, func() (piece []byte, more bool, err error) {
			if _, err = r.large(); err == nil {
				piece, err = r.raw.StoredValue(done)
			}
			if done += int64(len(piece)); !r.dump.data.Source.IsRanged() {
				r.dump.prefetchWhole(r.Offset(), int64(len(piece)))
			}
			return piece, len(piece) > 0, err
		}, func() {}, yield)
	}
}

func (r *Record) readRaw() (raw decode.Raw, err error) {
	err = r.dump.read(func() (err error) {
		if _, err = r.large(); err == nil {
			raw, err = r.raw.Raw()
			r.dump.prefetchWhole(r.raw.Offset(), int64(len(raw.Record)))
		}
		return err
	})
	return raw, err
}

// AppendPayload appends the value as a server's DUMP gives it and its RESTORE takes it,
// marked with the oldest RDB version that can hold it. It has no expiry of the key, and none
// of the data that a module has attached. It counts as a walk with buf, and fails as [Record.Check]
// does, or with [ErrUnsupported] for the rare value that no payload can hold safely.
func (r Record) AppendPayload(dst []byte, buf *Buffer) ([]byte, error) {
	var out []byte
	err := r.dump.read(func() error {
		p, err := payload.Of(&r, buf)
		if err == nil {
			out, err = p.Append(dst)
		}
		return err
	})
	if err != nil {
		return dst, err
	}
	return out, nil
}

// Check decodes the whole value, and returns its first fault. It does not look
// for repeated members, as [Dump.Verify] does.
func (r Record) Check(buf *Buffer) (traits decode.Traits, err error) {
	if r.raw.ShortBytes() != nil && !r.dump.isClosed() { // finding the record has seen all that there is to it
		buf.orNew().newWalk()
		return traits, nil
	}
	err = r.dump.read(func() (err error) {
		traits, err = buf.orNew().newWalk().Check(&r.raw)
		return err
	})
	return traits, err
}

// Module returns the name and version of a module value's type.
func (r Record) Module() (module decode.ModuleType, err error) {
	err = r.dump.read(func() (err error) {
		module, err = r.raw.Module()
		return err
	})
	return module, err
}

// JSON returns the document of a RedisJSON value, as valid JSON text. It counts
// as a walk with buf. For other values it returns [ErrWrongType].
func (r Record) JSON(buf *Buffer) (document []byte, err error) {
	err = r.dump.read(func() (err error) {
		document, err = buf.orNew().newWalk().JSON(&r.raw)
		return err
	})
	return document, err
}

// BitmapSize returns the length in bytes of the string that a bitmap stands for.
func (r Record) BitmapSize() (size uint64, err error) {
	err = r.dump.read(func() (err error) {
		size, err = r.raw.BitmapSize()
		return err
	})
	return size, err
}

// large looks the value up in the index, and tells the record its size.
func (r *Record) large() (large catalog.LargeValue, err error) {
	if x := r.dump.index.Load(); x != nil && r.raw.Type() != String && catalog.IsLarge(&r.raw) {
		large, err = x.LargeValue(r.raw.Offset())
		r.raw.SetPlace(decode.Place{DB: r.DB(), AfterGap: r.AfterGap(), Size: large.Size})
	}
	return large, err
}

// LastInserted returns the index at which ARINSERT or ARRING last wrote to an array, if one has.
func (r Record) LastInserted() (index uint64, ok bool, err error) {
	err = r.dump.read(func() (err error) {
		index, ok, err = r.raw.LastInserted()
		return err
	})
	return index, ok, err
}
