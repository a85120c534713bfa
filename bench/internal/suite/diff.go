package suite

import (
	"bytes"
	"context"
	"os/exec"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

// diff compares small with the next night's dump of the same server, both indexed.
func (s *Suite) diff(ctx context.Context) error {
	before, after, err := s.twoNights(ctx)
	if err != nil {
		return err
	}
	command := func() *exec.Cmd { return s.command(ctx, "diff", before, after.Path, "--json") }
	var changes bytes.Buffer
	checked := command()
	checked.Stdout = &changes
	if _, err := measure.Differing(checked); err != nil {
		return err
	}
	if err := check.Changes(&changes, before.Known, after.Known); err != nil {
		return err
	}
	ours := func() (time.Duration, error) { return measure.Differing(command()) }
	return s.compare("`diff` "+title(before)+" and the next night's", s.Repeats, ours, s.withOther(3, ours, checkRDBPeer(ctx, before, report.Target{}))...)
}

// twoNights returns dumps whose indexes are both in the folder of the first.
func (s *Suite) twoNights(ctx context.Context) (before, after dumps.Dump, err error) {
	if s.own != nil {
		return before, after, errNeedsGenerated
	}
	if before, err = s.lookupSubject(ctx); err != nil {
		return before, after, err
	}
	if after, err = s.subject(ctx, dataset.NextNight(s.small())); err != nil {
		return before, after, err
	}
	_, err = measure.Process(exec.CommandContext(ctx, s.binary, "index", "--index-dir", s.indexDir(before), after.Path))
	return before, after, err
}
