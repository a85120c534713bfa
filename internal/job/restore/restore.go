// Package restore copies keys from a backup into a running server. A key arrives
// whole or not at all, and a failure leaves the live key as it was.
package restore

import (
	"context"
	"crypto/rand"
	"errors"
	"time"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/restore/target"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/internal/redis/slot"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
)

// Options say how to restore.
type Options struct {
	Replace bool
	DryRun  bool
	Prefix  []byte
	DB      *query.DB // for every key; nil for each key's own
	// Merges says that keys of several databases go into DB, where names can meet.
	Merges bool
	Expiry rebuild.Policy
	// Lossy restores a key without the parts that the server cannot hold, and lets a part
	// of a damaged value replace a live key.
	Lossy bool
	// Salvaged says that no checksum vouches for the values, and that their flaws are to be mended.
	Salvaged bool

	// Report is told of the keys a batch at a time, in the order of the dump. The slice is used again.
	Report func([]Outcome)
	// Progress is told how many of the records' bytes have been dealt with.
	Progress func(done int64)
}

// Patience is how long a run that has to stop waits for replies, and to clean up.
const Patience = 2 * time.Second

// run is one restore.
type run struct {
	Options
	ctx    context.Context
	target *target.Target
	// waiting ends a while after the run has stopped.
	waiting    context.Context
	endWaiting context.CancelFunc
	stopped    error // the failure after which no further key is tried

	buf       query.Buffer
	name      []byte
	builder   rebuild.Builder
	inspector rebuild.Inspector
	lessons
	batch
	ledger ledger
	done   int64

	// These make the names of temporary keys unique.
	id     string
	staged int64
	// rehearsed has the names that a dry run would have filled, where it merges.
	rehearsed map[nameHash]struct{}
}

// job is one key on its way.
type job struct {
	Outcome
	request target.Request
	// next reads the replies to the request, and either ends the job or queues it again.
	next func(*run, *job)
	step step

	rec     query.Record
	flaws   *rebuild.Flaws // to be left out; nil unless the dump is salvaged
	mended  rebuild.Mended
	size    int64
	replace bool
	expiry  int64
	expires bool
	// hasLifetime says that its expiry goes as the time that is left, so that it must not wait.
	hasLifetime bool
	life        rebuild.Life
	weight      weight
	version     int // of its payload
	// payloadErr is why a payload of this key is not to be sent again.
	payloadErr error
	learned    int // what the run had learned when it was planned
	staging
}

// value is a pointer, which an interface holds without an allocation.
func (j *job) value() *rebuild.Mended {
	j.mended = rebuild.Mended{Record: &j.rec, Flaws: j.flaws}
	return &j.mended
}

// Run restores a selection that has been surveyed. It returns an error only if it
// has to stop early, or cannot vouch for what it has reported.
func Run(ctx context.Context, keys *choose.Selection, to *target.Target, options Options) error {
	r := &run{Options: options, ctx: ctx, target: to, id: rand.Text()[:13], rehearsed: map[nameHash]struct{}{}}
	r.waiting, r.endWaiting = context.WithCancel(context.WithoutCancel(ctx))
	defer r.endWaiting()
	defer context.AfterFunc(ctx, r.losePatience)()
	r.builder = rebuild.Builder{
		Expiries: rebuild.Expiries{Policy: options.Expiry}, SkipPassed: true,
		Server: to.Server, Lossy: options.Lossy, StringPiece: stringPiece,
	}
	// If the dump shrinks under us, what has been written is still to be reported.
	r.stop(mmapfile.Guard(func() error { return r.takeAll(keys) }))
	r.stop(mmapfile.Guard(func() error { r.land(); r.flush(); return nil }))
	r.report(len(r.jobs))
	return r.confirm(keys)
}

func (r *run) takeAll(keys *choose.Selection) error {
	for rec, err := range keys.Records(r.ctx) {
		if err == nil {
			err = r.take(&rec)
		}
		if err != nil || r.hasStopped() {
			return err
		}
	}
	return nil
}

func (r *run) losePatience() { time.AfterFunc(Patience, r.endWaiting) }

func (r *run) stop(err error) {
	if err != nil && r.stopped == nil {
		r.stopped = err
		r.losePatience()
	}
}

