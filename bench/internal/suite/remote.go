package suite

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/bench/internal/cache"
	"github.com/rdbseek/rdbseek/bench/internal/dataset"
	"github.com/rdbseek/rdbseek/bench/internal/dumps"
	"github.com/rdbseek/rdbseek/bench/internal/link"
	"github.com/rdbseek/rdbseek/bench/internal/measure"
	"github.com/rdbseek/rdbseek/bench/internal/report"
)

var farAway = link.Speed{Latency: 20 * time.Millisecond, BytesPerSecond: 100e6}

const farAwayWords = "at 20 ms and 100 MB/s"

// offer returns a dump as a URL, whose index folder is empty. With beside, the server has an index that was built from the file.
func (s *Suite) offer(ctx context.Context, server *link.Server, dump dumps.Dump, beside bool) (dumps.Dump, error) {
	far := dump
	far.Name, far.Path = dump.Name+"-remote", server.Offer("dump", dump.Path)
	if server.Offer("dump.idx", ""); beside {
		if err := s.prepare(ctx, dump); err != nil {
			return far, err
		}
		files, _, err := filesIn(s.indexDir(dump))
		if err != nil {
			return far, err
		}
		server.Offer("dump.idx", files[0])
	}
	return far, s.clearIndex(far)
}

// remote counts what lookups ask of a server, and times them over a slow link.
func (s *Suite) remote(ctx context.Context) error {
	if s.own != nil {
		return errNeedsGenerated
	}
	server := link.Start(link.Speed{})
	defer server.Stop()
	for _, step := range []func(context.Context, *link.Server) error{s.countSmallKey, s.countGiantField, s.countGzippedKey} {
		if err := step(ctx, server); err != nil {
			return err
		}
	}
	return s.timeFarKeys(ctx)
}

// count reports the worst of some lookups.
func (s *Suite) count(what string, server *link.Server, trial measure.Trial, mostRequests int, mostBytes int64) error {
	var requests int
	var bytes int64
	for range s.Sizes.coldLookups {
		server.TakeSizes()
		if _, err := trial(); err != nil {
			return err
		}
		sizes := server.TakeSizes()
		requests, bytes = max(requests, len(sizes)), max(bytes, sum(sizes))
	}
	s.add(report.Row{What: what + ": requests", Ours: report.Count(float64(requests)), Target: report.AtMost(report.Count(float64(mostRequests)))})
	s.add(report.Row{What: what + ": bytes", Ours: report.Bytes(bytes), Target: report.AtMost(report.Bytes(mostBytes))})
	return nil
}

func sum(sizes []int64) (total int64) {
	for _, size := range sizes {
		total += size
	}
	return total
}

func (s *Suite) offerSubject(ctx context.Context, server *link.Server, data dataset.Dataset) (dump, far dumps.Dump, err error) {
	if dump, err = s.subject(ctx, data); err == nil {
		far, err = s.offer(ctx, server, dump, true)
	}
	return dump, far, err
}

func (s *Suite) countSmallKey(ctx context.Context, server *link.Server) error {
	dump, far, err := s.offerSubject(ctx, server, s.small())
	if err != nil {
		return err
	}
	if err := s.count("a key of "+title(dump)+", index beside the object", server, s.getTrial(ctx, far, nil), 12, 512<<10); err != nil {
		return err
	}
	if _, err := s.buildIndex(ctx, far); err != nil {
		return err
	}
	return s.count("a key of "+title(dump)+", index in the cache", server, s.getTrial(ctx, far, nil), 4, 256<<10)
}

func (s *Suite) countGiantField(ctx context.Context, server *link.Server) error {
	dump, far, err := s.offerSubject(ctx, server, s.giant())
	if err != nil {
		return err
	}
	hash, next := dump.Known.Entry(dataset.GiantHash), 0
	return s.count("a field of "+title(dump)+", index beside the object", server, func() (time.Duration, error) {
		next = (next + hash.Len/7 + 1) % hash.Len
		return measure.Expect(s.command(ctx, "get", far, hash.Key, "--field", hash.Element(next).Field), hash.Element(next).Value)
	}, 24, 1<<20)
}

