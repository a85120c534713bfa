package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"time"
)

// Patience says how long a server is borne with. It is a variable for tests.
var Patience = struct {
	Stall     time.Duration // for an answer, and for each KiB of it
	FirstWait time.Duration // it doubles with each failure
	Total     time.Duration // without any progress
}{10 * time.Second, 100 * time.Millisecond, 25 * time.Second}

const mostAttempts = 6

// passing is a failure that another attempt may not meet.
type passing struct{ error }

func (p passing) Unwrap() error { return p.error }

// Attempt is one try at a request.
type Attempt struct {
	// Context ends if the server stalls.
	Context context.Context

	watchdog    *time.Timer
	hasAdvanced bool // the next one has less to do
}

// Allow gives the attempt so many times the usual wait, from now on.
func (a *Attempt) Allow(times int) { a.watchdog.Reset(time.Duration(times) * Patience.Stall) }

var errStalled = errors.New("the server does not answer")

// Retry makes attempts, until one succeeds or the failure seems to last.
func Retry(ctx context.Context, try func(*Attempt) error) error {
	for failures, since := 0, time.Now(); ; {
		hasAdvanced, err := attempt(ctx, try)
		refusal, _ := errors.AsType[*Refusal](err)
		if _, isPassing := errors.AsType[passing](err); err == nil || ctx.Err() != nil || !isPassing && !refusal.passes() {
			return err
		} else if hasAdvanced {
			failures, since = 0, time.Now()
			continue
		}
		wait := Patience.FirstWait << failures
		wait = max(wait/2+rand.N(wait), refusal.retryAfter())
		if failures++; failures == mostAttempts || time.Since(since)+wait > Patience.Total {
			return fmt.Errorf("%w; gave up after %v, at attempt %d. Check the server, or try again later", err, time.Since(since).Round(time.Second/10), failures)
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func attempt(ctx context.Context, try func(*Attempt) error) (hasAdvanced bool, err error) {
	own, end := context.WithCancelCause(ctx)
	defer end(nil)
	a := &Attempt{Context: own, watchdog: time.AfterFunc(Patience.Stall, func() { end(errStalled) })}
	defer a.watchdog.Stop()
	switch err = try(a); {
	case err != nil && ctx.Err() != nil:
		return false, context.Cause(ctx)
	case err != nil && own.Err() != nil:
		return false, passing{errStalled}
	}
	return a.hasAdvanced, err
}

// watched is a body whose reads end if it stalls or only trickles. The time between them does not count.
type watched struct {
	io.Reader
	attempt *Attempt
	waited  time.Duration
	size    int
}

func (w *watched) Read(p []byte) (int, error) {
	start := time.Now()
	w.attempt.watchdog.Reset(Patience.Stall - w.waited)
	n, err := w.Reader.Read(p)
	w.attempt.watchdog.Stop()
	if w.waited, w.size = w.waited+time.Since(start), w.size+n; w.size >= 1<<10 {
		w.waited, w.size = 0, 0
	}
	if err != nil && err != io.EOF { //nolint:errorlint // a wrapped EOF is a complaint
		err = Failure(err)
	}
	return n, err
}
