package suite

import (
	"cmp"
	"context"
	"os/exec"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

func (s *Suite) ram(ctx context.Context) error {
	dump, err := s.subject(ctx, s.mixed())
	if err != nil {
		return err
	}
	command := func() *exec.Cmd { return s.command(ctx, "du", dump, "--ram") }
	if err := cmp.Or(s.clearIndex(dump), checkOutput(command(), dump, check.Memory)); err != nil {
		return err
	}
	peers := []peer{{"`verify`", func() (time.Duration, error) { return measure.Process(s.command(ctx, "verify", dump)) }, report.AsLong(2)}}
	if dump.Generated {
		peers = s.withHDT(ctx, peers, dump, []string{"-c", "memory"}, report.AsFast(4))
	}
	return s.compare("`du --ram` "+title(dump), s.Repeats, func() (time.Duration, error) { return measure.Process(command()) }, peers...)
}

func (s *Suite) parquet(ctx context.Context) error {
	err := s.walks(ctx,
		walk{command: []string{"export", "--format", "parquet", "--no-values"}, data: s.mixed(), check: check.ParquetKeys, overChecker: report.AsFast(2), isNew: true},
		walk{command: []string{"export", "--format", "parquet"}, data: s.mixed(), check: check.Parquet, overChecker: report.AsFast(1), isNew: true})
	if err != nil {
		return err
	}
	return s.eachSubject(ctx, func(ctx context.Context, dump dumps.Dump) error {
		return s.peakMemory("`export --format parquet` "+title(dump), 0, 256<<20, func() *exec.Cmd { return s.command(ctx, "export", dump, "--format", "parquet") })
	}, s.giant())
}
