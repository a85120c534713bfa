package cli

import (
	"errors"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/query"
)

type getCommand struct {
	*app
	keyFlags
	asJSON    bool
	offset    string
	fieldArgs []string

	field        []byte // nil without --field
	withoutField int64  // keys that lack it
}

func (a *app) getCommand() *cobra.Command {
	c := &getCommand{app: a}
	command := &cobra.Command{
		Use:   "get DUMP KEY...",
		Short: "Print the values of keys",
		Long: `Print the values of keys, building the index first if there is none.

Piped, one string or one --field is written as its exact bytes. Other values are
one element a line, in columns parted by tabs. With several keys, each line
starts with its key.`,
		Example: `  rdbseek get dump.rdb user:1
  rdbseek get dump.rdb -n 3 --json user:1 user:2
  rdbseek get dump.rdb avatar:1 > avatar.png
  rdbseek get dump.rdb user:1 --field photo > photo.png
  rdbseek get dump.rdb --keys-from lost-keys.txt
  rdbseek get dump.rdb --quoted-input '"\x00binary"'`,
		Args:              dumpThen(anyNumber),
		ValidArgsFunction: completeDump,
		RunE:              func(_ *cobra.Command, args []string) error { return c.run(args[0], args[1:]) },
	}
	c.add(command, "0")
	c.addKeysFrom(command)
	addJSONFlag(command, &c.asJSON)
	command.Flags().StringVar(&c.offset, "offset", "", "print the record that starts at byte `N`, as locate gives it")
	command.Flags().Var((*repeatedFlag)(&c.fieldArgs), "field", "print only the value of the hash field `NAME`")
	return command
}

func (c *getCommand) run(dump string, args []string) error {
	switch fields, err := c.parse(c.fieldArgs); {
	case err != nil:
		return err
	case len(fields) > 1:
		return usagef("give --field once; 'rdbseek exec DUMP HMGET KEY FIELD...' prints several")
	case len(fields) == 1:
		c.field = append([]byte{}, fields[0]...)
	}
	switch named := len(args) > 0 || c.keysFrom != ""; {
	case c.offset != "" && named:
		return usagef("give either keys or --offset")
	case c.offset != "":
		return c.runAtOffset(dump)
	case !named:
		return usagef("name a key after the dump, or give --keys-from or --offset")
	}
	keys, err := c.openKeys(&c.keyFlags, dump, args)
	if err != nil {
		return err
	}
	defer keys.Close()
	alone := len(args) == 1 && c.keysFrom == ""
	stale := c.holdStaleWarning()
	defer stale.release()
	return c.withBackup(dump, needIndex, func(b *query.Backup) error {
		keys.Asked = stale.prepare(b)
		absent, err := c.eachNamed(b, c.db.db, keys, func(rec *query.Record, key []byte) error { return c.print(rec, key, alone) })
		if err == nil {
			stale.tell(b, c.db.db, absent > 0)
		}
		return c.unlessAbsentOrDamaged(absent+c.withoutField, err)
	})
}

func (c *getCommand) print(rec *query.Record, key []byte, alone bool) error {
	switch {
	case c.field != nil:
		return c.printField(rec, alone)
	case c.asJSON:
		return c.out.JSON(rec)
	case alone:
		return c.printAlone(rec)
	}
	return c.out.Lines(rec, key)
}

func (c *getCommand) runAtOffset(dump string) error {
	offset, err := strconv.ParseUint(c.offset, 10, 63)
	if err != nil {
		return usagef("--offset wants a decimal number of bytes, not %q", c.offset)
	}
	return c.withBackup(dump, needIndex, func(b *query.Backup) error {
		if len(b.Shards()) > 1 {
			return usagef("an offset belongs to one file; name that file, not the folder")
		}
		switch rec, err := b.Shards()[0].At(query.Offset(offset)); {
		case errors.Is(err, query.ErrNotFound):
			return answerNo("no key's record starts at offset " + c.offset + "; 'rdbseek locate' gives the offset of a key")
		case err != nil:
			return err
		default:
			err = c.print(&rec, nil, true)
			return unlessAbsent(c.withoutField, err)
		}
	})
}

// noteWhatLinesLack tells standard error what a value alone cannot show.
func (c *getCommand) noteWhatLinesLack(rec *query.Record) {
	if ms, ok := rec.Expiry(); ok && ms < time.Now().UnixMilli() {
		c.console.notef("this key expired at %s, and is shown as it was saved", numbers.Time(ms))
	}
	if rec.AfterGap() {
		c.console.warnf("this key was found past a gap, so it may belong to another database")
	}
}

// printAlone prints a value without its key.
func (c *getCommand) printAlone(rec *query.Record) error {
	c.noteWhatLinesLack(rec)
	if rec.Type() != query.String || c.stdoutIsTerminal {
		return c.out.Lines(rec, nil)
	}
	value, err := rec.Bytes(&c.out.Values)
	if err == nil {
		_, err = c.out.Write(value)
	}
	return err
}
