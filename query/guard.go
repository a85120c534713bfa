package query

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// read runs a call that touches the mappings. After a repair, it runs it again.
func (d *Dump) read(call func() error) error {
	if err := d.guardShort(call); err != nil {
		return d.retry(err, call)
	}
	return nil
}

// guardShort is guard for a call that can be made again. The log of failed reads does not say whose they
// were. So a call that has seen none itself gets further tries, which the cache makes short.
func (d *Dump) guardShort(call func() error) error {
	const mostTries = 4
	if d.isClosed() {
		return ErrClosed
	}
	for tries := 1; ; tries++ {
		mark := d.data.Source.Mark()
		err := mmapfile.Guard(call)
		if mark.Failure() == nil || tries == mostTries || err != nil && !errors.Is(err, ErrNotFound) && !errors.Is(err, ErrWrongType) {
			return d.judge(mark, err)
		}
	}
}

// guard turns a fault in the mappings, or a failed read of a range, into an error.
func (d *Dump) guard(call func() error) error {
	if d.isClosed() {
		return ErrClosed
	}
	mark := d.data.Source.Mark()
	return d.judge(mark, mmapfile.Guard(call))
}

// judge returns how a call has ended. Whatever it has made of a range that could not be read does not count.
func (d *Dump) judge(since ranges.Mark, err error) error {
	if failure := since.Failure(); failure != nil {
		return failure
	} else if err != nil {
		return d.explain(err)
	}
	return nil
}

// guardLoop is guard for a call that yields to a loop, and sets *isInBody meanwhile.
// The body is the caller's, and so are its panics. The call has to fail by itself where a read does.
func (d *Dump) guardLoop(isInBody *bool, call func() error) (err error) {
	if d.isClosed() {
		return ErrClosed
	}
	previous, returned := debug.SetPanicOnFault(true), false
	defer func() {
		if debug.SetPanicOnFault(previous); !returned && !*isInBody {
			recovered := recover()
			err = d.guard(func() error { panic(recovered) })
		}
	}()
	mark := d.data.Source.Mark()
	err = call()
	if returned = true; err == nil {
		return nil
	}
	return d.judge(mark, err)
}

// retry is for a call that has failed. If a repair can help, it calls again after that.
func (d *Dump) retry(err error, again func() error) error {
	if err := d.repair(err); err != nil {
		return err
	}
	return d.named(d.guard(again))
}

// repair returns nil if it has done away with the cause of a failure.
func (d *Dump) repair(err error) error {
	if d.isClosed() || !d.options.Repair || !errors.Is(err, ErrIndexDamaged) {
		return d.named(err)
	}
	return d.replaceIndex(cmp.Or(d.options.RepairContext, context.Background()), d.index.Load(), err)
}

// named adds a shard's path to an error, unless that is an answer.
func (d *Dump) named(err error) error {
	if err == nil || d.isClosed() || d.backup == nil || errors.Is(err, ErrNotFound) || errors.Is(err, ErrWrongType) {
		return err
	}
	return input.InFile(d.path, err)
}

// explain keeps a dump that changed under us, or whose copy has rotted, from being called damaged.
func (d *Dump) explain(err error) error {
	switch {
	case errors.Is(err, ErrDamaged) && d.data.Source.Unchanged() != nil:
		return ErrChanged
	case errors.Is(err, ErrDamaged):
		d.copyCheck.Do(func() { d.badCopy = d.data.Source.CheckCopies(cmp.Or(d.options.RepairContext, context.Background())) })
		return cmp.Or(d.badCopy, err)
	case errors.Is(err, ErrChanged):
		if x := d.index.Load(); x != nil && d.data.Source.Unchanged() == nil && x.File.Unchanged() != nil {
			return errIndexCut
		}
	}
	return err
}

// each yields what next gives, until that reports false or fails. Only next is
// guarded: the loop's body is the caller's, and so are its panics. After a repair,
// restart has to forget the old index, so that next can take the failed step again.
func each[T any](d *Dump, next func() (T, bool, error), restart func(), yield func(T, error) bool) {
	for {
		var item, none T
		var more bool
		step := func() (err error) { item, more, err = next(); return err }
		if err := d.guard(step); err != nil {
			if err = d.retry(err, func() error { restart(); return step() }); err != nil {
				yield(none, err)
				return
			}
		}
		if !more || !yield(item, nil) {
			return
		}
	}
}
