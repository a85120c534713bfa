package suite

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/host"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
	"github.com/rdbseek/rdbseek/bench/internal/resp"
	"github.com/rdbseek/rdbseek/bench/internal/server"
	"golang.org/x/sync/errgroup"
)

const costClients = 20

// costs holds commands on large values to what their answers are worth.
func (s *Suite) costs(ctx context.Context) error {
	if s.own != nil {
		return errNeedsGenerated
	}
	giant, err := s.subject(ctx, s.giant())
	if err != nil {
		return err
	}
	dir := s.derived(giant, "costs")
	if err := cmp.Or(os.RemoveAll(dir), os.Mkdir(dir, 0o755), os.Link(giant.Path, filepath.Join(dir, "giant.rdb"))); err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	set := giant.Known.Entry(dataset.GiantSet)
	var members []string
	for i := range 5 {
		members = append(members, set.Element(i*set.Len/5).Value)
	}
	size := set.Len * 10 // 50 MB at the full size
	if err := saveCostKeys(ctx, filepath.Join(dir, "more.rdb"), size, members); err != nil {
		return err
	}
	ours, err := server.Start(ctx, s.binary, "serve", dir, "--as-shards")
	if err != nil {
		return err
	}
	defer ours.Stop()

	ask := func(want string, words ...string) measure.Trial {
		return askTrial(ours.Socket, s.Sizes.lookups/100, want, words)
	}
	large, middle := fmt.Sprintf("a compressed string of %d bytes, from %d clients", size, costClients), size/2
	err = cmp.Or(
		s.compare("`GETBIT` on "+large, s.Repeats, ask("1", "GETBIT", "large", strconv.Itoa(8*middle+1)),
			peer{"on a small one", ask("1", "GETBIT", "small", "1"), report.AsLong(20)}),
		s.compare("`GETRANGE` on "+large, s.Repeats, ask("mark", "GETRANGE", "large", strconv.Itoa(middle), strconv.Itoa(middle+3)),
			peer{"on a small one", ask("mark", "GETRANGE", "small", "0", "3"), report.AsLong(20)}))
	memory, memoryErr := host.PrivateMemory(ours.PID())
	if err = cmp.Or(err, memoryErr); err != nil {
		return err
	}
	s.add(report.Row{What: "`serve`: private memory after those", Ours: report.Bytes(memory), Target: report.AtMost(report.Bytes(150 << 20))})
	return s.compare("`SINTER` of 5 members with the set of "+title(giant), s.Repeats, ask(strings.Join(slices.Sorted(slices.Values(members)), " "), "SINTER", set.Key, "few"),
		peer{"`SMISMEMBER` of those", ask("1 1 1 1 1", append([]string{"SMISMEMBER", set.Key}, members...)...), report.AsLong(3)})
}

func saveCostKeys(ctx context.Context, path string, size int, members []string) error {
	redis, err := server.StartRedis(ctx, path)
	if err != nil {
		return err
	}
	defer redis.Stop()
	redis.Client.Queue("SET", "small", "mark")
	redis.Client.Queue("SETRANGE", "large", strconv.Itoa(size-1), "!")
	redis.Client.Queue("SETRANGE", "large", strconv.Itoa(size/2), "mark")
	redis.Client.Queue(append([]string{"SADD", "few"}, members...)...)
	_, err = redis.Client.Do("SAVE")
	return err
}

// askTrial has many clients send one command again and again, and compares each reply's sorted words.
func askTrial(socket string, times int, want string, words []string) measure.Trial {
	askOften := func() error {
		client, err := resp.Dial(socket)
		if err != nil {
			return err
		}
		defer client.Close()
		for range max(times/costClients, 1) {
			reply, err := client.Do(words...)
			if slices.Sort(reply); err != nil || strings.Join(reply, " ") != want {
				return cmp.Or(err, fmt.Errorf("%q gives %q, want %q", words, reply, want))
			}
		}
		return nil
	}
	return func() (time.Duration, error) {
		return measure.Time(func() error {
			var clients errgroup.Group
			for range costClients {
				clients.Go(askOften)
			}
			return clients.Wait()
		})
	}
}
