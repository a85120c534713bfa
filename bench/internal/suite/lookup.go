package suite

import (
	"context"
	"fmt"

	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/bench/internal/stores"
)

// lookup times the library against other ways of holding the same strings, on one goroutine.
func (s *Suite) lookup(ctx context.Context) error {
	dump, err := s.lookupSubject(ctx)
	if err != nil {
		return err
	}
	ours, err := s.open(ctx, dump)
	if err != nil {
		return err
	}
	defer ours.Close()
	disk, err := s.openDiskStores(ctx, dump)
	if err != nil {
		return err
	}
	defer disk.Close()

	const single, batched, goMap, bbolt, pogreb = 0, 1, 2, 3, 4
	contenders := []struct {
		name  string
		store stores.Store
	}{
		single:  {"`Get` and `Bytes`, chained", ours},
		batched: {fmt.Sprintf("`GetMany` of %d and `Bytes`", stores.BatchSize), stores.Batched{Rdbseek: ours}},
		goMap:   {"Go map, chained", stores.NewMap(dump.Strings)},
		bbolt:   {"bbolt, chained", disk.bbolt},
		pogreb:  {"pogreb, chained", disk.pogreb},
	}
	probes := newProbes(dump.Strings.Sample(s.Sizes.lookups))
	var trials []measure.Trial
	for i, contender := range contenders {
		// This also maps the pages that the timed passes will touch.
		if err := probes.verify(contender.store); err != nil {
			return fmt.Errorf("%s: %w", contender.name, err)
		}
		trial := probes.chainedTrial
		if i == batched {
			trial = probes.trial
		}
		trials = append(trials, trial(ctx, contender.name, contender.store))
	}
	times, err := measure.Medians(s.Repeats, trials...)
	if err != nil {
		return err
	}
	for _, pair := range []struct {
		ours, peer int
		time       float64
	}{{single, goMap, 0.7}, {single, bbolt, 1}, {single, pogreb, 1}, {batched, goMap, 0.3}} {
		s.add(report.Row{
			What:   contenders[pair.ours].name + ", per random key of " + title(dump),
			Ours:   report.TimeEach(times[pair.ours], s.Sizes.lookups),
			Peer:   contenders[pair.peer].name,
			Theirs: report.TimeEach(times[pair.peer], s.Sizes.lookups),
			Target: report.AsLong(pair.time),
		})
	}
	return nil
}
