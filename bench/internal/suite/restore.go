package suite

import (
	"context"
	"os"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/bench/internal/server"
)

// restore fills an empty server with a tenth of small, against commands that lie ready in a file.
func (s *Suite) restore(ctx context.Context) error {
	dump, err := s.scaled(ctx, s.Sizes.smallKeys/10)
	if err != nil {
		return err
	}
	want, err := check.DigestOfDump(ctx, dump.Path)
	if err != nil {
		return err
	}
	commands := s.derived(dump, "resp")
	defer os.Remove(commands)
	if _, err := measure.Process(s.command(ctx, "export", dump, "--format", "resp", "-o", commands)); err != nil {
		return err
	}
	ours := fillTrial(ctx, want, func(socket string) (time.Duration, error) {
		return measure.Process(s.command(ctx, "restore", dump, "--all", "--to", "unix://"+socket))
	})
	piped := fillTrial(ctx, want, func(socket string) (time.Duration, error) {
		file, err := os.Open(commands)
		if err != nil {
			return 0, err
		}
		defer file.Close()
		return server.Pipe(ctx, socket, file)
	})
	return s.compare("`restore --all` "+title(dump), s.Repeats, ours, s.withOther(0, ours, peer{"`redis-cli --pipe`", piped, report.AsLong(1.3)})...)
}

// fillTrial times a way to fill a new server, and checks what that then holds.
func fillTrial(ctx context.Context, want check.Digest, fill func(socket string) (time.Duration, error)) measure.Trial {
	return func() (elapsed time.Duration, err error) {
		err = want.OfFilled(ctx, func(socket string) (err error) {
			elapsed, err = fill(socket)
			return err
		})
		return elapsed, err
	}
}
