package suite

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/check"
	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/host"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/bench/internal/server"
)

// log lists the commands of one key, out of half as many as small has keys.
func (s *Suite) log(ctx context.Context) error {
	if s.own != nil {
		return errNeedsGenerated
	}
	data, path := dataset.Small(s.Sizes.smallKeys/10), filepath.Join(s.Dir, "commands.aof")
	defer os.Remove(path)
	commands, key := s.Sizes.smallKeys/2, data.Sample(1).Entry(0).Key
	want, err := dumps.WriteCommands(path, data, commands, key)
	if err != nil {
		return err
	}
	return s.compare(fmt.Sprintf("`log` of one key, in %d commands", commands), s.Repeats, func() (time.Duration, error) {
		return expectLines(exec.CommandContext(ctx, s.binary, "log", path, key), " "+key, want)
	}, peer{"`redis-check-aof`", func() (time.Duration, error) {
		return measure.Process(exec.CommandContext(ctx, "redis-check-aof", path))
	}, report.AsFast(5)})
}

// expectLines is [measure.Process], and fails unless the command prints so many lines, each with a part.
func expectLines(cmd *exec.Cmd, part string, want int) (time.Duration, error) {
	var out strings.Builder
	cmd.Stdout = &out
	elapsed, err := measure.Process(cmd)
	if err == nil && (strings.Count(out.String(), "\n") != want || strings.Count(out.String(), part) != want) {
		err = fmt.Errorf("%s printed %.500q, want %d lines with %q", cmd, &out, want, part)
	}
	return elapsed, err
}

// replay has small as its snapshot, and a command for each hundred keys.
func (s *Suite) replay(ctx context.Context) error {
	if s.own != nil {
		return errNeedsGenerated
	}
	dump, err := s.subject(ctx, s.small())
	if err != nil {
		return err
	}
	dir, commands := s.derived(dump, "replay"), dump.Keys/100
	defer os.RemoveAll(dir)
	folder, out := filepath.Join(dir, "appendonlydir"), filepath.Join(dir, "out.rdb")
	if err := makeAppendOnly(folder, dump, commands); err != nil {
		return err
	}
	newCommand := func() *exec.Cmd {
		return exec.CommandContext(ctx, s.binary, "replay", folder, "-o", out, "--index-dir", dir)
	}
	var digest []string
	var memory int64
	what := fmt.Sprintf("`replay` of %s and %d commands", title(dump), commands)
	err = s.compare(what, s.Repeats, func() (time.Duration, error) {
		_ = os.Remove(out) // there is none the first time
		return measure.Process(newCommand())
	}, peer{"`redis-server` loading", func() (time.Duration, error) {
		redis, err := server.Start(ctx, "redis-server", "--port", "0", "--save", "", "--appendonly", "yes", "--enable-debug-command", "local", "--dir", dir)
		if err != nil {
			return 0, err
		}
		defer redis.Stop()
		if memory, err = host.PrivateMemory(redis.PID()); err == nil && digest == nil {
			digest, err = redis.Client.Do("DEBUG", "DIGEST")
		}
		return redis.Startup, err
	}, report.AsFast(3)})
	if err != nil {
		return err
	}
	if got, err := check.DigestOfDump(ctx, out); err != nil || string(got) != strings.Join(digest, "") {
		return cmp.Or(err, errors.New("the dump holds other data than a server that has loaded the append-only file"))
	}
	if err := s.peakMemory(what+", with its engine", 0, memory/10, newCommand); err != nil {
		return err
	}
	row := &s.Report.Rows[len(s.Report.Rows)-1]
	row.Peer, row.Theirs = "`redis-server` loading", report.Bytes(memory)
	return nil
}

func makeAppendOnly(folder string, snapshot dumps.Dump, commands int) error {
	const base, increment = "appendonly.aof.1.base.rdb", "appendonly.aof.1.incr.aof"
	if err := cmp.Or(os.RemoveAll(folder), os.MkdirAll(folder, 0o755), os.Link(snapshot.Path, filepath.Join(folder, base))); err != nil {
		return err
	}
	_, err := dumps.WriteCommands(filepath.Join(folder, increment), snapshot.Known, commands, "")
	manifest := fmt.Appendf(nil, "file %s seq 1 type b\nfile %s seq 1 type i\n", base, increment)
	return cmp.Or(err, os.WriteFile(filepath.Join(folder, "appendonly.aof.manifest"), manifest, 0o644))
}

// history goes over a month of backups, each with an index of its own.
func (s *Suite) history(ctx context.Context) error {
	const nights = 30
	dump, err := s.scaled(ctx, s.Sizes.smallKeys/10)
	if err != nil {
		return err
	}
	dir := s.derived(dump, "nights")
	if err := cmp.Or(os.RemoveAll(dir), os.Mkdir(dir, 0o755)); err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	entry := dump.Strings.Sample(1).Entry(0)
	var paths []string
	for night := range nights {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(night, ".rdb")))
		if err := os.Link(dump.Path, paths[night]); err != nil {
			return err
		}
	}
	gets := func() (total time.Duration, _ error) {
		for _, path := range paths {
			elapsed, err := measure.Expect(exec.CommandContext(ctx, s.binary, "get", "--index-dir", dir, path, entry.Key), entry.Value)
			if total += elapsed; err != nil {
				return 0, err
			}
		}
		return total, nil
	}
	if _, err := gets(); err != nil { // which builds the indexes
		return err
	}
	return s.compare(fmt.Sprintf("`history` over %d indexed backups of %s", nights, title(dump)), 4*s.Repeats, func() (time.Duration, error) {
		return expectLines(exec.CommandContext(ctx, s.binary, append([]string{"history", "--json", "--index-dir", dir, entry.Key}, paths...)...), `"type":"string"`, nights)
	}, peer{fmt.Sprint(nights, " runs of `get`"), gets, report.AsLong(1)})
}
