// Package cli is the rdbseek command line. Each command has a file of its own.
package cli

import (
	"context"
	"io"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/rdbseek/rdbseek/internal/print/recordfmt"
	"github.com/rdbseek/rdbseek/query"
)

// app is one run of the program.
type app struct {
	missedDamagedKey bool // a named key was left out by salvage

	ctx         context.Context // ends on SIGINT and SIGTERM
	args        []string        // those of the command, or all until one is found
	commandLine []string
	stdin       io.Reader
	stdout      io.Writer
	out         *recordfmt.Writer // buffers stdout; it is flushed when the command ends
	console     *console          // standard error

	notify func(query.Notice)

	stdinIsTerminal, stdoutIsTerminal bool
	writesPastSignal                  bool
	started                           bool // a command was found, and its flags are sound

	dumpFlags
}

// stopGrace is how long a command has to clean up after a signal. It bounds the
// wait for one that is stuck on a pipe.
const stopGrace = 3 * time.Second

// owesRecord is held, for reading, by a command that must not end before it has said what it did.
var owesRecord sync.RWMutex

// Main runs the program on the process's arguments, and returns its exit code.
func Main() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	defer context.AfterFunc(ctx, func() {
		stop() // a second signal ends the process at once
		time.Sleep(stopGrace)
		owesRecord.Lock()
		os.Exit(exitInterrupted)
	})()
	return Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
}

// withHangup adds SIGHUP to some signals, unless it is ignored, as under nohup.
func withHangup(signals ...os.Signal) []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return signals
	}
	return append(signals, syscall.SIGHUP)
}

// Run runs one command line, and returns its exit code.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{ctx: ctx, args: args, commandLine: args, stdin: stdin, console: newConsole(stderr)}
	_, a.stdinIsTerminal = terminalOf(stdin)
	_, a.stdoutIsTerminal = terminalOf(stdout)
	a.notify = a.console.notify
	a.stdout = &output{a, stdout}
	a.out = recordfmt.NewWriter(a.stdout)

	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...))
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.PersistentPreRun = func(_ *cobra.Command, args []string) { a.args, a.started = args, true }
	command, err := root.ExecuteC()
	if err != nil && !a.started {
		err = usageError{err}
	}
	if flushErr := a.out.Flush(); flushErr != nil && exitCodeOf(err) <= exitNo {
		err = flushErr
	}
	return a.finish(command, err)
}

func terminalOf[T any](stream T) (fd int, ok bool) {
	file, ok := any(stream).(*os.File)
	if !ok {
		return 0, false
	}
	// Fd would put a pipe into blocking mode, for whoever shares it too.
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(descriptor uintptr) { fd = int(descriptor) })
		return fd, term.IsTerminal(fd)
	}
	return 0, false
}

// output is standard output. It ends a long write on a signal, and keeps data
// and the progress bar apart.
type output struct {
	app *app
	to  io.Writer
}

func (o *output) Write(p []byte) (int, error) {
	if err := o.app.ctx.Err(); err != nil && !o.app.writesPastSignal {
		return 0, err
	}
	if o.app.stdoutIsTerminal {
		o.app.console.holdProgress()
	}
	return o.to.Write(p)
}
