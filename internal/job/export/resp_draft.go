package export

import (
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

// The commands of most keys are drafted on all cores. A key of which there is anything to say
// waits for its turn, and so does a draft that the clock has overtaken behind a slow reader:
// commands for a key that has expired meanwhile would delete the live one.

const (
	draftSize   = 1 << 20
	passageSize = 64 << 10 // what is written on one look at the clock
	// shiftSlack is how much of its life a shifted key may spend in a draft, in milliseconds.
	shiftSlack = 100
)

// draft is the commands for a batch.
type draft struct {
	builder  rebuild.Builder
	buf      query.Buffer
	commands []byte
	passages []passage
}

// passage is neighbouring keys of one database, with their commands.
type passage struct {
	first, keys int
	start, end  int   // in the commands
	staleAt     int64 // Unix milliseconds
}

var errDraftFull = errors.New("the draft is full")

func (r *respExport) batch(batch *query.Batch) error {
	d, _ := r.spareDrafts.Get().(*draft)
	if d == nil {
		d = new(draft)
		d.builder.Emit, d.builder.Expiries.Policy = d.emit, r.options.Expiry
	}
	defer r.spareDrafts.Put(d)
	records, done := batch.Records, 0
	d.make(records, &r.options)
	if err := batch.Await(); err != nil {
		return err
	}
	for _, p := range d.passages {
		if err := r.records(records[done:p.first]); err != nil {
			return err
		}
		if done = p.first; time.Now().UnixMilli() < p.staleAt {
			if err := r.enter(&records[done]); err != nil {
				return err
			}
			if err := r.WriteWhole(d.commands[p.start:p.end]); err != nil {
				return err
			}
			done += p.keys
		}
	}
	return r.records(records[done:])
}

func (d *draft) make(records []query.Record, options *Options) {
	d.commands, d.passages = d.commands[:0], d.passages[:0]
	if d.builder.Expiries.Now = time.Now().UnixMilli(); d.builder.Expiries.Enter(records[0].Shard()) != nil {
		return
	}
	var p *passage
	lastDB := query.DB(-1)
	for i := range records {
		rec, start, staleAt := &records[i], len(d.commands), int64(0)
		db := options.destination(rec)
		if db < defaultDatabases {
			staleAt = d.add(rec)
		}
		if staleAt == 0 {
			d.commands, p = d.commands[:start], nil
			continue
		}
		if p == nil || db != lastDB || start-p.start >= passageSize {
			d.passages = append(d.passages, passage{first: i, start: start, staleAt: staleAt})
			p, lastDB = &d.passages[len(d.passages)-1], db
		}
		p.keys, p.end, p.staleAt = p.keys+1, len(d.commands), min(p.staleAt, staleAt)
	}
}

// add drafts what [respExport.record] would write, and returns until when that holds. It returns 0 for an unusual key.
func (d *draft) add(rec *query.Record) (staleAt int64) {
	expiries, typ := &d.builder.Expiries, rec.Type()
	ms, expires := expiries.Apply(rec.Expiry())
	if expiries.HasPassed(ms, expires) || rec.AfterGap() || typ == query.Module {
		return 0
	}
	if size, err := rec.Size(); err != nil || size > draftSize/4 || rec.Bulky() {
		return 0
	}
	if raw, err := rec.RawHead(); err != nil || raw.HasKeyMeta {
		return 0
	}
	key, err := rec.Key(&d.buf)
	if err != nil {
		return 0
	}
	if typ != query.String {
		d.commands = resp.AppendCommand(d.commands, []byte("DEL"), key)
	}
	before := len(d.commands)
	if result, err := d.builder.Value(rec, key); err != nil || len(d.commands) == before || result.Life != (rebuild.Life{}) {
		return 0
	}
	if !expires {
		return math.MaxInt64
	}
	d.commands = resp.AppendCommand(d.commands, []byte("PEXPIREAT"), key, strconv.AppendInt(make([]byte, 0, 20), ms, 10))
	if expiries.Policy == rebuild.Shift {
		return min(ms, expiries.Now+shiftSlack)
	}
	return ms
}

func (d *draft) emit(args [][]byte) error {
	size := len(d.commands)
	for _, arg := range args {
		size += len(arg)
	}
	if size > draftSize {
		return errDraftFull
	}
	d.commands = resp.AppendCommand(d.commands, args...)
	return nil
}
