package cli

import (
	"cmp"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/job/du"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
)

type duCommand struct {
	*app
	filterFlags
	asJSON     bool
	depth, top countFlag
	separator  string
	svg        string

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
Sizes are stored bytes, and not a server's memory, which is usually much more.

Piped, the columns are bytes, keys, keys without expiry and prefix, parted by
tabs.`,
		Example: `  rdbseek du dump.rdb
  rdbseek du dump.rdb --match 'cache:*' --depth 2
  rdbseek du dump.rdb --svg space.svg`,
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
	return command
}

func (c *duCommand) options() (du.Options, error) {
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
	options, err := c.options()
	if err != nil {
		return err
	}
	var report *du.Report
	defer c.closePicture()
	err = c.withBackup(dump, walkOnly, func(b *query.Backup) (err error) {
		if c.svg != "" && c.svg != "-" {
			if c.picture, err = c.createOutput(c.svg, b, ""); err != nil {
				return err
			}
		}
		var taken int64
		report, err = du.Measure(chosen.Batches(c.ctx, b, &taken, nil), options)
		return cmp.Or(err, unlessMatched(chosen, taken))
	})
	if err == nil && c.svg != "" {
		err = c.draw(du.SVG(report.Root, filepath.Base(input.WithoutSecrets(dump))))
	}
	if err != nil || c.svg == "-" {
		return err
	}
	return c.print(report)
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
	root, cut := report.Root.Fold(func(rank int, _ *du.Node) bool { return c.top == 0 || rank < int(c.top) })
	if err := write(c.out, root); err != nil {
		return err
	}
	if cut {
		c.console.notef("only the %d largest prefixes under each are listed; --top N lists more", c.top)
	}
	if report.FoldedUpTo > 0 {
		c.console.notef("there are too many prefixes to list: small ones, of at most %s each, are folded into (other prefixes); --match narrows the view",
			numbers.Size(report.FoldedUpTo))
	}
	if report.FoldedLong {
		c.console.notef("prefixes of over %d bytes are folded into (other prefixes)", du.LongestPrefix)
	}
	c.console.notef("%s", du.Caveat)
	return nil
}
