package cli

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/print/quoting"
	"github.com/rdbseek/rdbseek/query"
)

// orderAdvice notices a dump that stands in the place of another argument.
func (a *app) orderAdvice(command *cobra.Command, err error) string {
	switch {
	case len(a.args) == 0:
		return ""
	case !command.HasParent() && namesInput(a.args[0]):
		return fmt.Sprintf("the command comes first, as in: rdbseek info %s", a.args[0])
	case !a.started, !strings.HasPrefix(command.Use, command.Name()+" DUMP "), namesInput(a.args[0]) && !errors.Is(err, query.ErrNotDump):
		return ""
	}
	if i := slices.IndexFunc(a.args[1:], namesInput); i >= 0 {
		return "the dump comes first: rdbseek " + strings.Replace(command.Use, "DUMP", a.args[1+i], 1)
	}
	return ""
}

func namesInput(arg string) bool {
	_, err := os.Stat(arg)
	return err == nil || arg == input.Stdin || input.IsURL(arg)
}

// isNumbered looks for what redis-cli puts before the items of an array or a set, on a terminal.
func isNumbered(line string) bool {
	line = strings.TrimLeft(line, " ")
	rest := strings.TrimLeft(line, "0123456789")
	return rest != line && (strings.HasPrefix(rest, ") ") || strings.HasPrefix(rest, "~ "))
}

// spellingAdvice returns how to show a key that is in no database, and what may be wrong with it.
func spellingAdvice(key []byte) (name, advice string) {
	switch name, text := quoting.String(key), string(key); {
	case isNumbered(text):
		return name, `; it is numbered, as redis-cli prints on a terminal: take the "N) " off each line, or make the list with redis-cli --raw`
	case strings.ContainsAny(text, "*?"):
		return name, "; 'rdbseek keys' finds keys by pattern"
	case strings.HasPrefix(text, `"`):
		return name, "; if that is a quoted string, add --quoted-input"
	case strings.TrimSpace(text) != text:
		return string(quoting.AppendQuoted(nil, key)), "; note the white space at its start or end"
	default:
		return name, ""
	}
}
