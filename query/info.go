package query

import (
	"bytes"
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input"
)

// Info is what is known of a dump without reading its keys. It borrows no bytes.
type Info struct {
	decode.Header
	// Size is in bytes, after any unpacking. For a compressed dump that is read in place, it is 0 until a walk or an index has told.
	Size int64
	// Server names what wrote the dump, such as "Redis 7.0.15". It is empty if the dump does not say.
	Server string
	// Saved is when the dump says that it was saved. It is zero if it does not say.
	Saved time.Time
	// Aux has the fields at the start of the dump, such as redis-ver and used-mem.
	Aux []Field
	// Modified is the time of the dump's file; for a compressed dump, of the compressed file.
	Modified time.Time
	// Unpacked is the path of the copy that is read in place of a compressed dump.
	Unpacked string
	// Unapplied is the bytes of commands that follow the dump in its append-only file, or files.
	Unapplied int64

	Index     IndexState
	IndexPath string // empty unless the index is ready, and lasts
	IndexSize int64

	// Object is the URL of the object that holds the dump, if any. IndexURL is where an index is looked
	// for beside it, if it is read in place. Both are without secrets, as IndexPath is if it is a URL.
	Object, IndexURL string
}

// IndexState says whether a dump has an index, in a word that can be shown.
type IndexState string

// The states of an index.
const (
	IndexReady   IndexState = "ready"
	IndexMissing IndexState = "missing"
	IndexStale   IndexState = "stale" // it belongs to another dump
	IndexDamaged IndexState = "damaged"
)

// Info reads the dump's first bytes. Only an append-only file with no index is walked once, to find its commands.
func (d *Dump) Info() (info Info, err error) {
	err = d.read(func() error {
		s := d.data.Source
		info = Info{Header: d.data.File.Header(), Modified: s.Modified, Unpacked: s.Unpacked, Object: s.Object()}
		if beside, ok := s.IndexBeside(d.data.IndexSuffix()); ok {
			info.IndexURL = beside.Path
		}
		if x := d.index.Load(); x == nil {
			info.Index = d.unusable
		} else if info.Index, info.IndexSize = IndexReady, x.File.Size(); !x.IsTemporary {
			info.IndexPath = x.Path
		}
		d.readLeadingAux(&info)
		for _, p := range s.LaterFiles() {
			info.Unapplied += p.Size
		}
		if d.found.Load() != nil || s.IsAppendOnly && !s.EndsWithDump() {
			for _, p := range d.unread() {
				if p.Fate == input.Commands {
					info.Unapplied += p.Size
				}
			}
		}
		if s.HasSize() {
			info.Size = s.Size()
		}
		return nil
	})
	return info, err
}

// Forks that also write redis-ver have a field of their own.
var serverFields = map[string]string{"redis-ver": "Redis", "valkey-ver": "Valkey", "redict-ver": "Redict", "df-ver": "Dragonfly"}

func (d *Dump) readLeadingAux(info *Info) {
	const firstRecord, mostFields = 9, 64
	at := Offset(firstRecord)
	for i := 0; i < mostFields && at < Offset(d.data.Source.Size()); i++ {
		m, err := d.data.File.ReadMeta(at)
		if err != nil || m.Kind != decode.Aux {
			return
		}
		at += Offset(len(m.Raw))
		info.Aux = append(info.Aux, Field{Name: bytes.Clone(m.Name), Value: bytes.Clone(m.Value)})
		if server := serverFields[string(m.Name)]; server != "" && (info.Server == "" || strings.HasPrefix(info.Server, "Redis ")) {
			info.Server = server + " " + string(m.Value)
		}
		if seconds, err := strconv.ParseInt(string(m.Value), 10, 40); err == nil && string(m.Name) == "ctime" {
			info.Saved = time.Unix(seconds, 0)
		}
	}
}

// Metadata yields the records that are no keys, in file order: aux fields,
// functions, hash templates and the like. It asks the index where they are, and
// without one reads the dump.
func (d *Dump) Metadata() iter.Seq2[decode.Meta, error] {
	return func(yield func(decode.Meta, error) bool) {
		if d.isClosed() {
			yield(decode.Meta{}, ErrClosed)
			return
		}
		nextOffset, stop := d.metadataOffsets()
		defer stop()
		each(d, func() (m decode.Meta, more bool, err error) {
			offset, err := nextOffset()
			if offset == 0 || err != nil {
				return m, false, err
			}
			m, err = d.data.File.ReadMeta(offset)
			return m, true, err
		}, func() {}, yield)
	}
}

// metadataOffsets returns a function that gives one offset after another, and then 0.
func (d *Dump) metadataOffsets() (next func() (Offset, error), stop func()) {
	if d.index.Load() != nil {
		var i int64
		return func() (Offset, error) {
			offset, _, err := d.index.Load().Meta(i)
			if err == nil {
				i++
			}
			return offset, err
		}, func() {}
	}
	var found []Offset
	if known := d.found.Load(); known != nil && known.metadata != nil {
		found = append(slices.Clip(known.metadata), 0)
		return func() (offset Offset, _ error) {
			offset, found = found[0], found[1:]
			return offset, nil
		}, func() {}
	}
	var batch []decode.Record
	s := d.scan(context.Background(), func(_ decode.MetaKind, at Offset) { found = append(found, at) })
	return func() (offset Offset, err error) {
		for more := true; more && len(found) == 0; {
			batch = s.NextBatch(batch)
			more = len(batch) > 0
		}
		if len(found) == 0 {
			return 0, s.finish()
		}
		offset, found = found[0], found[1:]
		return offset, nil
	}, s.Stop
}
