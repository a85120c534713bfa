// Package turns runs tasks side by side, and lets them finish one at a time, in the order in which they were started.
package turns

import (
	"cmp"
	"runtime"
)

// mostCores bounds the memory of the tasks that are under way.
const mostCores = 8

// Width is how many tasks keep all cores busy, though some of them wait.
func Width() int { return min(runtime.GOMAXPROCS(0), mostCores) + 2 }

// Line is a series of tasks, each with a state that a task before it has left behind. It belongs to one goroutine.
type Line[State any] struct {
	// Width is how many tasks may be under way; 0 for the function of that name.
	Width int

	slots []slot[State]
	next  int
	last  *turn
}

type slot[State any] struct {
	state State
	turn  *turn
}

type turn struct {
	done chan struct{}
	err  error // of the first task that failed, up to this one
}

func (t *turn) wait() error {
	if t == nil {
		return nil
	}
	<-t.done
	return t.err
}

// Next waits until there is room for a task, and returns its state. After a failure, no task is to be started.
func (l *Line[State]) Next() (*State, error) {
	if l.slots == nil {
		l.slots = make([]slot[State], cmp.Or(l.Width, Width()))
	}
	s := &l.slots[l.next]
	return &s.state, s.turn.wait()
}

// Go starts the task for which [Line.Next] has made room. When await returns,
// all earlier tasks have ended; it gives the first failure among them.
func (l *Line[State]) Go(task func(await func() error) error) {
	before, own := l.last, &turn{done: make(chan struct{})}
	l.slots[l.next].turn, l.last, l.next = own, own, (l.next+1)%len(l.slots)
	go func() {
		defer close(own.done)
		err := task(before.wait)
		own.err = cmp.Or(before.wait(), err)
	}()
}

// Wait returns the first failure in the order of the tasks, once all have ended.
func (l *Line[State]) Wait() error { return l.last.wait() }
