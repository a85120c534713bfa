package ram_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/rdbseek/rdbseek/internal/redis/ram"
	"github.com/rdbseek/rdbseek/internal/testing/redistest"
)

var seeds = flag.Uint64("ram-seeds", 2, "how many random dumps to compare with a server")

type generator struct{ *rand.Rand }

// size is spread over all orders of magnitude.
func (g generator) size(most int) int { return int(math.Pow(float64(most)+1, g.Float64())) }

func (g generator) text(style int) string {
	switch style {
	case 0:
		return strconv.FormatInt((g.Int64()-math.MaxInt64/2)>>g.IntN(63), 10)
	case 1:
		return g.text(g.IntN(4))
	}
	text := make([]byte, g.size([]int{2: 20, 64, 70, 9000}[style])-g.IntN(2))
	for i := range text {
		text[i] = byte('a' + g.IntN(20))
	}
	return string(text)
}

func (g generator) fill(ctx context.Context, pipe redis.Pipeliner, key string) {
	kind, style, count := g.IntN(7), g.IntN(5), g.size(1200)
	if g.IntN(20) == 0 {
		style, count = 5, g.size(20)
	}
	if kind == 3 && style == 0 && g.IntN(2) == 0 {
		pipe.SAdd(ctx, key, "no integer")
	}
	for i := range count {
		switch kind {
		case 0, 1:
			pipe.Set(ctx, key, g.text(g.IntN(6)), time.Duration(g.IntN(2))*time.Hour)
			return
		case 2:
			pipe.RPush(ctx, key, g.text(style))
		case 3:
			pipe.SAdd(ctx, key, g.text(style))
		case 4:
			pipe.Do(ctx, "ZADD", key, float64(g.size(1e9))/float64(1+g.IntN(3)), g.text(style))
		case 5:
			pipe.HSet(ctx, key, g.text(2), g.text(style))
		case 6:
			pipe.Do(ctx, "XADD", key, fmt.Sprint(1_700_000_000_000+i*i, "-*"), "f", g.text(style))
		}
	}
	for group := 0; kind == 6 && group < g.IntN(3); group++ {
		pipe.Do(ctx, "XGROUP", "CREATE", key, group, "0")
		for range g.IntN(3) {
			pipe.Do(ctx, "XREADGROUP", "GROUP", group, g.text(2), "COUNT", g.size(100), "STREAMS", key, ">")
		}
	}
}

func TestEstimatesAgreeWithALiveServer(t *testing.T) {
	for seed := range *seeds {
		ctx, g := t.Context(), generator{rand.New(rand.NewPCG(seed, 16))}
		var limits []string
		if seed%2 == 1 { // then the loader chooses other encodings than the dump has
			limits = []string{"--hash-max-listpack-entries", "20", "--zset-max-listpack-entries", fmt.Sprint(20 + seed%4*200), "--set-max-intset-entries", "1000", "--list-max-listpack-size", "50"}
		}
		writer := redistest.Start(t, redistest.Options{Args: limits})
		about := writer.Client.Info(ctx, "server", "memory").Val()
		if !strings.Contains(about, "redis_version:7.0.") || !strings.Contains(about, "jemalloc-5.3") {
			redistest.Missing(t, "Debian's Redis 7.0")
		}
		var keys []string
		pipe := writer.Client.Pipeline()
		for i := range 600 {
			keys = append(keys, fmt.Sprint(i, ":", g.text(2+g.IntN(3))))
			g.fill(ctx, pipe, keys[i])
		}
		if _, err := pipe.Exec(ctx); !errors.Is(err, redis.Nil) {
			check(t, err)
		}
		dump := writer.Save(t)
		loader, figures := redistest.Start(t, redistest.Options{Load: dump}), map[string]int64{}
		for _, key := range keys {
			figure, err := loader.Client.MemoryUsage(ctx, key, 0).Result()
			check(t, err)
			figures[key] = figure
		}
		server, _ := ram.Named("redis-7.0-debian")
		hold(t, server, dump, figures)
	}
}
