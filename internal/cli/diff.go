package cli

import (
	"cmp"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/diff"
	"github.com/rdbseek/rdbseek/query"
)

type diffCommand struct {
	*app
	filterFlags
	options                   diff.Options
	asJSON, details, nameOnly bool

	counts  map[diff.Change]int64
	expired int64
}

func (a *app) diffCommand() *cobra.Command {
	c := &diffCommand{app: a}
	command := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "List the keys added, removed and changed between two dumps",
		Long: `List the keys that were added, removed, or changed in value or expiry.
The same data in another encoding or order is the same. A filter chooses the
keys that it takes in either dump. The exit code is 1 if the dumps differ.`,
		Example: `  rdbseek diff yesterday.rdb today.rdb
  rdbseek diff yesterday.rdb today.rdb --match user:1 --details
  rdbseek diff yesterday.rdb today.rdb --only removed --ignore-expired --name-only`,
		Args: func(command *cobra.Command, args []string) error {
			if len(args) < 2 {
				return usagef("name two dumps, the old one first")
			}
			return dumpThen(1)(command, args)
		},
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1]) },
	}
	c.add(command, "all")
	addJSONFlag(command, &c.asJSON)
	addChoice(command, &c.options.Only, "only", "list only the keys with this change", diff.Added, diff.Removed, diff.Changed)
	flags := command.Flags()
	flags.BoolVarP(&c.details, "details", "d", false, "show the fields, members and other parts that differ")
	flags.BoolVar(&c.nameOnly, "name-only", false, "print just the keys, as --keys-from reads them")
	flags.BoolVar(&c.options.IgnoreTTL, "ignore-ttl", false, "do not compare the expiries of keys, fields and members")
	flags.BoolVar(&c.options.IgnoreExpired, "ignore-expired", false, "pass over what is gone because it expired before NEW was saved")
	return command
}

func (c *diffCommand) run(oldDump, newDump string) error {
	chosen, err := c.filter()
	switch {
	case err != nil:
		return err
	case oldDump == input.Stdin && newDump == input.Stdin:
		return usagef("standard input cannot be both dumps; name a file for one of them")
	case c.index != "":
		return usagef("--index is for one dump, and diff reads two; use --index-dir")
	case c.nameOnly && (c.asJSON || c.details):
		return usagef("--name-only goes with neither --json nor --details")
	}
	// A slip in the second name should not wait for the first one's index.
	if _, err := os.Stat(newDump); err != nil && newDump != input.Stdin && !strings.Contains(newDump, "://") {
		return err
	}
	c.options.Filter, c.options.Memory, c.counts = *chosen, int64(c.memory), map[diff.Change]int64{}
	c.download = !c.noUnpack && len(chosen.Globs) == 0 // each key is looked up in the other dump
	var taken int64
	err = c.withBackup(oldDump, needIndex, func(before *query.Backup) error {
		return c.withBackup(newDump, needIndex, func(after *query.Backup) (err error) {
			taken, err = diff.Compare(c.ctx, before, after, c.options, c.print)
			return err
		})
	})
	switch {
	case err != nil:
		return err
	case len(c.counts) == 0:
		return unlessMatched(chosen, taken)
	}
	if err := c.out.Flush(); err != nil {
		return err
	}
	c.console.notef("%s", c.summary())
	return answerNo("")
}

func (c *diffCommand) print(d *diff.Difference) (err error) {
	if c.counts[d.Change]++; d.Expired {
		c.expired++
	}
	switch {
	case c.asJSON:
		err = d.WriteJSON(c.out, c.details)
	case c.nameOnly:
		c.out.Text(d.Key)
		c.out.Literal("\n")
	default:
		if d.WriteLine(c.out); c.details {
			err = d.WriteDetails(c.out)
		}
	}
	return cmp.Or(err, c.showLines())
}

func (c *diffCommand) summary() string {
	var counts []string
	for _, change := range []diff.Change{diff.Added, diff.Removed, diff.Changed} {
		if c.options.Only == "" || c.options.Only == change {
			counts = append(counts, fmt.Sprintf("%d %s", c.counts[change], change))
		}
	}
	summary := "keys: " + strings.Join(counts, ", ")
	if c.expired > 0 {
		summary += fmt.Sprintf("; %d of those removed had expired, and --ignore-expired leaves them out", c.expired)
	}
	return summary
}
