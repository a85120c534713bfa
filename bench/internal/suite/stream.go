package suite

import (
	"cmp"
	"context"
	"os/exec"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/link"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/query"
	"github.com/rdbseek/rdbseek/query/remote"
)

// stream measures the first pass over HTTP.
func (s *Suite) stream(ctx context.Context) error {
	if s.own != nil {
		return errNeedsGenerated
	}
	return s.eachSubject(ctx, func(ctx context.Context, dump dumps.Dump) error {
		return cmp.Or(s.streamOver(ctx, dump, link.Speed{}, "on loopback"), s.streamOver(ctx, dump, farAway, farAwayWords))
	}, s.small(), s.mixed(), s.giant())
}

func (s *Suite) streamOver(ctx context.Context, dump dumps.Dump, speed link.Speed, words string) error {
	server := link.Start(speed)
	defer server.Stop()
	far, err := s.offer(ctx, server, dump, false)
	if err != nil {
		return err
	}
	what := "`index` of " + title(dump) + " over HTTP"
	indexing := func(d dumps.Dump) measure.Trial { return func() (time.Duration, error) { return s.buildIndex(ctx, d) } }
	err = s.compare(what+", "+words, s.Repeats, indexing(far), peer{"download, then `index`", s.afterDownload(ctx, far, indexing), report.AsLong(1.5)})
	if err != nil || speed != (link.Speed{}) {
		return err
	}
	server.TakeSizes()
	if _, err := s.buildIndex(ctx, far); err != nil {
		return err
	}
	sizes := server.TakeSizes()
	s.add(report.Row{What: what + ": bytes", Ours: report.Bytes(sum(sizes)), Peer: "the object", Theirs: report.Bytes(dump.Size), Target: report.AtMost(report.Bytes(dump.Size * 5 / 4))})
	const ends = 2 // the head, which tells what it is, and what is left at the end
	short := slices.DeleteFunc(sizes, func(size int64) bool { return size >= 1<<20 })
	s.add(report.Row{What: what + ": ranges under a MiB", Ours: report.Count(float64(len(short))), Target: report.AtMost(report.Count(ends))})
	if err := s.peakMemory(what+", `--memory "+tightBudget+"`", 0, tightBytes+walkBytes, func() *exec.Cmd {
		return s.command(ctx, "index", far, "--force", "--memory", tightBudget)
	}); err != nil {
		return err
	}
	return s.checkFarIndex(ctx, far)
}

func (s *Suite) checkFarIndex(ctx context.Context, far dumps.Dump) error {
	backup, err := remote.Open(ctx, far.Path, remote.Options{Options: query.Options{IndexDir: s.indexDir(far), NoBuild: true}})
	if err != nil {
		return err
	}
	defer backup.Close()
	return check.Lookups(backup.Shards()[0], far.Known, s.Sizes.lookups/1000)
}
