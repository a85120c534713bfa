package main

import (
	"errors"
	"flag"
	"fmt"
	"path/filepath"

	"github.com/rdbseek/rdbseek/bench/internal/suite"
)

func parseFlags() (config suite.Config, chartPath string, err error) {
	only := flag.String("only", "", "run only these `sections`, of "+suite.SectionNames()+" (default all but capped)")
	tiny := flag.Bool("tiny", false, "use tiny dumps, to see quickly that everything works")
	flag.StringVar(&config.Dir, "dir", "data", "the `folder` that keeps dumps, indexes and the peers' databases between runs")
	flag.StringVar(&config.OwnDump, "dump", "", "measure this dump `file` in place of the generated ones")
	flag.StringVar(&config.Against, "against", "", "also time this second `build` of rdbseek: a program, or a revision of the repository")
	flag.StringVar(&config.HDT, "hdt", "", "the `program` of HDT3213/rdb, as a further peer for export, du and ram")
	flag.IntVar(&config.Repeats, "repeats", 5, "how often each measurement is made")
	flag.StringVar(&chartPath, "chart", "", "draw the main times into this SVG `file`")
	flag.Parse()

	if flag.NArg() > 0 {
		return config, "", fmt.Errorf("unexpected argument %q; give a dump with -dump", flag.Arg(0))
	}
	if config.Repeats < 1 {
		return config, "", errors.New("-repeats must be at least 1")
	}
	config.Sizes = suite.Full
	if *tiny {
		// A folder of its own keeps a tiny run from replacing the dumps that took minutes to make.
		config.Sizes, config.Dir = suite.Tiny, filepath.Join(config.Dir, "tiny")
	}
	if config.Dir, err = filepath.Abs(config.Dir); err != nil {
		return config, "", err
	}
	config.Sections, err = suite.Select(*only)
	return config, chartPath, err
}
