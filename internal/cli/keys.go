package cli

import (
	"cmp"
	"fmt"
	"iter"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/internal/redis/ram"
	"github.com/rdbseek/rdbseek/query"
)

type keysCommand struct {
	*app
	filterFlags
	asJSON, long bool
	largest      countFlag
	memoryFlags  ramFlags

	memoryOf choose.Sizer // nil without --ram
}

func (a *app) keysCommand() *cobra.Command {
	c := &keysCommand{app: a}
	command := &cobra.Command{
		Use:   "keys DUMP [GLOB]",
		Short: "List keys, in file order",
		Long: `List keys, one a line, in file order. GLOB is a pattern as in Redis's KEYS.
The list can be fed back to --keys-from. No index is needed, or written.

Piped, -l prints these columns, parted by tabs: key, type, bytes in the dump,
expiry or -, database and, for a folder of dumps, file. With --ram, the bytes
in memory follow those in the dump.`,
		Example: `  rdbseek keys dump.rdb 'cart:*'
  rdbseek keys dump.rdb -l --type hash --ttl none
  rdbseek keys dump.rdb --largest 10
  rdbseek keys dump.rdb --largest 10 --ram`,
		Args:              dumpThen(1),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	c.add(command, "all")
	addJSONFlag(command, &c.asJSON)
	command.Flags().BoolVarP(&c.long, "long", "l", false, "add type, size in the dump, expiry and database")
	command.Flags().Var(&c.largest, "largest", "only the N keys that take the most of the dump, the largest first; implies -l")
	c.memoryFlags.add(command, "add an estimate of a server's memory, which --largest and --min-size then go by; implies -l")
	return command
}

func (c *keysCommand) run(dump string, globs []string) error {
	c.globs = append(c.globs, globs...)
	chosen, err := c.filter()
	if err = cmp.Or(err, c.memoryFlags.check()); err != nil {
		return err
	}
	return c.withBackup(dump, walkOnly, func(b *query.Backup) (err error) {
		if c.memoryOf, err = c.memoryFlags.choose(b, c.console); err != nil {
			return err
		}
		chosen.SizeOf = c.memoryOf
		var taken int64
		records, batches := chosen.Walk(c.ctx, b, &taken, nil), chosen.Batches(c.ctx, b, &taken, nil)
		if c.largest > 0 {
			records = choose.Largest(batches, int(c.largest), c.memoryOf)
			batches = choose.InBatches(records)
		}
		if err := c.print(records, batches); err != nil {
			return err
		}
		return unlessMatched(chosen, taken)
	})
}

// print goes through the keys in one of the two ways.
func (c *keysCommand) print(records iter.Seq2[query.Record, error], batches choose.Batches) error {
	switch {
	case c.asJSON:
		return batches(recordfmt.InOrder(c.stdout, c.writeJSON))
	case !c.long && c.largest == 0 && c.memoryOf == nil:
		return c.printNames(batches)
	case c.stdoutIsTerminal:
		return c.printTable(records)
	}
	return batches(recordfmt.InOrder(c.stdout, c.writeColumns))
}

func (c *keysCommand) printNames(batches choose.Batches) error {
	write := recordfmt.InOrder(c.stdout, func(w *recordfmt.Writer, rec *query.Record) error {
		key, err := rec.Key(&w.Values)
		if err != nil {
			return err
		}
		w.Text(key)
		w.Literal("\n")
		return w.Spill()
	})
	firstDB, severalDBs := query.DB(-1), false
	err := batches(func(batch *query.Batch) error {
		db := batch.Records[0].DB()
		isMixed := slices.ContainsFunc(batch.Records, func(rec query.Record) bool { return rec.DB() != db })
		if err := cmp.Or(write(batch), batch.Await()); err != nil {
			return err
		}
		if firstDB < 0 {
			firstDB = db
		}
		severalDBs = severalDBs || isMixed || db != firstDB
		return nil
	})
	if err == nil && severalDBs {
		c.console.notef("these keys are in several databases; -l shows which, and -n chooses one")
	}
	return err
}

// showLines gives a terminal what there is at once, since the next line may be far off.
func (a *app) showLines() error {
	if a.stdoutIsTerminal {
		return a.out.Flush()
	}
	return a.out.Spill()
}

func appendExpiry(dst []byte, rec *query.Record) []byte {
	if ms, ok := rec.Expiry(); ok {
		return numbers.AppendTime(dst, ms)
	}
	return append(dst, '-')
}

func (c *keysCommand) writeJSON(w *recordfmt.Writer, rec *query.Record) error {
	if c.memoryOf == nil {
		return w.JSONWithoutValue(rec)
	}
	memory, err := c.memoryOf(rec, &w.Values)
	if err != nil {
		return err
	}
	return w.JSONWithMemory(rec, memory, ram.IsGuess(rec))
}

// measure returns a key with its sizes. Without --ram, memory is the size again.
func (c *keysCommand) measure(rec *query.Record, buf *query.Buffer) (key []byte, size, memory int64, err error) {
	memory, err = c.memoryOf.Of(rec, buf)
	key, keyErr := rec.Key(buf)
	size, sizeErr := rec.Size()
	return key, size, memory, cmp.Or(keyErr, sizeErr, err)
}

func (c *keysCommand) writeColumns(w *recordfmt.Writer, rec *query.Record) error {
	key, size, memory, err := c.measure(rec, &w.Values)
	if err != nil {
		return err
	}
	w.Text(key)
	w.Literal("\t")
	w.Literal(rec.Type().String())
	w.Literal("\t")
	if w.Int(size); c.memoryOf != nil {
		w.Literal("\t")
		w.Int(memory)
	}
	w.Buf = append(appendExpiry(append(w.Buf, '\t'), rec), '\t')
	w.Int(int64(rec.DB()))
	if rec.Shard().Name() != "" {
		w.Literal("\t")
		w.Text([]byte(rec.Shard().Name()))
	}
	w.Literal("\n")
	return w.Spill()
}

// printTable puts the key last, so that columns line up without a look ahead.
func (c *keysCommand) printTable(records iter.Seq2[query.Record, error]) error {
	const columns = "%3v  %-8v %10s%s  %-24s  "
	inMemory := func(text string) string {
		if c.memoryOf == nil {
			return ""
		}
		return fmt.Sprintf("  %11s", text)
	}
	header := fmt.Sprintf(columns+"KEY\n", "DB", "TYPE", "IN DUMP", inMemory("EST. MEMORY"), "EXPIRES")
	for rec, err := range records {
		if err != nil {
			return err
		}
		key, size, memory, err := c.measure(&rec, &c.out.Values)
		if err != nil {
			return err
		}
		estimate := numbers.Size(memory)
		if ram.IsGuess(&rec) {
			estimate += "?"
		}
		fmt.Fprintf(c.out, "%s"+columns, header, rec.DB(), rec.Type(), numbers.Size(size), inMemory(estimate), appendExpiry(nil, &rec))
		header = ""
		if c.out.Text(key); rec.Shard().Name() != "" {
			c.out.Literal("\tin ")
			c.out.Text([]byte(rec.Shard().Name()))
		}
		c.out.Literal("\n")
		if err := c.showLines(); err != nil {
			return err
		}
	}
	return nil
}
