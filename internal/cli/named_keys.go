package cli

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// keyFlags say how keys are named on the command line.
type keyFlags struct {
	db          dbFlag
	quotedInput bool
	keysFrom    string
}

func (f *keyFlags) add(command *cobra.Command, dbDefault string) {
	f.db.add(command, dbDefault)
	command.Flags().BoolVar(&f.quotedInput, "quoted-input", false, `read an argument that starts with " as a quoted string, with \xNN, \n and the like`)
}

func (f *keyFlags) addKeysFrom(command *cobra.Command) {
	command.Flags().StringVar(&f.keysFrom, "keys-from", "", "read keys from `FILE`, one a line; - is standard input")
}

// parse returns the bytes that arguments stand for.
func (f *keyFlags) parse(args []string) (keys [][]byte, err error) {
	for _, arg := range args {
		key := append([]byte{}, arg...)
		if f.quotedInput {
			if key, err = quoting.Unquote(key); err != nil {
				return nil, usagef("%s: %v", arg, err)
			}
		}
		keys = append(keys, key)
	}
	return keys, nil
}

// openKeys comes before the dump is opened, so that a mistake does not wait for an index.
func (a *app) openKeys(f *keyFlags, dump string, args []string) (keys *choose.Names, err error) {
	keys = &choose.Names{ListName: f.keysFrom}
	switch keys.Given, err = f.parse(args); {
	case err != nil:
	case f.keysFrom == input.Stdin && dump == input.Stdin:
		err = usagef("standard input cannot be both the dump and the list of keys; name a file for one of them")
	case f.keysFrom == input.Stdin:
		keys.List, keys.ListName = a.interruptible(io.NopCloser(a.stdin)), "standard input"
	case f.keysFrom != "":
		keys.List, err = a.openList(f.keysFrom)
	}
	return keys, err
}

// openList may be given a pipe, which waits both to be opened and to be read.
func (a *app) openList(path string) (io.ReadCloser, error) {
	const nextStep = "--keys-from takes a file with one key a line, or - for standard input"
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; %s", path, nextStep)
	}
	file, err := unlessInterrupted(a.ctx, func() (*os.File, error) { return os.Open(path) })
	if err != nil {
		return nil, advised{fmt.Errorf("%w; %s", err, nextStep)}
	}
	return a.interruptible(file), nil
}

// eachNamed visits the records of the keys, in the order asked. It reports each
// key that is absent, and returns their number.
func (a *app) eachNamed(b *query.Backup, db query.DB, keys *choose.Names, visit func(rec *query.Record, key []byte) error) (absent int64, err error) {
	var records []query.Record
	for batch, err := range keys.Batches() {
		if records = slices.Grow(records[:0], len(batch))[:len(batch)]; err == nil {
			err = b.GetMany(db, batch, records)
		}
		for i := 0; i < len(records) && err == nil; i++ {
			if keys.Asked != nil {
				keys.Asked(batch[i])
			}
			if records[i].Exists() {
				err = visit(&records[i], batch[i])
			} else {
				absent++
				err = a.reportAbsent(b, db, batch[i])
			}
		}
		if err == nil {
			err = a.ctx.Err()
		}
		if err != nil {
			return absent, err
		}
	}
	return absent, nil
}

// reportAbsent says that a key is not in a database, and where it is instead.
func (a *app) reportAbsent(b *query.Backup, db query.DB, key []byte) error {
	if isDamaged, err := a.reportDamaged(b, db, key); isDamaged || err != nil {
		return err
	}
	elsewhere, err := locateAll(b, key)
	if err != nil {
		return err
	}
	var others []string
	for _, rec := range elsewhere {
		others = append(others, fmt.Sprintf("db %d", rec.DB()))
	}
	name, help := spellingAdvice(key)
	if len(others) > 0 {
		name, help = quoting.String(key), fmt.Sprintf(", but in %s; add -n %d", strings.Join(slices.Compact(others), ", "), elsewhere[0].DB())
	}
	a.flushToTerminal()
	a.console.errorf("key %s is not in db %d%s", name, db, help)
	return nil
}

// flushToTerminal keeps data and messages in order where both go to one screen.
func (a *app) flushToTerminal() {
	if a.stdoutIsTerminal {
		_ = a.out.Flush() // the failure sticks
	}
}

// unlessAbsent answers no if any key was absent. Each has been reported.
func unlessAbsent(absent int64, err error) error {
	if err == nil && absent > 0 {
		return answerNo("")
	}
	return err
}
