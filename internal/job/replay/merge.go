package replay

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/dumpfmt"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/query"
)

// writePreamble writes the snapshot's records that the engine needs. The walk also verifies the snapshot's checksum.
func (r *replay) writePreamble(out io.Writer) error {
	w := dumpfmt.NewWriter(out)
	w.Start(r.info.Header)
	err := choose.EachMeta(r.snapshot, func(_ *query.Dump, m decode.Meta) {
		if m.Kind == decode.HashTemplate || m.Kind == decode.Aux && string(m.Name) == "lua" && r.RunScripts {
			_, _ = w.Write(m.Raw) // the failure sticks
		}
	})
	if err != nil {
		return err
	}
	err = r.eachBatch(true, func(batch *query.Batch) error {
		if err := batch.Await(); err != nil {
			return err
		}
		for i := range batch.Records {
			rec := &batch.Records[i]
			r.highest = max(r.highest, aof.DB(rec.DB()))
			w.Enter(rec.DB())
			if _, err := rec.Check(&w.Values); err != nil { // damage is ours to name, and no engine's to trip on
				return err
			} else if err := cmp.Or(checkPortable(rec, r.info.Header, decode.Header{}), w.Copy(rec)); err != nil {
				return err
			}
		}
		return nil
	})
	return cmp.Or(err, w.Finish())
}

// eachBatch gives work the snapshot's records that go to the engine, or else the others.
func (r *replay) eachBatch(toEngine bool, work func(*query.Batch) error) error {
	return r.snapshot.WalkBatches(r.ctx, query.WalkOptions{Keep: func(rec query.Record, buf *query.Buffer) (bool, error) {
		key, err := rec.Key(buf)
		return err == nil && r.goesToEngine(rec.DB(), key) == toEngine, err
	}}, work)
}

// checkPortable refuses what only KeyDB or Dragonfly understands, which an engine would misread or drop.
func checkPortable(rec *query.Record, from, to decode.Header) error {
	const forkVersion = 9
	if from.Version != forkVersion || to == from {
		return nil
	}
	raw, err := rec.RawHead()
	if since := rec.Encoding().Since(); err != nil || since != 0 && since <= forkVersion && len(raw.Trailer) == 0 {
		return err
	}
	return fmt.Errorf("%w: the key at offset %d is stored as only KeyDB or Dragonfly does; have that server load the file", query.ErrUnsupported, rec.Offset())
}

// merge writes the snapshot's other records, where flushes and swaps have left them, and then the engine's.
func (r *replay) merge(out io.Writer, changed *query.Backup, saved time.Time) (keys int64, err error) {
	writer := r.info
	if changed != nil {
		if writer, err = changed.Shards()[0].Info(); err != nil {
			return 0, err
		}
	}
	header := writer.Header
	if header.Version = max(header.Version, r.info.Version); len(r.libraries) > 0 {
		header.Version = max(header.Version, dumpfmt.FirstWithFunctions)
	}
	if header != r.info.Header && r.info.Server != "" {
		r.Note("the dump is in the engine's format, RDB %d, which %s may not load; 'rdbseek restore' copies its keys into any server", header.Version, r.info.Server)
	}
	w := dumpfmt.NewWriter(out)
	w.Start(header)
	closing, err := r.writeMetadata(w, writer, saved)
	if err != nil {
		return 0, err
	}
	if keys, err = r.copyUntouched(w, header); err != nil {
		return 0, err
	}
	if changed != nil {
		for rec, err := range changed.Walk(r.ctx, query.WalkOptions{}) {
			if keys++; err == nil {
				w.Enter(rec.DB())
				err = w.Alone(&rec)
			}
			if err != nil {
				return 0, err
			}
		}
	}
	_, _ = w.Write(closing) // the failure sticks
	return keys, w.Finish()
}

// writeMetadata returns the records that have to follow the keys.
func (r *replay) writeMetadata(w *dumpfmt.Writer, writer query.Info, saved time.Time) (closing []byte, _ error) {
	for _, field := range writer.Aux {
		if name := string(field.Name); strings.HasSuffix(name, "-ver") || name == "redis-bits" {
			w.Aux(name, string(field.Value))
		}
	}
	w.Aux("ctime", strconv.FormatInt(saved.Unix(), 10))
	for _, name := range slices.Sorted(maps.Keys(r.libraries)) {
		w.Library(r.libraries[name])
	}
	err := choose.EachMeta(r.snapshot, func(_ *query.Dump, m decode.Meta) {
		if m.Kind == decode.ModuleAux && choose.FollowsKeys(m) {
			closing = append(closing, m.Raw...)
		} else if m.Kind == decode.ModuleAux || m.Kind == decode.HashTemplate {
			_, _ = w.Write(m.Raw) // the failure sticks
		}
	})
	return closing, err
}

var spareCopies = sync.Pool{New: func() any { return new([]byte) }}

func (r *replay) copyUntouched(w *dumpfmt.Writer, header decode.Header) (keys int64, _ error) {
	destination := r.destinations()
	err := r.eachBatch(false, func(batch *query.Batch) error {
		for i := range batch.Records {
			if err := checkPortable(&batch.Records[i], r.info.Header, header); err != nil {
				return err
			}
		}
		stored, _ := spareCopies.Get().(*[]byte)
		defer spareCopies.Put(stored)
		var gathered int
		*stored, gathered = dumpfmt.Gather((*stored)[:0], batch.Records, nil)
		if err := batch.Await(); err != nil {
			return err
		}
		if db, isKept := destination(batch.Records[0].DB()); isKept && gathered > 0 {
			w.Enter(db)
			_ = w.WriteWhole(*stored) // the failure sticks
			keys += int64(gathered)
		}
		for i := gathered; i < len(batch.Records); i++ {
			if db, isKept := destination(batch.Records[i].DB()); isKept {
				w.Enter(db)
				keys++
				if err := w.Copy(&batch.Records[i]); err != nil {
					return err
				}
			}
		}
		return w.Spill()
	})
	return keys, err
}
