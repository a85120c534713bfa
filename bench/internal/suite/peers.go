package suite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/cache"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/host"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/bench/internal/server"
	"github.com/rdbseek/rdbseek/bench/internal/stores"
)

// peer is something that we are timed against.
type peer struct {
	name   string
	trial  measure.Trial
	target report.Target
}

// compare interleaves our trial with the peers', and reports a row for each peer.
func (s *Suite) compare(what string, rounds int, ours measure.Trial, peers ...peer) error {
	trials := []measure.Trial{ours}
	for _, peer := range peers {
		trials = append(trials, peer.trial)
	}
	times, err := measure.Medians(rounds, trials...)
	if err != nil {
		return err
	}
	for i, peer := range peers {
		s.add(report.Row{What: what, Ours: report.Time(times[0]), Peer: peer.name, Theirs: report.Time(times[i+1]), Target: peer.target})
	}
	return nil
}

func readingPeer(dump dumps.Dump, target report.Target) peer {
	return peer{"reading the file", func() (time.Duration, error) {
		return measure.Time(func() error { return host.ReadThrough(dump.Path) })
	}, target}
}

func checkRDBPeer(ctx context.Context, dump dumps.Dump, target report.Target) peer {
	return peer{"`redis-check-rdb`", func() (time.Duration, error) {
		return dumps.CheckRDB(ctx, dump.Path, dump.Keys)
	}, target}
}

func loadingPeer(ctx context.Context, dump dumps.Dump, target report.Target) peer {
	return peer{"`redis-server` loading", func() (time.Duration, error) {
		redis, err := server.StartRedis(ctx, dump.Path)
		if err != nil {
			return 0, err
		}
		defer redis.Stop()
		// A user's keys may expire at any moment, so their number is not known.
		reply, err := redis.Client.Do("DBSIZE")
		if keys := strings.Join(reply, ""); err == nil && dump.Generated && keys != strconv.Itoa(dump.Keys) {
			err = fmt.Errorf("redis-server loaded %s keys of %d", keys, dump.Keys)
		}
		return redis.Startup, err
	}, target}
}

// withHDT adds the command of HDT3213/rdb to some peers, if the user has named it.
func (s *Suite) withHDT(ctx context.Context, peers []peer, dump dumps.Dump, args []string, target report.Target) []peer {
	if s.HDT == "" {
		s.notTried("HDT3213/rdb: name its program with -hdt")
		return peers
	}
	return append(peers, peer{name: "HDT3213/rdb", target: target, trial: func() (time.Duration, error) {
		// It prints its errors to standard output.
		return measure.Expect(exec.CommandContext(ctx, s.HDT, append(args, "-o", os.DevNull, dump.Path)...), "")
	}})
}

// diskStores is the key-value stores on disk that hold a dump's strings.
type diskStores struct {
	bbolt  stores.Bbolt
	pogreb stores.Pogreb
}

func (s *Suite) openDiskStores(ctx context.Context, dump dumps.Dump) (diskStores, error) {
	bboltPath, pogrebPath := s.derived(dump, "bbolt"), s.derived(dump, "pogreb")
	err := cache.Ensure(bboltPath, dump.Fingerprint, func() error { return stores.CreateBbolt(ctx, bboltPath, dump.Strings) })
	if err != nil {
		return diskStores{}, err
	}
	err = cache.Ensure(pogrebPath, dump.Fingerprint, func() error { return stores.CreatePogreb(ctx, pogrebPath, dump.Strings) })
	if err != nil {
		return diskStores{}, err
	}
	bbolt, err := stores.OpenBbolt(bboltPath)
	if err != nil {
		return diskStores{}, err
	}
	pogreb, err := stores.OpenPogreb(pogrebPath)
	if err != nil {
		return diskStores{}, errors.Join(err, bbolt.Close())
	}
	return diskStores{bbolt, pogreb}, nil
}

func (d diskStores) Close() error {
	return errors.Join(d.bbolt.Close(), d.pogreb.Close())
}
