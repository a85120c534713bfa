package restore

import (
	"cmp"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/internal/job/restore/target"
	"github.com/rdbseek/rdbseek/query"
)

// A batch is sent once it is this large. Two can be under way.
const (
	batchKeys  = 512
	batchBytes = 512 << 10
)

// batch is neighbouring keys of one database, which are pipelined and reported together.
type batch struct {
	shard        *query.Dump
	sourceDB     query.DB
	db           query.DB
	begun        time.Time
	isCompleting bool
	flight       flight // the batch before, while the server works on it

	jobs        []*job
	queue       []*job // those that have a request to send
	queuedBytes int64
	spare       []*job // reported, and kept for their buffers
	outcomes    []Outcome
}

func (b *batch) newJob(rec *query.Record) *job {
	if len(b.spare) == 0 {
		return &job{rec: *rec}
	}
	j := b.spare[len(b.spare)-1]
	b.spare, *j = b.spare[:len(b.spare)-1], job{rec: *rec, request: j.request}
	return j
}

// step is what a queued request is for.
type step uint8

const (
	writing step = iota
	asking
	cleaning // it is sent even after the run has stopped
)

// join puts a job into the batch, or sees that through and starts the next.
func (r *run) join(j *job) error {
	isNeighbour := j.rec.DB() == r.sourceDB && j.rec.Shard() == r.shard
	if !isNeighbour || len(r.jobs)-r.flight.jobs >= batchKeys || r.queuedBytes >= batchBytes {
		if isNeighbour && r.mayFly() {
			r.launch()
		} else {
			r.land()
			r.flush()
			r.report(len(r.jobs))
		}
		r.begun = time.Now()
	}
	r.shard, r.sourceDB, r.db, r.jobs = j.rec.Shard(), j.rec.DB(), j.DB, append(r.jobs, j)
	return r.builder.Expiries.Enter(r.shard)
}

func (r *run) enqueue(j *job, step step, next func(*run, *job)) {
	j.step, j.next = step, next
	r.queue, r.queuedBytes = append(r.queue, j), r.queuedBytes+j.request.Size()
}

// flush sees the queued jobs through.
func (r *run) flush() {
	for len(r.queue) > 0 {
		jobs := r.takeQueue()
		r.send(jobs...)
		r.follow(jobs)
	}
}

// takeQueue returns the jobs that are to be sent now.
func (r *run) takeQueue() []*job {
	jobs := r.queue
	r.queue, r.queuedBytes = make([]*job, 0, len(jobs)), 0
	// A file that is cut or written to can read as sound values that it never held.
	r.stop(r.shard.Unchanged())
	now := r.target.Now()
	return slices.DeleteFunc(jobs, func(j *job) bool { return r.endIfLate(j, now) })
}

// follow has jobs read their replies. Keys that have arrived go first: planning another anew reads the dump, which can fault.
func (r *run) follow(jobs []*job) {
	for _, isThrough := range []bool{true, false} {
		for i, j := range jobs {
			if j != nil && isThrough == (j.request.Err() == nil) {
				jobs[i] = nil
				j.next(r, j)
			}
		}
	}
}

// endIfLate keeps back what is no longer to be sent. A key that has expired while
// it waited, behind a large one perhaps, would delete the live key.
func (r *run) endIfLate(j *job, now int64) bool {
	switch {
	case j.step == cleaning:
		return false
	case r.hasStopped():
		r.end(j, NotTried)
	case j.hasLapsed(now):
		r.end(j, Expired)
	default:
		return false
	}
	return true
}

func (j *job) hasLapsed(now int64) bool { return j.expires && j.expiry <= now || j.life.IsOver(now) }

func (r *run) send(jobs ...*job) {
	r.target.Send(r.waiting, r.db, requestsOf(jobs))
	r.audit()
}

func requestsOf(jobs []*job) []*target.Request {
	requests := make([]*target.Request, len(jobs))
	for i, j := range jobs {
		requests[i] = &j.request
	}
	return requests
}

func (r *run) audit() {
	if err := r.target.Audit(r.waiting); err != nil {
		r.stop(ServerError{err})
	}
}

// report tells of so many of the first jobs, and forgets them.
func (r *run) report(count int) {
	r.outcomes = r.outcomes[:0]
	for _, j := range r.jobs[:count] {
		if j.Result == Restored && r.target.MayHaveLost(j.request.Slot) {
			j.Result, j.Loss = Unknown, ""
		}
		j.Result = cmp.Or(j.Result, NotTried)
		r.outcomes = append(r.outcomes, j.Outcome)
		r.ledger.add(j.Result == Restored)
	}
	r.spare = append(r.spare, r.jobs[:count]...)
	if r.jobs = slices.Delete(r.jobs, 0, count); count > 0 {
		r.Report(r.outcomes)
		r.Progress(r.done)
	}
}
