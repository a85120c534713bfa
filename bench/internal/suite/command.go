package suite

import (
	"context"
	"os/exec"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
)

// arguments are those of an rdbseek command on a dump. They keep the index away from the dump's folder.
func (s *Suite) arguments(name string, dump dumps.Dump, more ...string) []string {
	return append([]string{name, "--index-dir", s.indexDir(dump), dump.Path}, more...)
}

func (s *Suite) command(ctx context.Context, name string, dump dumps.Dump, more ...string) *exec.Cmd {
	return exec.CommandContext(ctx, s.binary, s.arguments(name, dump, more...)...)
}

// checkOutput runs a command with its output piped to a check, and so without timing it.
func checkOutput(cmd *exec.Cmd, dump dumps.Dump, verify check.Output) error {
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	_, err = measure.ProcessWhile(cmd, func() error { return verify(stdout, dump) })
	return err
}

func output(cmd *exec.Cmd) (string, error) {
	var stdout strings.Builder
	cmd.Stdout = &stdout
	_, err := measure.Process(cmd)
	return strings.TrimSpace(stdout.String()), err
}
