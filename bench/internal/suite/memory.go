package suite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/host"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

const tightBudget, tightBytes, walkBytes = "32MiB", 32 << 20, 64 << 20

// memory reports the most that commands hold besides mapped file pages.
func (s *Suite) memory(ctx context.Context) error {
	if err := s.eachSubject(ctx, s.indexMemory, s.small(), s.giant()); err != nil {
		return err
	}
	if err := s.eachSubject(ctx, s.walkMemory, s.small(), s.giant()); err != nil || s.own != nil {
		return err
	}
	before, after, err := s.twoNights(ctx)
	if err != nil {
		return err
	}
	return s.peakMemory("`diff --memory "+tightBudget+"` "+title(before), 1, tightBytes, func() *exec.Cmd {
		return s.command(ctx, "diff", before, after.Path, "--memory", tightBudget)
	})
}

func (s *Suite) indexMemory(ctx context.Context, dump dumps.Dump) error {
	err := s.peakMemory("`index --memory "+tightBudget+"` "+title(dump), 0, tightBytes, func() *exec.Cmd {
		return s.command(ctx, "index", dump, "--force", "--memory", tightBudget)
	})
	if err != nil {
		return err
	}
	// Spilling is a path of its own, so this index gets the full check, its tables of elements too.
	if dump.Generated && dump.Name == s.giant().Name {
		for _, q := range giantQuestions(dump.Known) {
			if _, err := s.execTrial(ctx, dump, q)(); err != nil {
				return err
			}
		}
	}
	return s.checkIndex(ctx, dump, s.Sizes.lookups)
}

func (s *Suite) walkMemory(ctx context.Context, dump dumps.Dump) error {
	if err := cmp.Or(s.clearIndex(dump), checkOutput(s.command(ctx, "export", dump), dump, check.Export)); err != nil {
		return err
	}
	for _, line := range []string{"keys", "du", "export", "export --format csv", "export --format resp", "export --format rdb", "verify --memory " + tightBudget} {
		words, limit := strings.Fields(line), int64(walkBytes)
		if slices.Contains(words, tightBudget) {
			limit = tightBytes
		}
		if err := s.peakMemory("`"+line+"` "+title(dump), 0, limit, func() *exec.Cmd { return s.command(ctx, words[0], dump, words[1:]...) }); err != nil {
			return err
		}
	}
	return nil
}

// peakMemory reports the worst of the repeats, since the target is a limit. Every second run has 16 threads.
func (s *Suite) peakMemory(what string, exitCode int, limit int64, newCommand func() *exec.Cmd) error {
	var worst int64
	for round := range 2 * s.Repeats {
		cmd := newCommand()
		if round%2 == 1 {
			cmd.Env = append(os.Environ(), "GOMAXPROCS=16")
		}
		_, err := measure.ProcessWhile(cmd, func() error {
			peak, err := host.PeakPrivateMemory(cmd.Process.Pid)
			worst = max(worst, peak)
			return err
		})
		if _, hasExited := errors.AsType[*exec.ExitError](err); err != nil && !hasExited || cmd.ProcessState.ExitCode() != exitCode {
			return cmp.Or(err, fmt.Errorf("%s exited 0", cmd))
		}
	}
	s.add(report.Row{What: what + ", peak private memory", Ours: report.Bytes(worst), Target: report.AtMost(report.Bytes(limit))})
	return nil
}
