// Package replay makes a dump of an append-only file at some moment. A real server, the engine, runs the
// commands on just the keys that they touch. All other records go round it, as they are stored.
package replay

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
	"github.com/rdbseek/rdbseek/query"
)

// Options say what to replay, and how.
type Options struct {
	Moment
	Engine     string // a program; empty for one on the path
	RunScripts bool
	ScratchDir string // empty for the temporary folder
	Note, Warn func(format string, args ...any)
}

// Result is what has been written.
type Result struct {
	Commands, Keys int64
	Saved          time.Time // what the dump says
}

type replay struct {
	Options
	*plan

	ctx       context.Context
	snapshot  *query.Backup // of one dump
	info      query.Info
	isCapture bool
	journal   *journal.Journal
	folder    string
}

// Write writes nothing before the engine has succeeded.
func Write(ctx context.Context, out io.Writer, snapshot *query.Backup, commands *journal.Journal, options Options) (_ Result, err error) {
	r := &replay{Options: options, plan: newPlan(), ctx: ctx, snapshot: snapshot, journal: commands}
	if r.info, err = snapshot.Shards()[0].Info(); err != nil {
		return Result{}, err
	}
	r.isCapture = slices.ContainsFunc(r.info.Aux, func(f query.Field) bool { return string(f.Name) == "repl-stream-db" })
	const emptySnapshot = 128 // bytes; there is no use in noting which keys of it are touched
	r.areFlushed = r.info.Size < emptySnapshot && r.isEmpty()
	cut, err := r.findCut(r.info.Saved)
	if err != nil {
		return Result{}, err
	}
	if r.folder, err = makeFolder(r.ScratchDir); err != nil {
		return Result{}, err
	}
	defer os.RemoveAll(r.folder)
	changed, err := r.run(cut)
	if err != nil {
		return Result{}, err
	} else if changed != nil {
		defer changed.Close()
	}
	result := Result{Commands: r.passed, Saved: r.timeOf(cut)}
	result.Keys, err = r.merge(out, changed, result.Saved)
	return result, err
}

func (r *replay) isEmpty() bool {
	summary, err := r.snapshot.Shards()[0].Summary(r.ctx)
	return err == nil && len(summary.Counts) == 0
}

func makeFolder(parent string) (string, error) {
	parent, err := filepath.Abs(cmp.Or(parent, os.TempDir()))
	if err = cmp.Or(err, os.MkdirAll(parent, 0o700)); err != nil {
		return "", err
	}
	return os.MkdirTemp(parent, ".rdbseek-replay-")
}

// timeOf is the best that is known. Without timestamps, the commands are no later than their file.
func (r *replay) timeOf(c cut) time.Time {
	saved := cmp.Or(r.info.Saved, r.info.Modified)
	if c.time != 0 {
		return time.Unix(c.time, 0)
	} else if c.commands > 0 {
		saved = cmp.Or(r.journal.Files[len(r.journal.Files)-1].Modified, saved)
	}
	return saved
}

// run returns the engine's dump, or nil if there is nothing for an engine to do.
func (r *replay) run(c cut) (*query.Backup, error) {
	if err := choose.EachMeta(r.snapshot, func(_ *query.Dump, m decode.Meta) {
		if m.Kind == decode.Function {
			r.libraries.add(m)
		}
	}); err != nil {
		return nil, err
	}
	commands, err := os.Create(filepath.Join(r.folder, "commands"))
	if err != nil {
		return nil, err
	}
	defer commands.Close()
	if err := r.spool(bufio.NewWriterSize(commands, 256<<10), c.commands); err != nil || r.passed == 0 {
		return nil, err
	}
	engine, err := findEngine(r.Engine, r.info)
	if err != nil {
		return nil, err
	}
	if err := r.writeScratchLog(commands); err != nil {
		return nil, err
	}
	if err := r.runEngine(engine); err != nil {
		return nil, err
	}
	return query.OpenBackup(r.ctx, filepath.Join(r.folder, scratchDump), query.Options{NoBuild: true, IndexDir: r.folder})
}

func (r *replay) writeScratchLog(commands *os.File) error {
	log, err := os.Create(filepath.Join(r.folder, scratchLog))
	if err != nil {
		return err
	}
	defer log.Close()
	if err := r.writePreamble(log); err != nil {
		return err
	}
	var last []byte
	for _, line := range []string{"SAVE", "SHUTDOWN NOSAVE NOW", "SHUTDOWN NOSAVE"} { // Redis 7 needs the NOW here, and 6 does not know it
		last = resp.AppendCommand(last, bytes.Fields([]byte(line))...)
	}
	_, err = commands.Write(last)
	if _, seekErr := commands.Seek(0, io.SeekStart); err != nil || seekErr != nil {
		return cmp.Or(err, seekErr)
	}
	_, err = io.Copy(log, commands)
	return cmp.Or(err, commands.Truncate(0), log.Close())
}
