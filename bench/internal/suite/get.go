package suite

import (
	"context"
	"os/exec"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

// get times the whole process of "rdbseek get", against the fastest scan and against itself on a larger dump.
func (s *Suite) get(ctx context.Context) error {
	dump, err := s.lookupSubject(ctx)
	if err != nil {
		return err
	}
	get := s.getTrial(ctx, dump, nil)
	empty, err := s.compile(ctx, ".", "./internal/empty", "empty")
	if err != nil {
		return err
	}
	launch := func() (time.Duration, error) { return measure.Expect(exec.CommandContext(ctx, empty), "") }
	ours := s.medianOfLaunches(get)
	err = s.compare("`get` of a key of "+title(dump)+", whole process", s.Repeats, ours,
		s.withOther(0, ours, peer{name: "an empty Go program", trial: s.medianOfLaunches(launch)}, checkRDBPeer(ctx, dump, report.AsFast(300)))...)
	if err != nil || !dump.Generated {
		return err
	}

	larger, err := s.scaled(ctx, 10*dump.Keys)
	if err != nil {
		return err
	}
	if err := s.prepare(ctx, larger); err != nil {
		return err
	}
	return s.compare("`get` of a key of "+title(larger)+", whole process", s.Repeats*s.Sizes.launches,
		s.getTrial(ctx, larger, nil), peer{"`get` on " + title(dump), get, report.AsLong(1)})
}

func (s *Suite) medianOfLaunches(trial measure.Trial) measure.Trial {
	return func() (time.Duration, error) {
		times, err := measure.Medians(s.Sizes.launches, trial)
		if err != nil {
			return 0, err
		}
		return times[0], nil
	}
}

// getTrial gets another random key each time. If wrap is set, it is applied to the command.
func (s *Suite) getTrial(ctx context.Context, dump dumps.Dump, wrap func(context.Context, *exec.Cmd) *exec.Cmd) measure.Trial {
	keys, next := dump.Strings.Sample(s.Sizes.lookups), 0
	return func() (time.Duration, error) {
		entry := keys.Entry(next % keys.Keys)
		next++
		cmd := s.command(ctx, "get", dump, "--", entry.Key)
		if wrap != nil {
			cmd = wrap(ctx, cmd)
		}
		return measure.Expect(cmd, entry.Value)
	}
}
