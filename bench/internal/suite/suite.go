// Package suite is the benchmark's sections: what each measures, against which peers and targets.
package suite

import (
	"context"
	"errors"
	"fmt"
	"log"
	"runtime/debug"
	"slices"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

// Config says what to measure, and how often.
type Config struct {
	Dir      string // for dumps, indexes and the peers' databases
	OwnDump  string // if set, measured in place of the generated dumps
	Against  string // if set, a second build to compare with: a program, or a revision
	HDT      string // if set, the program of HDT3213/rdb
	Sizes    Sizes
	Repeats  int
	Sections []Section
}

// Suite is one run of the benchmark.
type Suite struct {
	Config
	Report   report.Report
	Headline []report.Row // the rows worth a chart

	binary string
	other  string // the program of the second build, if any
	own    *dumps.Dump
}

// Run builds rdbseek and runs the sections. After an error the report holds what came before it.
func (s *Suite) Run(ctx context.Context) error {
	if err := s.build(ctx); err != nil {
		return err
	}
	if err := s.describeSetting(ctx); err != nil {
		return err
	}
	if s.OwnDump != "" {
		own, err := dumps.Own(ctx, s.OwnDump)
		if err != nil {
			return err
		}
		s.own = &own
	}
	for _, section := range s.Sections {
		if err := s.runSection(ctx, section); err != nil {
			return fmt.Errorf("%s: %w", section.Name, err)
		}
	}
	return nil
}

func (s *Suite) runSection(ctx context.Context, section Section) error {
	// What the last section left on the heap should cost this one neither memory nor collections.
	debug.FreeOSMemory()
	log.Printf("%s: running", section.Name)
	start, firstRow := time.Now(), len(s.Report.Rows)
	err := section.run(s, ctx)
	if reason, ok := errors.AsType[measure.NotTried](err); ok {
		s.notTried(fmt.Sprintf("%s: %s", section.Name, reason))
	} else if err != nil {
		return err
	}
	if section.headline {
		s.Headline = append(s.Headline, s.Report.Rows[firstRow:]...)
	}
	log.Printf("%s: took %s", section.Name, time.Since(start).Round(100*time.Millisecond))
	return nil
}

// add reports a row. Targets are set for the generated dumps, so a user's dump has none.
func (s *Suite) add(row report.Row) {
	if s.own != nil {
		row.Target = report.Target{}
	}
	s.Report.Rows = append(s.Report.Rows, row)
}

// note adds a line to the report's setting, once.
func (s *Suite) note(line string) {
	if !slices.Contains(s.Report.Setting, line) {
		s.Report.Setting = append(s.Report.Setting, line)
	}
}

func (s *Suite) notTried(line string) {
	if !slices.Contains(s.Report.NotTried, line) {
		s.Report.NotTried = append(s.Report.NotTried, line)
	}
}
