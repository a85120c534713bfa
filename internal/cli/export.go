package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/job/export"
	"github.com/rdbseek/rdbseek/internal/redis/rebuild"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
)

type exportCommand struct {
	*app
	copyFlags
	format       export.Format
	keepFormulas bool
	noValues     bool
	memoryFlags  ramFlags
	toDB         exportDBFlag
	outputPath   string

	file *safefile.Output // nil for standard output
}

func (a *app) exportCommand() *cobra.Command {
	c := &exportCommand{app: a, format: export.JSONLines}
	command := &cobra.Command{
		Use:   "export DUMP [KEY...]",
		Short: "Write keys with their values, in file order",
		Long: `Write keys with their values, in file order: all, or those that are named or
match.

  jsonl    one JSON object a key
  csv      one row an element
  parquet  the same for SQL engines; with --no-values, one row a key
  resp     commands for redis-cli --pipe; they overwrite keys of the same names,
           in the databases of the dump unless --to-db is given
  rdb      a dump of just these keys; with --salvage, a repaired one`,
		Example: `  rdbseek export dump.rdb > dump.jsonl
  rdbseek export dump.rdb --match 'cart:*' --format csv -o carts.csv
  rdbseek export dump.rdb --format parquet --no-values --ram -o keys.parquet
  rdbseek export dump.rdb user:1 user:2 --format resp | redis-cli --pipe
  rdbseek export dump.rdb -n 0 --format resp --to-db current |
      redis-cli -n 9 --pipe
  rdbseek export broken.rdb --salvage --format rdb -o repaired.rdb`,
		Args:              dumpThen(anyNumber),
		ValidArgsFunction: completeDump,
		RunE: func(command *cobra.Command, args []string) error {
			return c.run(args[0], args[1:], command.Flags().Changed("format"), command.OutOrStdout())
		},
	}
	c.add(command, "for resp: ")
	addChoice(command, &c.format, "format", "how to write the keys", export.JSONLines, export.CSV, export.Parquet, export.RESP, export.RDB)
	command.Flags().StringVarP(&c.outputPath, "output", "o", "", "write to `FILE`, which appears whole or not at all")
	command.Flags().BoolVar(&c.keepFormulas, "keep-formulas", false, "for csv: do not mark or escape text that a spreadsheet would run as a formula")
	command.Flags().BoolVar(&c.noValues, "no-values", false, "for parquet: one row a key, with its size and number of elements")
	c.memoryFlags.add(command, "with --no-values: add an estimate of a server's memory, which --min-size then goes by")
	command.Flags().Var(&c.toDB, "to-db", "for resp: select this database, or with current none, so that redis-cli -n counts (default each key's own)")
	completeTo(command, "to-db", []string{currentDB})
	return command
}

const currentDB = "current"

// exportDBFlag is a database, or [export.CurrentDB]. Where it is not given, db is nil.
type exportDBFlag struct{ db *query.DB }

func (f *exportDBFlag) Set(text string) error {
	var number dbFlag
	if strings.EqualFold(text, currentDB) {
		number.db = export.CurrentDB
	} else if err := number.Set(text); err != nil {
		return fmt.Errorf("%w, or %s", err, currentDB)
	}
	f.db = &number.db
	return nil
}

func (f *exportDBFlag) String() string {
	switch {
	case f.db == nil:
		return ""
	case *f.db == export.CurrentDB:
		return currentDB
	}
	return strconv.Itoa(int(*f.db))
}

func (*exportDBFlag) Type() string { return "N|" + currentDB }

func (c *exportCommand) run(dump string, args []string, hasFormat bool, stdout io.Writer) error {
	switch {
	case c.expiry != rebuild.Keep && c.format != export.RESP:
		return usagef("--expiry goes with --format resp; the other formats have expiries as they were saved")
	case c.toDB.db != nil && c.format != export.RESP:
		return usagef("--to-db goes with --format resp; the other formats have each key's own database")
	case c.keepFormulas && c.format != export.CSV:
		return usagef("--keep-formulas goes with --format csv")
	case c.noValues && c.format != export.Parquet:
		return usagef("--no-values goes with --format parquet; 'rdbseek keys --json' lists keys without their values")
	case c.memoryFlags.isOn() && !c.noValues:
		return usagef("--ram and --server go with --format parquet --no-values, which has a row for each key")
	case c.memoryFlags.check() != nil:
		return c.memoryFlags.check()
	}
	if named := export.FormatOfFile(c.outputPath); named != "" && named != c.format && !hasFormat {
		c.console.warnf("writing JSON lines to %s; --format %s writes what its name suggests", c.outputPath, named)
	}
	var taken int64
	err := c.withSelection(&c.copyFlags, dump, args, func(keys *choose.Selection) error {
		var binary string
		if c.format.IsBinary() {
			binary = string(c.format)
		}
		out, file, err := c.openOutput(c.outputPath, keys.Backup, c.keysFrom, stdout, binary)
		if c.file = file; err != nil {
			return err
		}
		if keys.Filter.SizeOf, err = c.memoryFlags.choose(keys.Backup, c.console); err != nil {
			return err
		}
		err = export.Write(c.ctx, out, keys, export.Options{
			Format: c.format, KeepFormulas: c.keepFormulas, Expiry: c.expiry, ToDB: c.toDB.db, Note: c.console.notef, Warn: c.console.warnf,
			Salvage: c.salvage, NoValues: c.noValues, RAM: keys.Filter.SizeOf, Server: c.memoryFlags.serverName(),
		})
		if taken = keys.Taken; err == nil && taken == 0 && !keys.IsWhole() && !keys.Filter.IsSet() {
			return answerNo("there is no key to export; 'rdbseek keys' lists those of the dump")
		}
		return err
	})
	if c.file == nil {
		return err
	}
	defer c.file.Close()
	if err == nil || exitCodeOf(err) == exitNo && taken > 0 {
		err = cmp.Or(c.file.Commit(), err)
	}
	if errors.Is(err, syscall.ENOSPC) {
		return advised{err} // it is not the index that needs room
	}
	return err
}
