package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/query"
)

const (
	exitDone        = 0
	exitNo          = 1
	exitFailed      = 2
	exitBadDump     = 3
	exitInterrupted = 130
)

// answerNo ends a command whose answer is no. An empty one prints nothing.
type answerNo string

func (e answerNo) Error() string { return string(e) }

// usageError is a mistake in the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// advised is an error that has its next step in it already.
type advised struct{ error }

func (e advised) Unwrap() error { return e.error }

func exitCodeOf(err error) int {
	_, no := errors.AsType[answerNo](err)
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, query.ErrNotDump), errors.Is(err, query.ErrDamaged), errors.Is(err, query.ErrUnsupported):
		return exitBadDump
	case no:
		return exitNo
	}
	return exitFailed
}

// finish reports how a command ended, and returns the exit code.
func (a *app) finish(command *cobra.Command, err error) int {
	a.console.holdProgress()
	switch {
	case err == nil:
	case a.ctx.Err() != nil:
		return exitInterrupted
	case errors.Is(err, syscall.EPIPE) && a.out.Flush() != nil: // whoever was reading has seen enough
		return exitDone
	case err.Error() != "":
		a.console.errorf("%s", a.withoutSecrets(err.Error()))
		if step := a.nextStep(command, err); step != "" {
			a.console.errorf("%s", a.withoutSecrets(step))
		}
	}
	return exitCodeOf(err)
}

// withoutSecrets is for a message that repeats an argument, as when a URL stands in the wrong place.
func (a *app) withoutSecrets(message string) string {
	for _, arg := range a.commandLine {
		if _, value, ok := strings.Cut(arg, "="); ok && strings.HasPrefix(arg, "-") {
			arg = value
		}
		shown, query, _ := strings.Cut(arg, "?")
		if strings.Contains(arg, "://") {
			shown = input.WithoutSecrets(arg)
		} else if query = strings.ToLower(query); !strings.Contains(query, "signature=") && !strings.Contains(query, "sig=") { // as of a URL whose scheme is mistyped
			continue
		}
		if shown != arg {
			message = strings.NewReplacer(arg, shown, strconv.Quote(arg), strconv.Quote(shown), filepath.Clean(arg), shown).Replace(message)
		}
	}
	return message
}

func (a *app) nextStep(command *cobra.Command, err error) string {
	_, isUsage := errors.AsType[usageError](err)
	pathErr, isPathError := errors.AsType[*fs.PathError](err)
	_, isAdvised := errors.AsType[advised](err)
	switch order := a.orderAdvice(command, err); {
	case isAdvised:
		return ""
	case order != "":
		return order
	case isUsage:
		return fmt.Sprintf("see '%s --help'", command.CommandPath())
	case errors.Is(err, input.ErrUnpackLimit):
		return "if the dump really is that large, raise the limit with --max-unpacked SIZE, or lift it with --max-unpacked none"
	case errors.Is(err, query.ErrDamaged) && !a.salvage:
		return "'rdbseek verify' lists the faults, and --salvage reads what can be read"
	case errors.Is(err, input.ErrNoPlace), errors.Is(err, syscall.ENOSPC) && a.out.Flush() == nil:
		return "--index-dir DIR puts indexes and unpacked copies elsewhere"
	case errors.Is(err, input.ErrReplaced):
		return "what was printed is of the old object, and may not be all; run the command again"
	case errors.Is(err, query.ErrChanged):
		return "what was printed may be wrong; run the command again once the file is complete"
	case errors.Is(err, safefile.ErrIsInput):
		return "write to another file"
	case isPathError && os.IsNotExist(pathErr): // one that is worded further has its own advice
		return "check the path; one that is relative starts in the working folder"
	}
	return ""
}
