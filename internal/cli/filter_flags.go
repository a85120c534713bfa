package cli

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/choose"
	"github.com/rdbseek/rdbseek/query"
)

// filterFlags choose keys. They include keyFlags, for --db and --quoted-input.
type filterFlags struct {
	keyFlags
	globs    []string
	excluded []string
	types    []string
	minSize  sizeFlag
	ttl      choose.TTL
}

func typeNames() (names []string) {
	for t := query.String; t <= query.Cron; t++ {
		names = append(names, t.String())
	}
	return names
}

func (f *filterFlags) add(command *cobra.Command, dbDefault string) {
	f.keyFlags.add(command, dbDefault)
	flags := command.Flags()
	flags.Var((*repeatedFlag)(&f.globs), "match", "only keys that match `GLOB`, as in KEYS; may be repeated")
	flags.Var((*repeatedFlag)(&f.excluded), "exclude", "not the keys that match `GLOB`; may be repeated")
	flags.StringSliceVar(&f.types, "type", nil, "only keys of type `T`, such as hash, zset or a module's ReJSON-RL; may be repeated")
	flags.Var(&f.minSize, "min-size", "only keys that take at least this much of the dump")
	addChoice(command, &f.ttl, "ttl", "only keys with an expiry, without one, or with one that has passed",
		choose.TTLSet, choose.TTLNone, choose.TTLExpired)
	completeTo(command, "type", typeNames())
}

func (f *filterFlags) filter() (*choose.Filter, error) {
	chosen := &choose.Filter{MinSize: int64(f.minSize), TTL: f.ttl, Now: time.Now()}
	if f.db.given {
		chosen.DB = &f.db.db
	}
	for _, name := range f.types {
		switch i := slices.Index(typeNames(), strings.ToLower(name)); {
		case i >= 0:
			chosen.Types = append(chosen.Types, query.String+query.Type(i))
		case canNameModule(name):
			chosen.Modules = append(chosen.Modules, name)
		default:
			return nil, usagef("there is no type %q; the types are %s, and those of modules as TYPE gives them, such as ReJSON-RL",
				name, strings.Join(typeNames(), ", "))
		}
	}
	var err error
	if chosen.Globs, err = f.parse(f.globs); err == nil {
		chosen.Excluded, err = f.parse(f.excluded)
	}
	return chosen, err
}

// canNameModule reports whether a name has the form of a module's type, and is no
// word for an ordinary one, such as sortedset or hashtable.
func canNameModule(name string) bool {
	const size, letters = 9, "abcdefghijklmnopqrstuvwxyz"
	name = strings.ToLower(name)
	if len(name) != size || strings.Trim(name, letters+"0123456789-_") != "" {
		return false
	}
	starts := func(word string) bool { return strings.HasPrefix(name, word) }
	return strings.Trim(name, letters) != "" || !slices.ContainsFunc(append(typeNames(), "sorted", "quicklist"), starts)
}

// refuseBareExclude is for restore --replace. Its filter has no database, which is no choice of keys.
func refuseBareExclude(f choose.Filter) error {
	excludes := len(f.Excluded) > 0
	if f.Excluded = nil; excludes && !f.IsSet() {
		return usagef("with only --exclude, --replace overwrites with all other keys; if that is meant, add --all")
	}
	return nil
}

// unlessMatched answers no if a filter with conditions has taken no key.
func unlessMatched(f *choose.Filter, taken int64) error {
	switch {
	case taken > 0 || !f.IsSet():
		return nil
	case slices.ContainsFunc(f.Globs, looksLikeRegexp):
		return answerNo("no key matches; patterns are globs, as in KEYS, and not regular expressions: * is any text, ? is any byte")
	case len(f.Modules) > 0:
		return answerNo("no key matches; " + f.Modules[0] + " was taken for the name of a module's type, and --type module chooses all of those")
	}
	return answerNo("no key matches")
}

func looksLikeRegexp(pattern []byte) bool {
	marks := []string{".*", ".+", `\d`, `\w`, "]+", "]{", "(", "|"}
	return bytes.HasPrefix(pattern, []byte("^")) || bytes.HasSuffix(pattern, []byte("$")) ||
		slices.ContainsFunc(marks, func(mark string) bool { return bytes.Contains(pattern, []byte(mark)) })
}
