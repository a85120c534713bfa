package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/job/journal"
	"github.com/rdbseek/rdbseek/internal/redis/writes"
	"github.com/rdbseek/rdbseek/query"
	"github.com/spf13/cobra"
)

type logCommand struct {
	*app
	keyFlags
	globs, names []string
	asJSON       bool
}

func (a *app) logCommand() *cobra.Command {
	c := &logCommand{app: a}
	command := &cobra.Command{
		Use:   "log AOF [KEY...]",
		Short: "List an append-only file's commands, or those that touch some keys",
		Long: `List an append-only file's commands, with their time, database and position.
AOF is an appendonlydir, its manifest, or a single appendonly.aof.

A command touches a key if it names it as a key, moves or copies into it from
another database, or flushes or swaps its database. SELECT, MULTI and EXEC are
listed only if --command names them. 'rdbseek replay --before' takes a position.`,
		Example: `  rdbseek log appendonlydir user:1
  rdbseek log appendonlydir --command FLUSHALL,FLUSHDB
  rdbseek log appendonly.aof --match 'cart:*' --command DEL,UNLINK --json`,
		Args:              dumpThen(anyNumber),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	c.add(command, "0 where keys are named, else all")
	c.addKeysFrom(command)
	addJSONFlag(command, &c.asJSON)
	command.Flags().Var((*repeatedFlag)(&c.globs), "match", "only commands that touch a key that matches `GLOB`; may be repeated")
	command.Flags().Var((*repeatedFlag)(&c.names), "command", "only these `COMMANDS`, such as DEL,FLUSHALL")
	return command
}

func (c *logCommand) filter(path string, args []string) (f *journal.Filter, err error) {
	f = new(journal.Filter)
	for _, list := range c.names {
		for name := range strings.SplitSeq(strings.ToLower(list), ",") {
			f.Names = append(f.Names, strings.TrimSpace(name))
		}
	}
	if f.Globs, err = c.parse(c.globs); err != nil {
		return nil, err
	}
	keys, err := c.openKeys(&c.keyFlags, path, args)
	if err != nil {
		return nil, err
	}
	defer keys.Close()
	if len(args) > 0 || c.keysFrom != "" {
		f.Keys = new(journal.KeySet)
	}
	if f.Keys != nil || c.db.given {
		f.DB = &c.db.db
	}
	for batch, err := range keys.Batches() {
		if err != nil {
			return nil, err
		}
		for _, key := range batch {
			f.Keys.Add(key)
		}
	}
	return f, nil
}

func (c *logCommand) run(path string, args []string) error {
	f, err := c.filter(path, args)
	if err != nil {
		return err
	}
	var listed int64
	var doubts journal.Doubts
	err = c.withJournals(path, func(_ *query.Backup, journals []*journal.Journal) error {
		style := journal.Style{AsJSON: c.asJSON, WithPaths: len(journals) > 1}
		if c.stdoutIsTerminal {
			style.LongestWord = 200
		}
		for _, j := range journals {
			n, err := j.List(c.ctx, c.out, f, style, &doubts)
			if listed += n; err != nil {
				return err
			}
		}
		return nil
	})
	if c.flushToTerminal(); f.Keys != nil || len(f.Globs) > 0 {
		doubts.Warn(c.console.warnf)
	}
	switch unknown := slices.IndexFunc(f.Names, func(name string) bool { return !writes.MayBeLogged(name) }); {
	case err != nil || listed > 0:
		return err
	case f.Elsewhere != nil:
		return answerNo(fmt.Sprintf("no command matches in db %d, but some do in db %d; add -n %[2]d", *f.DB, *f.Elsewhere))
	case unknown >= 0:
		return answerNo(fmt.Sprintf("no command matches, and %q is none that a server is known to log; check --command", f.Names[unknown]))
	case f.IsSet():
		return answerNo("no command matches; a file goes back only to its last rewrite")
	}
	c.console.notef("no command follows the snapshot")
	return nil
}

// withJournals is withBackup for the commands of each append-only file that a path holds.
func (a *app) withJournals(path string, read func(*query.Backup, []*journal.Journal) error) error {
	a.appendOnly = true
	err := a.withBackup(path, walkOnly, func(b *query.Backup) error {
		var journals []*journal.Journal
		for _, shard := range b.Shards() {
			files, err := shard.CommandFiles(a.ctx)
			if err != nil {
				return err
			}
			if info, err := shard.Info(); err == nil && len(files) == 0 && !isOfAppendOnly(info) {
				return fmt.Errorf("%w of an append-only file: it is a plain one, and no commands follow it; name an appendonlydir or an appendonly.aof", query.ErrNotDump)
			}
			journals = append(journals, &journal.Journal{Files: files, Progress: a.console.progress, Warn: func(format string, args ...any) {
				a.flushToTerminal()
				a.console.warnf(format, args...)
			}})
		}
		return read(b, journals)
	})
	if errors.As(err, new(*journal.Damage)) {
		return advised{err}
	}
	return err
}

func isOfAppendOnly(info query.Info) bool {
	return slices.ContainsFunc(info.Aux, func(f query.Field) bool { return strings.HasPrefix(string(f.Name), "aof-") && string(f.Value) == "1" })
}
