package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/job/replay"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
	"github.com/spf13/cobra"
)

type replayCommand struct {
	*app
	options           replay.Options
	until, outputPath string
}

func (a *app) replayCommand() *cobra.Command {
	c := &replayCommand{app: a}
	command := &cobra.Command{
		Use:   "replay AOF -o FILE",
		Short: "Write a dump of an append-only file's data at some moment",
		Long: `Write a dump of the data that an append-only file leads to: at the end, at a
time, or just before a command, whose position 'rdbseek log' shows. A
transaction is applied whole or not at all. Keys that have expired are kept.

A real redis-server or valkey-server runs the commands, in a scratch folder and
with no port. It loads only the keys that they touch. A command that does
anything but write data is refused.`,
		Example: `  rdbseek replay appendonlydir -o now.rdb
  rdbseek replay appendonlydir --before appendonly.aof.2.incr.aof:9851 -o ok.rdb
  rdbseek replay appendonlydir --until '2026-03-01 14:05:59' -o good.rdb`,
		Args:              dumpThen(0),
		ValidArgsFunction: completeDump,
		RunE: func(command *cobra.Command, args []string) error {
			flags := command.Flags()
			if flags.Changed("until") && flags.Changed("before") {
				return usagef("give either --until or --before")
			} else if flags.Changed("until") && c.until == "" || flags.Changed("before") && c.options.Before == "" {
				return usagef("the moment is empty, perhaps from an unset variable, and without it all would be replayed")
			}
			return c.run(args[0], command.OutOrStdout())
		},
	}
	flags := command.Flags()
	flags.StringVarP(&c.outputPath, "output", "o", "", "write to `FILE`, which appears whole or not at all; - is standard output")
	flags.StringVar(&c.until, "until", "", "stop after the second `TIME`: Unix seconds, or a date, which is local unless it has a zone")
	flags.StringVar(&c.options.Before, "before", "", "stop before the command at `POSITION`: FILE:OFFSET, or OFFSET if one file has commands")
	flags.StringVar(&c.options.Engine, "engine", "", "the server `PROGRAM` that runs the commands (default redis-server or valkey-server)")
	flags.BoolVar(&c.options.RunScripts, "run-scripts", false, "run the Lua scripts that old servers have logged")
	return command
}

func (c *replayCommand) run(path string, stdout io.Writer) (err error) {
	switch {
	case c.outputPath == "":
		return usagef("name the dump to write, with -o FILE")
	case c.salvage:
		return usagef("replay cannot salvage; repair the snapshot with 'rdbseek export --salvage --format rdb', or stop at damaged commands with --before")
	case c.until != "":
		if c.options.Until, err = numbers.ParseTime(c.until, time.Now()); err != nil {
			return usagef("--until: %v", err)
		}
		until := c.options.Until
		c.console.notef("replaying to the end of %s, which is %s, or %d", until.Format("2006-01-02 15:04:05 -07:00 MST"), numbers.Time(until.Unix()*1000), until.Unix())
	}
	defer c.catchSignals()()
	c.options.ScratchDir, c.options.Note, c.options.Warn = c.sideDir(), c.console.notef, c.console.warnf
	var file *safefile.Output
	var result replay.Result
	err = c.withJournals(path, func(b *query.Backup, journals []*journal.Journal) (err error) {
		if len(journals) > 1 {
			return usagef("%s holds %d append-only files, such as that of %s; name one", b.Path(), len(journals), b.Shards()[0].Path())
		}
		var out io.Writer
		if out, file, err = c.openOutput(c.outputPath, b, "", stdout, "a dump"); err == nil {
			result, err = replay.Write(c.ctx, out, b, journals[0], c.options)
		}
		return err
	})
	if file != nil {
		defer file.Close()
		if err == nil {
			err = file.Commit()
		}
	}
	switch {
	case errors.As(err, new(replay.MomentError)):
		return usageError{err}
	case errors.Is(err, syscall.EPIPE) && file == nil: // whoever was reading has seen enough
		return nil
	case errors.Is(err, query.ErrDamaged), errors.Is(err, syscall.ENOSPC) && strings.Contains(err.Error(), c.outputPath):
		return advised{err} // neither --salvage nor --index-dir would help
	case err == nil:
		c.console.notef("wrote %d keys, after %d commands, as of %s", result.Keys, result.Commands, numbers.Time(result.Saved.Unix()*1000))
	}
	return err
}

// catchSignals keeps those that would end the process at once from leaving the engine's folder behind.
func (c *replayCommand) catchSignals() (release func()) {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // a write fails instead
	ctx, stop := signal.NotifyContext(c.ctx, withHangup(syscall.SIGQUIT)...)
	c.ctx = ctx
	return func() {
		if ctx.Err() == nil {
			c.ctx = context.WithoutCancel(ctx)
		}
		stop()
	}
}
