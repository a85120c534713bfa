package command

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/ram"
	"github.com/rdbseek/rdbseek/query"
)

// Clock says what time it is for commands.
type Clock uint8

const (
	// AsSaved stands at the moment when the dump was saved, and every key is there.
	AsSaved Clock = iota
	// RealTime hides what has expired.
	RealTime
)

// Source is a backup that commands answer from. It is safe for concurrent use.
type Source struct {
	*query.Backup
	clock      Clock
	shards     map[*query.Dump]shardFacts
	saved      time.Time // of the newest shard
	writer     string    // the server that wrote that one
	release    release
	size       int64
	usedMemory int64 // by the servers that saved the shards

	counted  atomic.Pointer[census]
	live     liveCounts
	expanded *expansions
	groups   knownGroups
}

type shardFacts struct {
	savedMS int64
	version int
	release release
}

// NewSource reads the first bytes of each shard.
func NewSource(b *query.Backup, clock Clock) (*Source, error) {
	s := &Source{Backup: b, clock: clock, expanded: newExpansions(), shards: make(map[*query.Dump]shardFacts, len(b.Shards()))}
	for _, shard := range b.Shards() {
		info, err := shard.Info()
		if err != nil {
			return nil, err
		}
		saved, own := cmp.Or(info.Saved, info.Modified), releaseOf(info)
		s.shards[shard] = shardFacts{saved.UnixMilli(), info.Version, own}
		s.usedMemory += usedMemoryOf(info)
		if s.size += info.Size; s.saved.IsZero() || saved.After(s.saved) {
			s.saved, s.writer, s.release = saved, info.Server, own
		}
	}
	return s, nil
}

// usedMemoryOf falls back on the size of the dump.
func usedMemoryOf(info query.Info) int64 { return cmp.Or(ram.Reported(info), info.Size) }
