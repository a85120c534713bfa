package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/input/bucket"
	"github.com/rdbseek/rdbseek/internal/input/web"
	"github.com/rdbseek/rdbseek/internal/job/history"
	"github.com/rdbseek/rdbseek/mmapfile"
	"github.com/rdbseek/rdbseek/query"
	"github.com/rdbseek/rdbseek/query/remote"
	"github.com/spf13/cobra"
)

type historyCommand struct {
	*app
	keyFlags
	query           history.Query
	asJSON, details bool

	unreadable int
	wasThere   bool
	elsewhere  []query.DB
}

func (a *app) historyCommand() *cobra.Command {
	c := &historyCommand{app: a}
	command := &cobra.Command{
		Use:   "history KEY DUMP...",
		Short: "Show how a key changed over a series of backups",
		Long: `Show when a key appeared, changed and vanished, over backups in the order in
which they were saved. Each DUMP is one backup, and so is each object that a *
in an s3:// URL matches. Indexes are built and kept; unpacked copies are not.

The exit code is 1 if no backup has the key, and 3 if one cannot be read.`,
		Example: `  rdbseek history user:1 backups/*
  rdbseek history user:1 's3://backups/night-*.rdb.gz' --details`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 2 {
				return usagef("name a key, and then the backups")
			}
			return nil
		},
		RunE: func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	c.add(command, "0")
	addJSONFlag(command, &c.asJSON)
	command.Flags().BoolVarP(&c.details, "details", "d", false, "show the fields, members and other parts that changed")
	command.Flags().BoolVar(&c.query.Diff.IgnoreTTL, "ignore-ttl", false, "do not compare the expiries of the key, its fields and members")
	return command
}

func (c *historyCommand) run(key string, args []string) error {
	keys, err := c.parse([]string{key})
	switch last := args[len(args)-1]; {
	case err != nil:
		return err
	case c.index != "":
		return usagef("--index is for one dump; use --index-dir")
	case namesInput(key) && !namesInput(last):
		return usagef("the key comes first: rdbseek history KEY DUMP...")
	}
	locations, err := c.backupsAmong(args)
	if err = cmp.Or(err, c.checkOpening(args...)); err != nil {
		return err
	}
	c.noCopy = true
	c.memory = cmp.Or(c.memory, 256<<20) / sizeFlag(min(len(locations), history.Width))
	c.query.DB, c.query.Key, c.query.Open, c.query.ScratchDir, c.query.Diff.Memory = c.db.db, keys[0], c.openOne, c.sideDir(), int64(c.memory)
	err = mmapfile.Guard(func() error { return history.Walk(c.ctx, c.query, locations, c.print) })
	switch name, advice := spellingAdvice(keys[0]); {
	case err != nil:
		return err
	case c.unreadable > 0:
		return advised{fmt.Errorf("%w: %d of %d backups cannot be read, and the key may have changed in them", query.ErrDamaged, c.unreadable, len(locations))}
	case c.wasThere:
		return nil
	case len(c.elsewhere) > 0:
		return answerNo(fmt.Sprintf("no backup has key %s in db %d, but some have it in db %d; add -n %[3]d", name, c.db.db, c.elsewhere[0]))
	default:
		return answerNo(fmt.Sprintf("no backup has key %s%s", name, advice))
	}
}

// backupsAmong expands the patterns that no shell can, and leaves out side files.
func (c *historyCommand) backupsAmong(args []string) (locations []string, _ error) {
	for _, arg := range args {
		if !bucket.IsURL(arg) || !strings.Contains(arg, "*") {
			locations = append(locations, arg)
			continue
		}
		store, err := bucket.Connect(c.ctx, web.NewClient(nil), nil)
		var matches []string
		if err == nil {
			matches, err = store.Expand(c.ctx, arg)
		}
		if locations = append(locations, matches...); err != nil {
			return nil, input.InFile(arg, err)
		}
	}
	all := slices.Clone(locations)
	if locations = slices.DeleteFunc(locations, func(path string) bool { return input.IsSideFile(input.WithoutSecrets(path), all) }); len(locations) == 0 {
		return nil, usagef("these are only indexes and other side files; name the backups")
	}
	return locations, nil
}

// openOne names the backup in each notice, since several are opened at once.
func (c *historyCommand) openOne(location string, withIndex bool) (*query.Backup, error) {
	options := c.openOptions(needIndex)
	options.Notify = func(n query.Notice) {
		if path := input.WithoutSecrets(location); !strings.Contains(n.Text, path) {
			n.Text = path + ": " + n.Text
		}
		c.notify(n)
	}
	if !withIndex { // what there is to tell has been told
		options.NoBuild, options.Notify, options.Stdin = true, nil, strings.NewReader("")
	}
	return remote.Open(c.ctx, location, options)
}

func (c *historyCommand) print(step *history.Step) (err error) {
	c.wasThere, c.elsewhere = c.wasThere || step.IsThere(), append(c.elsewhere, step.Elsewhere...)
	if c.asJSON {
		err = step.WriteJSON(c.out, c.details)
	} else {
		err = step.WriteLine(c.out, c.details)
	}
	if c.flushToTerminal(); step.Err != nil {
		c.unreadable++
		c.console.errorf("%s", c.withoutSecrets(step.Err.Error()))
	} else if step.IsUndated {
		c.console.warnf("%s does not say when it was saved, so it is placed by the time of its file", step.Path)
	}
	return err
}
