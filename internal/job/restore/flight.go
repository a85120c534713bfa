package restore

import (
	"slices"
	"time"
)

// The next batch is planned and sent while the server works on the last, so that the server is never idle.

// flight is a batch whose requests have been begun.
type flight struct {
	jobs int // the first of the run; 0 if there is no flight
	sent []*job
}

// mayFly picks a batch that can wait for the next: it has no temporary keys and no lifetimes that count from now, and keys are coming quickly.
func (r *run) mayFly() bool {
	const quickly = 100 * time.Millisecond
	return !r.DryRun && time.Since(r.begun) < quickly && !slices.ContainsFunc(r.queue, func(j *job) bool { return j.pointer != "" || j.hasLifetime })
}

// launch begins the batch, and then lands the one before. Where the target cannot take it yet, that is the other way round.
func (r *run) launch() {
	next := flight{len(r.jobs) - r.flight.jobs, r.takeQueue()}
	isBegun := r.target.Begin(r.waiting, r.db, requestsOf(next.sent))
	if !isBegun {
		r.queue, next.sent = next.sent, nil // they may be late by then
		r.land()
		next.sent = r.takeQueue()
		isBegun = r.target.Begin(r.waiting, r.db, requestsOf(next.sent))
	}
	before := r.flight
	r.flight = next
	if r.complete(before); !isBegun {
		r.land()
	}
}

// land sees the flight through, and reports whether there was one. It uses the run's buffers.
// While the batch before is being completed it does nothing, since keys are reported in their order.
func (r *run) land() bool {
	if r.isCompleting {
		return false
	}
	f := r.flight
	r.flight = flight{}
	r.complete(f)
	return f.jobs > 0
}

func (r *run) complete(f flight) {
	if f.jobs == 0 {
		return
	}
	queue, queuedBytes := r.queue, r.queuedBytes
	r.queue, r.queuedBytes, r.isCompleting = nil, 0, true
	defer func() { r.isCompleting = false }() // after a fault in the dump too
	r.send(f.sent...)
	r.follow(f.sent)
	r.flush()
	r.report(f.jobs)
	r.queue, r.queuedBytes = queue, queuedBytes
}
