package cli

import (
	"cmp"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/du"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
)

type duCommand struct {
	*app
	filterFlags
	asJSON      bool
	depth, top  countFlag
	separator   string
	svg, since  string
	memoryFlags ramFlags

	picture *safefile.Output // nil unless --svg names a file
}

const (
	pictureDepth = 3
	terminalTop  = 20
)

func (a *app) duCommand() *cobra.Command {
	c := &duCommand{app: a}
	command := &cobra.Command{
		Use:   "du DUMP",
		Short: "Show the space that keys take, by prefix",
		Long: `Show the space that keys take in the dump, by prefix, the largest first.
A prefix is a key up to a separator: user:1:cart has user: and user:1:.
Sizes are stored bytes. A server's memory is usually much more: --ram estimates
it. Piped, tabs part the columns: bytes, memory (with --ram), keys, keys without
expiry, prefix. With --since they are changes, and a last one says new or gone.`,
		Example: `  rdbseek du dump.rdb
  rdbseek du dump.rdb --match 'cache:*' --depth 2
  rdbseek du dump.rdb --svg space.svg
  rdbseek du today.rdb --since yesterday.rdb --ram`,
		Args:              dumpThen(0),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return c.run(args[0]) },
	}
	c.add(command, "all")
	addJSONFlag(command, &c.asJSON)
	flags := command.Flags()
	flags.VarP(&c.depth, "depth", "d", "follow prefixes to the Nth separator (default 1, or 3 with --svg)")
	flags.StringVar(&c.separator, "separator", ":", "the `TEXT` that ends a prefix")
	flags.Var(&c.top, "top", "list at most N prefixes under each, and fold the rest (default 20 on a terminal, else all)")
	flags.StringVar(&c.svg, "svg", "", "also draw the prefix tree in `FILE`; - is standard output, in place of the list")
	flags.StringVar(&c.since, "since", "", "show the growth since the dump `OLD`, the largest first")
	c.memoryFlags.add(command, "estimate a server's memory too, which the order and --min-size then go by")
	refuseEmpty(command, "since")
	return command
}

func (c *duCommand) options(dump string) (du.Options, error) {
	separator, err := c.parse([]string{c.separator})
	switch {
	case err != nil:
		return du.Options{}, err
	case len(separator[0]) == 0:
		return du.Options{}, usagef("the separator cannot be empty; leave out --separator to use a colon")
	case c.depth > du.MaxDepth:
		return du.Options{}, usagef("--depth can be at most %d", du.MaxDepth)
	case c.svg == "-" && c.asJSON:
		return du.Options{}, usagef("standard output cannot take both the picture and JSON; give --svg a file")
	case c.since == input.Stdin && dump == input.Stdin:
		return du.Options{}, usagef("standard input cannot be both dumps; name a file for one of them")
	case c.since != "" && c.index != "":
		return du.Options{}, usagef("--index is for one dump, and --since reads two; use --index-dir")
	case c.svg != "":
		c.depth = cmp.Or(c.depth, pictureDepth)
	}
	return du.Options{Separator: separator[0], Depth: max(int(c.depth), 1)}, nil
}

func (c *duCommand) run(dump string) error {
	chosen, err := c.filter()
	if err != nil {
		return err
	}
	options, err := c.options(dump)
	if err = cmp.Or(err, c.memoryFlags.check()); err != nil {
		return err
	}
	var report *du.Report
	defer c.closePicture()
	title := filepath.Base(input.WithoutSecrets(dump))
	err = c.withBackup(dump, walkOnly, func(b *query.Backup) (err error) {
		if c.since == "" {
			report, err = c.measure(b, nil, chosen, options)
			return err
		}
		if older := filepath.Base(input.WithoutSecrets(c.since)); older != title {
			title += " since " + older
		} else {
			title = input.WithoutSecrets(dump) + " since " + input.WithoutSecrets(c.since)
		}
		return c.withBackup(c.since, walkOnly, func(old *query.Backup) (err error) {
			report, err = c.measure(b, old, chosen, options)
			return err
		})
	})
	if err == nil && c.svg != "" {
		err = c.draw(du.SVG(report, title))
	}
	if err != nil || c.svg == "-" {
		return err
	}
	return c.print(report)
}

// measure takes nil for old, without --since.
func (c *duCommand) measure(b, old *query.Backup, chosen *choose.Filter, options du.Options) (_ *du.Report, err error) {
	if c.svg != "" && c.svg != "-" {
		if c.picture, err = c.createOutput(c.svg, "", b, cmp.Or(old, b)); err != nil {
			return nil, err
		}
	}
	if options.RAM, err = c.memoryFlags.choose(b, c.console); err != nil {
		return nil, err
	}
	chosen.SizeOf, options.Server = options.RAM, c.memoryFlags.serverName()
	var taken int64
	if old != nil {
		if savedAt(old).After(savedAt(b)) && !savedAt(b).IsZero() {
			c.console.warnf("%s was saved after %s, so what has grown shows as shrinking; --since takes the older dump", old.Path(), b.Path())
		}
		options.Since = chosen.Batches(c.ctx, old, &taken, nil)
	}
	report, err := du.Measure(chosen.Batches(c.ctx, b, &taken, nil), options)
	if old != nil && hasLostKeys(old) {
		c.console.warnf("what is lost of %s shows as growth", old.Path())
	}
	if old != nil && hasLostKeys(b) {
		c.console.warnf("what is lost of %s shows as shrinking", b.Path())
	}
	return report, cmp.Or(err, unlessMatched(chosen, taken))
}

func hasLostKeys(b *query.Backup) bool {
	return slices.ContainsFunc(b.Unread(), func(part query.UnreadPart) bool { return part.Reason == query.UnreadDamaged })
}

func savedAt(b *query.Backup) time.Time {
	info, _ := b.Shards()[0].Info() // a walk meets a failure too
	return info.Saved
}

func (c *duCommand) draw(picture []byte) error {
	if c.picture == nil {
		_, err := c.out.Write(picture)
		return err
	}
	if _, err := c.picture.Write(picture); err != nil {
		return advised{err} // if a disk is full, it is not for an index
	}
	return c.picture.Commit()
}

func (c *duCommand) closePicture() {
	if c.picture != nil {
		_ = c.picture.Close() // it is committed, or no longer wanted
	}
}

func (c *duCommand) print(report *du.Report) error {
	write := du.WriteColumns
	if c.asJSON {
		write = du.WriteJSON
	} else if c.stdoutIsTerminal {
		write, c.top = du.WriteTable, cmp.Or(c.top, terminalTop)
	}
	var cut bool
	report.Root, cut = report.Root.Fold(func(rank int, _ *du.Node) bool { return c.top == 0 || rank < int(c.top) })
	if err := write(c.out, report); err != nil {
		return err
	}
	if cut && c.since != "" {
		c.console.notef("only the %d prefixes under each that changed most are listed; --top N lists more", c.top)
	} else if cut {
		c.console.notef("only the %d largest prefixes under each are listed; --top N lists more", c.top)
	}
	if report.FoldedUpTo > 0 {
		c.console.notef("there are too many prefixes to list: small ones, of at most %s each, are folded into (other prefixes); --match narrows the view",
			numbers.Size(report.FoldedUpTo))
	}
	if report.FoldedLong {
		c.console.notef("prefixes of over %d bytes are folded into (other prefixes)", du.LongestPrefix)
	}
	if report.Server == "" {
		c.console.notef("%s; --ram estimates that", report.Caveat())
	}
	return nil
}
