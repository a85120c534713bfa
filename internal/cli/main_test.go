package cli_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"

	"github.com/rdbseek/rdbseek/internal/cli"
	"github.com/rdbseek/rdbseek/internal/testing/stores"
)

const actAsCommand = "RDBSEEK_TEST_ACT_AS_COMMAND"

// sayReturned tells a command that has ended by itself from one whose grace has run out.
const sayReturned = "returned"

// TestMain lets tests start this binary as the real command, and keeps their
// indexes out of testdata and the user's cache.
func TestMain(m *testing.M) {
	if mode := os.Getenv(actAsCommand); mode != "" {
		code := cli.Main()
		if mode == sayReturned {
			fmt.Print(sayReturned)
		}
		os.Exit(code)
	}
	dir, err := os.MkdirTemp("", "rdbseek-test")
	if err != nil || os.Setenv("RDBSEEK_INDEX_DIR", dir) != nil || stores.Isolate() != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	if signal.Ignored(syscall.SIGHUP) { // as under nohup: processes would inherit that, but not a handler
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
	m.Run()
}

// process prepares rdbseek as a process of its own.
func process(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), self, args...)
	command.Env = append(os.Environ(), actAsCommand+"=1")
	return command
}

// result is how a run of the command ended.
type result struct {
	t              *testing.T
	args           []string
	code           int
	stdout, stderr string
}

// run runs rdbseek inside the test's process.
func run(t *testing.T, args ...string) result { return runWithInput(t, "", args...) }

func runWithInput(t *testing.T, stdin string, args ...string) result {
	var stdout, stderr bytes.Buffer
	code := cli.Run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return result{t, args, code, stdout.String(), stderr.String()}
}

func (r result) exits(code int) result {
	r.t.Helper()
	if r.code != code {
		r.t.Fatalf("%.200q exited %d, want %d; stderr:\n%.2000s", r.args, r.code, code, r.stderr)
	}
	return r
}

// prints checks the whole of standard output.
func (r result) prints(want string) result {
	r.t.Helper()
	if r.stdout != want {
		r.t.Errorf("%.200q printed\n%.2000q, want\n%.2000q", r.args, r.stdout, want)
	}
	return r
}

// shows checks for parts of standard output.
func (r result) shows(parts ...string) result {
	r.t.Helper()
	return r.contains("stdout", r.stdout, parts)
}

// says checks for parts of standard error.
func (r result) says(parts ...string) result {
	r.t.Helper()
	return r.contains("stderr", r.stderr, parts)
}

// never checks that neither stream has any of the parts.
func (r result) never(parts ...string) result {
	r.t.Helper()
	for _, part := range parts {
		if strings.Contains(r.stdout+r.stderr, part) {
			r.t.Errorf("%.200q says %q:\n%.1000s%.2000s", r.args, part, r.stdout, r.stderr)
		}
	}
	return r
}

func (r result) contains(stream, text string, parts []string) result {
	r.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			r.t.Errorf("%.200q: %s lacks %q:\n%.2000s", r.args, stream, part, text)
		}
	}
	return r
}
