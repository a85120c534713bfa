package suite

import (
	"context"
	"fmt"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/host"
	"github.com/rdbseek/rdbseek/bench/internal/load"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/bench/internal/server"
)

const serveClients = 50

// serve compares "rdbseek serve" with a redis-server that has loaded the same dump.
func (s *Suite) serve(ctx context.Context) error {
	// A user's keys could expire in Redis between two replies.
	if s.own != nil {
		return errNeedsGenerated
	}
	dump, err := s.lookupSubject(ctx)
	if err != nil {
		return err
	}
	gets := load.NewGets(dump.Strings.Sample(s.Sizes.lookups))
	// The servers of the last round stay for the loads.
	var ours, redis *server.Server
	defer func() {
		ours.Stop()
		redis.Stop()
	}()
	startOurs := restartTrial(&ours, func() (*server.Server, error) {
		return server.Start(ctx, s.binary, s.arguments("serve", dump)...)
	})
	startRedis := restartTrial(&redis, func() (*server.Server, error) { return server.StartRedis(ctx, dump.Path) })
	startUnindexed := func() (time.Duration, error) {
		if err := s.clearIndex(dump); err != nil {
			return 0, err
		}
		return startOurs()
	}
	startups, err := measure.Medians(s.Repeats, startOurs, startUnindexed, startRedis)
	if err != nil {
		return err
	}
	s.addServeRow(dump, "start to first answer", report.Time(startups[0]), report.Time(startups[2]), report.Target{})
	s.addServeRow(dump, "start to first answer, with no index yet", report.Time(startups[1]), report.Time(startups[2]), report.Target{})

	// The loads and the memory are those of a server that found its index.
	if _, err := startOurs(); err != nil {
		return err
	}
	return s.compareLoads(dump, gets, ours, redis)
}

// restartTrial replaces the server in a variable with a new one, and times its start.
func restartTrial(running **server.Server, start func() (*server.Server, error)) measure.Trial {
	return func() (_ time.Duration, err error) {
		(*running).Stop()
		if *running, err = start(); err != nil {
			return 0, err
		}
		return (*running).Startup, nil
	}
}

// loadResult is one round of both loads on one server.
type loadResult struct {
	pipelined, concurrent, slowLatency time.Duration
}

func (s *Suite) compareLoads(dump dumps.Dump, gets load.Gets, ours, redis *server.Server) error {
	results, err := measure.Interleave(s.Repeats, loadTrial(gets, ours), loadTrial(gets, redis))
	if err != nil {
		return err
	}
	rate := func(d time.Duration) report.Figure { return report.Rate(s.Sizes.lookups, d) }
	add := func(what string, figure func(time.Duration) report.Figure, target report.Target, pick func(loadResult) time.Duration) {
		s.addServeRow(dump, what, figure(measure.MedianOf(results[0], pick)), figure(measure.MedianOf(results[1], pick)), target)
	}
	concurrent := fmt.Sprintf("`GET`s from %d connections", serveClients)
	add("pipelined `GET`s", rate, report.AsFast(1), func(r loadResult) time.Duration { return r.pipelined })
	add(concurrent, rate, report.AsFast(0.9), func(r loadResult) time.Duration { return r.concurrent })
	add(concurrent+", 99th percentile", report.Time, report.AsLong(1.5), func(r loadResult) time.Duration { return r.slowLatency })

	ourMemory, err := host.PrivateMemory(ours.PID())
	if err != nil {
		return err
	}
	redisMemory, err := host.PrivateMemory(redis.PID())
	if err != nil {
		return err
	}
	s.addServeRow(dump, "private memory after those loads", report.Bytes(ourMemory), report.Bytes(redisMemory), report.AtMost(report.Bytes(64<<20)))
	return nil
}

func loadTrial(gets load.Gets, target *server.Server) func() (loadResult, error) {
	return func() (loadResult, error) {
		pipelined, err := gets.Pipelined(target.Socket)
		if err != nil {
			return loadResult{}, err
		}
		concurrent, latencies, err := gets.Concurrent(target.Socket, serveClients)
		if err != nil {
			return loadResult{}, err
		}
		return loadResult{pipelined, concurrent, measure.Percentile(latencies, 99)}, nil
	}
}

func (s *Suite) addServeRow(dump dumps.Dump, what string, ours, theirs report.Figure, target report.Target) {
	s.add(report.Row{What: "`serve` " + title(dump) + ": " + what, Ours: ours, Peer: "`redis-server`", Theirs: theirs, Target: target})
}
