package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rdbseek/rdbseek/internal/print/numbers"
	"github.com/rdbseek/rdbseek/query"
)

// sizeFlag is a number of bytes.
type sizeFlag int64

func (f *sizeFlag) Set(text string) error {
	size, err := numbers.ParseSize(text)
	*f = sizeFlag(size)
	return err
}

func (f *sizeFlag) String() string { return strconv.FormatInt(int64(*f), 10) }

func (*sizeFlag) Type() string { return "SIZE" }

// limitFlag is a number of bytes, or negative for no limit.
type limitFlag int64

func (f *limitFlag) Set(text string) error {
	if text == "none" || text == "0" {
		*f = -1
		return nil
	}
	return (*sizeFlag)(f).Set(text)
}

func (f *limitFlag) String() string { return (*sizeFlag)(f).String() }

func (*limitFlag) Type() string { return "SIZE" }

// repeatedFlag is the library's array of strings, without the 4 KiB that this takes at each start to spell an empty default.
type repeatedFlag []string

func (f *repeatedFlag) Set(text string) error {
	*f = append(*f, text)
	return nil
}

func (f *repeatedFlag) String() string { return strings.Join(*f, ",") }

func (*repeatedFlag) Type() string { return "stringArray" } // completion offers such a flag again

// dbFlag is a database. Where it is not given, db is 0.
type dbFlag struct {
	db    query.DB
	given bool
}

func (f *dbFlag) Set(text string) error {
	n, err := strconv.ParseUint(text, 10, 31)
	if err != nil {
		return errors.New("want the number of a database")
	}
	f.db, f.given = query.DB(n), true
	return nil
}

func (f *dbFlag) String() string { return strconv.Itoa(int(f.db)) }

func (*dbFlag) Type() string { return "N" }

func (f *dbFlag) add(command *cobra.Command, byDefault string) {
	command.Flags().VarP(f, "db", "n", "the database (default "+byDefault+")")
}

// choiceFlag is one of a few words.
type choiceFlag[T ~string] struct {
	value   *T
	choices []T
}

// addChoice adds a flag that takes one of the choices, and completes to them.
func addChoice[T ~string](command *cobra.Command, value *T, name, usage string, choices ...T) {
	f := choiceFlag[T]{value, choices}
	command.Flags().Var(f, name, usage)
	completeTo(command, name, f.words())
}

func completeTo(command *cobra.Command, flag string, words []string) {
	// It fails only for a flag that does not exist.
	_ = command.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp))
}

func (f choiceFlag[T]) words() (words []string) {
	for _, choice := range f.choices {
		words = append(words, string(choice))
	}
	return words
}

func (f choiceFlag[T]) Set(text string) error {
	choice := T(strings.ToLower(text))
	if !slices.Contains(f.choices, choice) {
		return fmt.Errorf("want one of %s", strings.Join(f.words(), ", "))
	}
	*f.value = choice
	return nil
}

func (f choiceFlag[T]) String() string { return string(*f.value) }

func (f choiceFlag[T]) Type() string { return strings.Join(f.words(), "|") }

// nonEmpty is a flag that must not pass for one that was not given.
type nonEmpty struct{ pflag.Value }

func (f nonEmpty) Set(text string) error {
	if strings.Trim(text, "\r\n") == "" {
		return errors.New("it is empty, perhaps from an unset variable, and without it more keys would be chosen")
	}
	return f.Value.Set(text)
}

func (f nonEmpty) String() string { return strings.TrimPrefix(f.Value.String(), "[]") } // help shows no default then

func refuseEmpty(command *cobra.Command, names ...string) {
	for _, name := range names {
		flag := command.Flags().Lookup(name)
		flag.Value = nonEmpty{flag.Value}
		flag.DefValue = flag.Value.String()
	}
}

func addJSONFlag(command *cobra.Command, asJSON *bool) {
	command.Flags().BoolVar(asJSON, "json", false, "print one JSON object a line")
}

// countFlag is a number above 0, or 0 where it is not given.
type countFlag int

func (f *countFlag) Set(text string) error {
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 {
		return errors.New("want a number above 0")
	}
	*f = countFlag(n)
	return nil
}

func (f *countFlag) String() string { return strconv.Itoa(int(*f)) }

func (*countFlag) Type() string { return "N" }
