package replay

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
)

// Moment is where to stop. The zero value is the end.
type Moment struct {
	Until  time.Time // the last second that counts
	Before string    // a position
}

// MomentError is for a moment that the file cannot give. It says what can be had.
type MomentError string

func (e MomentError) Error() string { return string(e) }

func momentf(format string, args ...any) error { return MomentError(fmt.Sprintf(format, args...)) }

// cut is the commands that count, which end with no transaction open.
type cut struct {
	commands int64
	time     int64 // of the last, in Unix seconds; 0 if it has none
}

// cutter follows a walk.
type cutter struct {
	cut
	seen int64
}

func (c *cutter) pass(e journal.Entry) {
	if c.seen++; e.Settles() {
		c.cut = cut{c.seen, e.Time}
	}
}

func (r *replay) findCut(saved time.Time) (cut, error) {
	switch {
	case r.Before != "":
		return r.cutBefore()
	case !r.Until.IsZero():
		return r.cutAfter(r.Until.Unix(), saved)
	}
	var c cutter
	err := r.journal.Walk(r.ctx, func(e journal.Entry) error { c.pass(e); return nil })
	return c.cut, err
}

const byPosition = "'rdbseek log' shows the position of each command, for --before"

func (r *replay) cutAfter(until int64, saved time.Time) (cut, error) {
	var c cutter
	var first int64
	next := ""    // the position of the first command that is too late
	untimed := "" // where the last commands start to have no time, if they do
	err := r.journal.Walk(r.ctx, func(e journal.Entry) error {
		if first = cmp.Or(first, e.Time); e.Time > until {
			next = r.journal.Position(e.File, e.Offset)
			return journal.ErrEnough
		} else if c.pass(e); e.Time != 0 {
			untimed = ""
		} else if untimed == "" {
			untimed = r.journal.Position(e.File, e.Offset)
		}
		return nil
	})
	switch earliest := cmp.Or(saved, time.Unix(first, 0)).Unix(); {
	case err != nil && (first != 0 || !errors.As(err, new(*journal.Damage))):
		return cut{}, err
	case first == 0:
		return cut{}, momentf("the file has no timestamps, which a server writes only with aof-timestamp-enabled; %s", byPosition)
	case until < earliest:
		return cut{}, momentf("the file goes back only to %s (%d), and %s is before that; an older backup may have it", numbers.Time(1000*earliest), earliest, numbers.Time(1000*until))
	case untimed != "" && next != "":
		return cut{}, momentf("the commands from %s on have no timestamps, so it is not known which came by %s. A server that has them on leaves them out for the rest of the second of a rewrite: then --before %s is that moment",
			untimed, numbers.Time(1000*until), next)
	case untimed != "":
		return cut{}, momentf("the commands from %s on have no timestamps, so it is not known which came by %s; %s", untimed, numbers.Time(1000*until), byPosition)
	}
	const syncSeconds = 5
	switch written := r.journal.Files[len(r.journal.Files)-1].Modified.Unix(); {
	case next != "":
	case until > time.Now().Unix():
		r.Warn("that time is still to come, so all commands are replayed")
	case written > until+syncSeconds:
		r.Warn("no timestamp is later, so all commands are replayed, though the file was written or copied at %s. If timestamps were switched off meanwhile, as by a restart, some came later; %s",
			numbers.Time(1000*written), byPosition)
	}
	c.time = min(until, time.Now().Unix())
	return c.cut, nil
}

func (r *replay) parsePosition() (file int, offset int64, _ error) {
	colon := strings.LastIndexByte(r.Before, ':')
	number, err := strconv.ParseUint(r.Before[colon+1:], 10, 63)
	if err != nil {
		return 0, 0, momentf("--before wants FILE:OFFSET, not %q; %s", r.Before, byPosition)
	}
	var names []string
	file = -1
	for i, f := range r.journal.Files {
		if colon >= 0 && r.journal.Name(i) == filepath.Base(r.Before[:colon]) {
			return i, int64(number), nil
		} else if f.Size > 0 {
			names, file = append(names, r.journal.Name(i)), i
		}
	}
	switch {
	case colon < 0 && len(names) == 1:
		return file, int64(number), nil
	case len(names) == 0:
		return 0, 0, momentf("the file has no commands, so its snapshot is all that can be had; leave out --before")
	}
	return 0, 0, momentf("--before wants FILE:OFFSET, with one of these files: %s", strings.Join(names, ", "))
}

func (r *replay) cutBefore() (cut, error) {
	file, offset, err := r.parsePosition()
	if err != nil {
		return cut{}, err
	} else if start := r.journal.Files[file].Offset; offset < start {
		return cut{}, momentf("offset %d is inside the snapshot, and the commands start at %d; an older backup may go further back", offset, start)
	}
	var c cutter
	isFound, last, transaction := offset == r.journal.Files[file].Offset, int64(-1), int64(aof.NoTransaction)
	earlier := *r.journal
	if isFound { // that file need not be there
		earlier.Files = earlier.Files[:file]
	}
	err = earlier.Walk(r.ctx, func(e journal.Entry) error {
		if e.File > file || e.File == file && e.Offset >= offset {
			isFound = isFound || e.File == file && e.Offset == offset
			return journal.ErrEnough
		}
		if c.pass(e); e.File == file {
			if last, transaction = e.Offset, e.Transaction; e.End() == offset {
				isFound = true
				return journal.ErrEnough
			}
		}
		return nil
	})
	if damage, ok := errors.AsType[*journal.Damage](err); ok && damage.File == file && damage.Offset == offset {
		isFound, err = true, nil
	}
	switch {
	case err != nil:
		return cut{}, err
	case !isFound && last >= 0:
		return cut{}, momentf("no command starts at %s, and the one before is at offset %d; %s", r.journal.Position(file, offset), last, byPosition)
	case !isFound:
		return cut{}, momentf("no command starts at %s; %s", r.journal.Position(file, offset), byPosition)
	case c.seen > c.commands:
		r.Note("that command is in a transaction, so all of that is left out, from %s on", r.journal.Position(file, transaction))
	}
	if strings.Contains(r.journal.Name(file), ".base.") {
		r.Warn("that position is inside the base, which a server writes key by key, so the result is a part of the data and no moment of it")
	}
	return c.cut, nil
}
