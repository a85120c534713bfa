package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"sync"
	"time"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/payload"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
)

// defaultDatabases is how many a server has unless it is told otherwise.
const defaultDatabases = 16

type respExport struct {
	*recordfmt.Writer
	options  Options
	builder  rebuild.Builder
	selected query.DB

	key   []byte
	trial trial

	spareDrafts sync.Pool

	expired, withExpiredElements, empty, withKeyMeta, afterGap, inHighDB tally
}

func writeRESP(ctx context.Context, out io.Writer, keys *choose.Selection, options Options) error {
	if err := surveyCommands(ctx, keys, options); err != nil {
		return err
	}
	r := &respExport{Writer: recordfmt.NewWriter(safefile.Checked(out, keys.Backup.Unchanged)), options: options, selected: CurrentDB}
	r.builder.Emit, r.builder.Expiries.Policy = r.emit, options.Expiry
	err := keys.Batches(ctx)(r.batch)
	err = cmp.Or(err, r.Flush())
	r.warn()
	return err
}

func (r *respExport) warn() {
	leftOut := ", so it is left out, and a live key of that name stays; --expiry drop brings it back"
	if r.options.Expiry != rebuild.Shift {
		leftOut += ", and so does --expiry shift if it had time left when it was saved"
	}
	r.expired.warn(r.options, "the expiry has passed"+leftOut)
	r.withExpiredElements.warn(r.options, "the expiry of every field or member has passed"+leftOut)
	r.empty.warn(r.options, "left out, since a server holds no collection without elements")
	r.withKeyMeta.warn(r.options, "written without the data that a module has attached; --format rdb keeps that")
	r.afterGap.warn(r.options, "found past a gap, and written to the last database known")
	r.inHighDB.warn(r.options, "a server has 16 databases by default, and where SELECT fails, redis-cli --pipe goes on in the database before")
}

// records writes keys one by one, in their turn.
func (r *respExport) records(records []query.Record) error {
	for i := range records {
		rec := &records[i]
		err := aboutKey(rec, r.Whole(func() error { return r.record(rec) }))
		if _, isFault := errors.AsType[*query.FormatError](err); !isFault && errors.Is(err, query.ErrUnsupported) {
			err = fmt.Errorf("%w; --exclude leaves the key out, and --format rdb keeps it as it is", err)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// record writes no command for a key until it is sure to put data back, since
// the first one does away with the live key.
func (r *respExport) record(rec *query.Record) (err error) {
	if err := r.enter(rec); err != nil {
		return err
	}
	if r.key, err = rec.Key(&r.Values); err != nil {
		return err
	}
	raw, err := rec.RawHead()
	if err != nil {
		return err
	}
	write := r.asPayload
	if rebuild.HasCommands(rec) {
		write = r.asCommands
	}
	if written, err := write(rec); !written || err != nil {
		return err
	}
	if ms, expires := r.builder.Expiries.Apply(rec.Expiry()); expires {
		r.start(3, "PEXPIREAT", r.key)
		r.bulk(strconv.AppendInt(make([]byte, 0, 20), ms, 10))
	}
	if raw.HasKeyMeta {
		r.withKeyMeta.add(rec)
	}
	if rec.AfterGap() && r.options.ToDB == nil {
		r.afterGap.add(rec)
	}
	if r.selected >= defaultDatabases {
		r.inHighDB.add(rec)
	}
	return nil
}

func (o *Options) destination(rec *query.Record) query.DB {
	if o.ToDB != nil {
		return *o.ToDB
	}
	return rec.DB()
}

// enter follows a record into its shard and database.
func (r *respExport) enter(rec *query.Record) error {
	if err := r.builder.Expiries.Enter(rec.Shard()); err != nil {
		return err
	}
	if db := r.options.destination(rec); db != r.selected {
		r.selected = db
		r.start(2, "SELECT", strconv.AppendInt(nil, int64(db), 10))
	}
	return nil
}

// readClock is called for each key, since a large export or a slow reader takes long.
func (r *respExport) readClock() { r.builder.Expiries.Now = time.Now().UnixMilli() }

func (r *respExport) asCommands(rec *query.Record) (written bool, err error) {
	r.readClock()
	r.trial = trial{isOn: true, commands: r.trial.commands[:0]}
	if _, err = r.builder.Value(rec, r.key); err != nil {
		return false, err
	}
	if r.trial.isOn = false; r.trial.size == 0 {
		r.empty.add(rec)
		return false, nil
	}
	if !r.trial.isHeld() {
		r.readClock()
	}
	if lives, err := r.lives(rec); !lives {
		return false, err
	}
	if rec.Type() != query.String { // the others would add to what a server has
		r.start(2, "DEL", r.key)
	}
	if r.trial.isHeld() {
		_, err = r.Write(r.trial.commands)
	} else {
		_, err = r.builder.Value(rec, r.key)
	}
	return true, err
}

func (r *respExport) asPayload(rec *query.Record) (written bool, err error) {
	p, err := payload.Of(rec, &r.Values)
	if err != nil {
		return false, err
	}
	r.readClock()
	if lives, err := r.lives(rec); !lives {
		return false, err
	}
	r.start(5, "RESTORE", r.key)
	r.bulk([]byte("0"))
	r.Buf = resp.AppendHeader(r.Buf, resp.Bulk, p.Size())
	_, err = p.WriteTo(r.Writer)
	r.Literal("\r\n")
	r.bulk([]byte("REPLACE"))
	return true, err
}

// lives reports whether a server would keep anything of a key. If not, it notes why.
func (r *respExport) lives(rec *query.Record) (bool, error) {
	expiries := &r.builder.Expiries
	if expiries.HasPassed(expiries.Apply(rec.Expiry())) {
		r.expired.add(rec)
		return false, nil
	}
	if t := rec.Type(); t != query.Hash && t != query.Set && t != query.SortedSet {
		return true, nil
	}
	for e, err := range rec.Elements(&r.Values) {
		if err != nil || !expiries.HasPassed(expiries.Apply(e.Expiry, e.HasExpiry)) {
			return err == nil, err
		}
	}
	r.withExpiredElements.add(rec)
	return false, nil
}

func (r *respExport) emit(args [][]byte) error {
	if r.trial.isOn {
		r.trial.add(args)
		return nil
	}
	r.Buf = resp.AppendHeader(r.Buf, resp.Array, int64(len(args)))
	for _, arg := range args {
		r.bulk(arg)
	}
	return r.Spill()
}

func (r *respExport) start(words int64, name string, first []byte) {
	r.Buf = resp.AppendHeader(r.Buf, resp.Array, words)
	r.bulk([]byte(name))
	r.bulk(first)
}

func (r *respExport) bulk(arg []byte) {
	r.Buf = resp.AppendHeader(r.Buf, resp.Bulk, int64(len(arg)))
	_, _ = r.Write(arg) // the failure sticks
	r.Literal("\r\n")
}