func (s *Suite) countGzippedKey(ctx context.Context, server *link.Server) error {
	dump, err := s.subject(ctx, s.mixed())
	if err != nil {
		return err
	}
	packed := dump
	packed.Path = s.derived(dump, "rdb.gz")
	if err := cache.Ensure(packed.Path, dump.Fingerprint, func() error { return gzipFile(ctx, dump.Path, packed.Path) }); err != nil {
		return err
	}
	far, err := s.offer(ctx, server, packed, false)
	if err != nil {
		return err
	}
	var indexSizes [2]int64
	for i, each := range []dumps.Dump{dump, far} {
		if _, err = s.buildIndex(ctx, each); err == nil {
			_, indexSizes[i], err = filesIn(s.indexDir(each))
		}
		if err != nil {
			return err
		}
	}
	s.add(report.Row{
		What: "checkpoints of gzipped " + title(dump), Ours: report.Bytes(indexSizes[1] - indexSizes[0]),
		Peer: "the dump, unpacked", Theirs: report.Bytes(dump.Size), Target: report.AtMost(report.Bytes(dump.Size * 4 / 100)),
	})
	const typeCycle = 10 // the first of each is a string
	far.Strings = dataset.Dataset{Keys: dump.Keys / typeCycle, Entry: func(i int) dataset.Entry { return dump.Known.Entry(i * typeCycle) }}
	return s.count("a key of gzipped "+title(dump)+", index in the cache", server, s.getTrial(ctx, far, nil), 8, 4<<20)
}

func gzipFile(ctx context.Context, from, to string) error {
	out, err := os.Create(to)
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, "gzip", "-c", from)
	cmd.Stdout = out
	_, err = measure.Process(cmd)
	return errors.Join(err, out.Close())
}

func (s *Suite) timeFarKeys(ctx context.Context) error {
	server := link.Start(farAway)
	defer server.Stop()
	dump, far, err := s.offerSubject(ctx, server, s.small())
	if err != nil {
		return err
	}
	var list, want strings.Builder
	for entry := range dump.Strings.Sample(1000).All() {
		fmt.Fprintln(&list, entry.Key)
		fmt.Fprintf(&want, "%s\t%s\n", entry.Key, entry.Value)
	}
	times, err := measure.Medians(s.Repeats, func() (time.Duration, error) {
		cmd := s.command(ctx, "get", far, "--keys-from", "-")
		cmd.Stdin = strings.NewReader(list.String())
		return measure.Expect(cmd, want.String())
	})
	if err != nil {
		return err
	}
	s.add(report.Row{What: "1,000 keys of " + title(dump) + ", index beside the object, " + farAwayWords, Ours: report.Time(times[0]), Target: report.AtMost(report.Time(4 * time.Second))})

	unindexed := far
	unindexed.Name, unindexed.Path = far.Name+"-first", server.Offer("alone", dump.Path)
	first := s.getTrial(ctx, unindexed, nil)
	loading := s.afterDownload(ctx, far, func(local dumps.Dump) measure.Trial { return loadingPeer(ctx, local, report.Target{}).trial })
	times, err = measure.Medians(s.Repeats, loading, s.getTrial(ctx, far, nil), func() (time.Duration, error) {
		if err := s.clearIndex(unindexed); err != nil {
			return 0, err
		}
		return first()
	})
	for i := 1; i < len(times); i++ {
		s.add(report.Row{
			What: "the first key of " + title(dump) + ", " + []string{1: "index beside the object", 2: "with no index"}[i] + ", " + farAwayWords,
			Ours: report.Time(times[i]), Peer: "download, then load into Redis", Theirs: report.Time(times[0]),
		})
	}
	return err
}

// afterDownload adds the time of a download to that of a trial on the file.
func (s *Suite) afterDownload(ctx context.Context, far dumps.Dump, then func(dumps.Dump) measure.Trial) measure.Trial {
	local := far
	local.Name, local.Path = far.Name+"-copy", s.derived(far, "download")
	return func() (time.Duration, error) {
		defer os.Remove(local.Path)
		downloading, err := measure.Time(func() error { return link.Download(ctx, far.Path, local.Path) })
		if err != nil {
			return 0, err
		}
		rest, err := then(local)()
		return downloading + rest, err
	}
}
