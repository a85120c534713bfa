// Package journal reads the commands of an append-only file, across its files, and picks those that touch some keys.
package journal

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"path/filepath"
	"slices"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/internal/redis/aof"
	"github.com/rdbseek/rdbseek/query"
)

// Journal is the commands that follow one snapshot.
type Journal struct {
	Files []query.CommandFile
	// Warn is told of a last command that is cut short.
	Warn     func(format string, args ...any)
	Progress func(query.Progress) // may be nil
	// MostBytes, if set, ends a walk with [ErrTooLong].
	MostBytes int64
}

// Entry is a command with the number of its file.
type Entry struct {
	*aof.Command
	File int
}

var (
	// ErrTooLong is for [Journal.MostBytes].
	ErrTooLong = errors.New("there are too many commands")
	// ErrEnough from a visit ends a walk, as a success.
	ErrEnough = errors.New("no more commands are wanted")
)

// Name is a file's in a position.
func (j *Journal) Name(file int) string { return path.Base(filepath.ToSlash(j.Files[file].Path)) }

// Position spells where a command is, as replay takes it.
func (j *Journal) Position(file int, offset int64) string {
	return fmt.Sprintf("%s:%d", quoting.String([]byte(j.Name(file))), offset)
}

// Size is the bytes of all files.
func (j *Journal) Size() (size int64) {
	for _, f := range j.Files {
		size += f.Size
	}
	return size
}

// Damage is a fault that a server would refuse. It matches [query.ErrDamaged].
type Damage struct {
	File   int
	Offset int64
	error
}

func (d *Damage) Unwrap() error { return d.error }

// Walk visits each command in order, with SELECT, MULTI and EXEC. Those of a transaction count only once one
// [aof.Command.Settles]: the last may never do so.
func (j *Journal) Walk(ctx context.Context, visit func(Entry) error) error {
	m := meter{ctx: ctx, journal: j, total: j.Size()}
	defer m.tell(m.total)
	for number := range j.Files {
		f := &j.Files[number]
		var visitErr error
		err := f.Read(func(commands io.Reader) error {
			m.from = commands
			for r := aof.NewReader(&m, f.Offset); visitErr == nil; {
				c, err := r.Next()
				if err != nil {
					return err
				}
				visitErr = visit(Entry{c, number})
			}
			return nil
		})
		if errors.Is(visitErr, ErrEnough) {
			return nil
		} else if err = cmp.Or(visitErr, j.explain(number, err)); err != nil {
			return err
		}
	}
	return nil
}

func (j *Journal) explain(file int, err error) error {
	fault, isFault := errors.AsType[*aof.Fault](err)
	isLast := !slices.ContainsFunc(j.Files[file+1:], func(f query.CommandFile) bool { return f.Size > 0 })
	switch {
	case err == io.EOF: //nolint:errorlint // a wrapped EOF is a decompressor's complaint
		return nil
	case !isFault:
		return input.InFile(j.Files[file].Path, err)
	case fault.IsCut && isLast:
		j.Warn("the last command or transaction, at %s, is cut short, and is left out as a server would", j.Position(file, fault.Offset))
		return nil
	}
	reason := input.CommandFault(fault)
	if fault.IsCut {
		reason.Reason = "its last command or transaction is not whole, though another file follows"
	}
	return &Damage{file, fault.Offset, fmt.Errorf("%w\n'rdbseek replay --before %s' gives the data up to there",
		input.InFile(j.Files[file].Path, reason), j.Position(file, fault.Offset))}
}

// meter looks up from a walk at each read.
type meter struct {
	ctx         context.Context
	journal     *Journal
	from        io.Reader
	done, total int64
}

func (m *meter) Read(p []byte) (int, error) {
	if most := m.journal.MostBytes; most > 0 && m.done > most {
		return 0, ErrTooLong
	} else if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.from.Read(p)
	m.done += int64(n)
	m.tell(min(m.done, m.total-1))
	return n, err
}

func (m *meter) tell(done int64) {
	if m.journal.Progress != nil {
		m.journal.Progress(query.Progress{Task: query.Reading, Done: done, Total: m.total})
	}
}