func (r *run) hasStopped() bool {
	r.stop(r.ctx.Err())
	return r.stopped != nil
}

// destination returns where a record goes.
func (r *run) destination(rec *query.Record) (Outcome, slot.Slot, error) {
	key, err := rec.Key(&r.buf)
	r.name = append(append(r.name[:0], r.Prefix...), key...)
	o := Outcome{DB: rec.DB(), Key: string(r.name), Type: rec.Type()}
	if r.DB != nil {
		o.DB = *r.DB
	}
	return o, slot.Of(r.name), err
}

func (r *run) take(rec *query.Record) (err error) {
	j := r.newJob(rec)
	if j.Outcome, j.request.Slot, err = r.destination(rec); err != nil {
		return err
	}
	// The database of a key from past a gap is a guess, too little to overwrite on.
	j.replace = r.Replace && (!rec.AfterGap() || r.DB != nil)
	// A live key that is whole is worth more than a part of an old one.
	if j.Partial = rec.Partial(); j.Partial && !r.Lossy {
		j.replace = false
	}
	if j.size, err = rec.Size(); err != nil {
		return err
	}
	if r.Salvaged {
		if j.flaws, err = r.inspector.Inspect(rec); err != nil {
			return err
		}
	}
	if err := r.join(j); err != nil {
		return err
	}
	if j.replace && r.target.ReplacesRashly { // it is staged, and so must not wait
		r.land()
	}
	if !r.hasStopped() {
		r.plan(j)
	}
	return nil
}

func (r *run) finish(j *job, result Result) {
	if j.Result = result; result != Restored && result != Replaced {
		j.Loss = ""
	} else if j.flaws != nil {
		j.Mends = j.flaws.Mends()
	}
	j.request.Reset()
	r.done += j.size
}

// end finishes a job, once its temporary keys are gone.
func (r *run) end(j *job, result Result) {
	if !j.hasWritten {
		r.finish(j, result)
		return
	}
	j.Result = result
	j.request.Reset()
	j.request.Add("GET", j.pointer) // a server that has gone back in time has the key under an earlier number
	j.addDiscard()
	r.enqueue(j, cleaning, func(r *run, j *job) { // if that fails, the keys expire
		j.hasWritten = j.noteLeftover("GET")
		r.end(j, result)
	})
}

// fail ends a job that has not touched the live key.
func (r *run) fail(j *job, err error) {
	if errors.Is(err, query.ErrChanged) || errors.As(err, new(*ranges.ReadError)) {
		r.stop(err)
	}
	if inFile, ok := err.(*input.Error); ok { //nolint:errorlint // only the outermost, since the key says where
		err = inFile.Err
	}
	j.Err = err
	r.end(j, Failed)
}

// refused ends a job whose request has failed.
func (r *run) refused(j *job, err error) {
	_, isRoom := errors.AsType[*target.RoomError](err)
	switch {
	case errors.Is(err, target.ErrNoDatabase):
		r.fail(j, err)
		return
	case isRoom && !j.replace && j.step != asking: // a key that exists needs no room
		r.askIfLive(j, func(r *run, j *job) { r.refused(j, err) })
		return
	case !target.IsGeneral(err):
		r.fail(j, explain(j, err))
		return
	}
	r.stop(ServerError{err})
	switch j.Err = (ServerError{err}); {
	case target.AsRefusal(err) != nil:
		r.end(j, Failed)
	case j.request.Commits && j.request.WasSent():
		r.end(j, Unknown)
	default:
		r.end(j, NotTried)
	}
}

// askIfLive ends a job as Exists where the server has its key and is to keep it.
// Otherwise it goes on with next.
func (r *run) askIfLive(j *job, next func(*run, *job)) {
	j.request.Reset()
	j.request.Add("EXISTS", j.Key)
	r.enqueue(j, asking, func(r *run, j *job) {
		switch err := j.request.Err(); {
		case err != nil:
			r.refused(j, err)
		case j.isLive() && !j.replace:
			r.end(j, Exists)
		default:
			next(r, j)
		}
	})
}

func (j *job) isLive() bool { return !j.request.Result("EXISTS").IsZero() }
