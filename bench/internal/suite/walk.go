package suite

import (
	"context"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

// walk is a command that goes through a whole dump without an index.
type walk struct {
	command     []string // the dump goes after the first word
	data        dataset.Dataset
	check       check.Output
	overChecker report.Target
	overRelease float64
	inHDT       []string // the same job, for HDT3213/rdb
	isNew       bool     // an older build may not have it
}

func (s *Suite) export(ctx context.Context) error {
	inHDT := []string{"-c", "json"}
	return s.walks(ctx,
		walk{[]string{"export"}, s.mixed(), check.Export, report.AsFast(1), 1.5, inHDT, false},
		walk{[]string{"export"}, s.small(), check.Export, report.Target{}, 2, inHDT, false})
}

func (s *Suite) formats(ctx context.Context) error {
	return s.walks(ctx,
		walk{command: []string{"export", "--format", "csv"}, data: s.mixed(), check: check.CSV, overRelease: 2},
		walk{command: []string{"export", "--format", "resp"}, data: s.mixed(), check: check.Commands(ctx), overRelease: 2.5},
		walk{command: []string{"export", "--format", "rdb"}, data: s.small(), check: check.Dump(ctx, s.Dir), overRelease: 6})
}

func (s *Suite) keys(ctx context.Context) error {
	const prefix = "k:1234"
	all := walk{command: []string{"keys"}, data: s.small(), check: check.Keys, overChecker: report.AsFast(2)}
	if s.own != nil {
		return s.walks(ctx, all)
	}
	return s.walks(ctx, all, walk{command: []string{"keys", prefix + "*"}, data: s.small(), check: check.KeysUnder(prefix), overRelease: 3})
}

func (s *Suite) du(ctx context.Context) error {
	return s.walks(ctx, walk{[]string{"du"}, s.small(), check.DiskUsage, report.AsFast(2), 2.5, []string{"-c", "prefix", "-n", "10"}, false})
}

func (s *Suite) verify(ctx context.Context) error {
	return s.walks(ctx,
		walk{command: []string{"verify"}, data: s.small(), check: check.Sound, overRelease: 3},
		walk{command: []string{"verify"}, data: s.mixed(), check: check.Sound, overRelease: 2.5})
}

// walks times each. One run is checked, which warms the cache; the timed ones
// write to the null device, since a reader would take a core from them.
func (s *Suite) walks(ctx context.Context, walks ...walk) error {
	for i, w := range walks {
		if s.own != nil && i > 0 && slices.Equal(w.command, walks[i-1].command) {
			continue
		}
		if err := s.walk(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

func (s *Suite) walk(ctx context.Context, w walk) error {
	dump, err := s.subject(ctx, w.data)
	if err != nil {
		return err
	}
	if err := s.clearIndex(dump); err != nil {
		return err
	}
	command := func() *exec.Cmd { return s.command(ctx, w.command[0], dump, w.command[1:]...) }
	if err := checkOutput(command(), dump, w.check); err != nil {
		return err
	}
	ours := func() (time.Duration, error) { return measure.Process(command()) }
	peers := []peer{checkRDBPeer(ctx, dump, w.overChecker)}
	if !w.isNew {
		peers = s.withOther(w.overRelease, ours, peers...)
	}
	if w.inHDT != nil && dump.Generated { // it reads fewer kinds of dump than the judge does
		peers = s.withHDT(ctx, peers, dump, w.inHDT, report.Target{})
	}
	return s.compare("`"+strings.Join(w.command, " ")+"` "+title(dump), s.Repeats, ours, peers...)
}
