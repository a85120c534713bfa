package suite

import (
	"context"

	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/host"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

// index times the first pass against everything else that goes through a whole dump.
func (s *Suite) index(ctx context.Context) error {
	targets := map[string]struct {
		checking, loading report.Target
		overRelease       float64
	}{
		s.small().Name: {checking: report.AsFast(8), overRelease: 1.4},
		s.mixed().Name: {checking: report.AsFast(20), overRelease: 1.4},
		s.giant().Name: {loading: report.AsFast(5), overRelease: 1.6},
	}
	return s.eachSubject(ctx, func(ctx context.Context, dump dumps.Dump) error {
		if err := host.ReadThrough(dump.Path); err != nil {
			return err
		}
		ours := s.indexTrial(ctx, dump)
		return s.compare("`index` "+title(dump), s.Repeats, ours, s.withOther(targets[dump.Name].overRelease, ours,
			readingPeer(dump, report.Target{}),
			checkRDBPeer(ctx, dump, targets[dump.Name].checking),
			loadingPeer(ctx, dump, targets[dump.Name].loading))...)
	}, s.small(), s.mixed(), s.giant())
}
