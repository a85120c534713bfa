package index

import (
	"context"
	"fmt"
	"math/bits"
	"sync/atomic"

	"github.com/rdbseek/rdbseek/internal/cpucache"
	"golang.org/x/sync/errgroup"
)

// TableOptions describe a table to be written.
type TableOptions struct {
	// Limit is above every offset. Slots are as wide as it needs.
	Limit Offset
	// Keys is an estimate of their number, which sets the number of partitions.
	// A wrong one costs time only.
	Keys int64
	// Memory is about the most that the writer holds, in bytes.
	Memory int64
	// Workers is the number of goroutines that Finish may use.
	Workers int
	// Collide, if set, is told of offsets whose keys may be equal, from the
	// highest down. It may be called from several goroutines at once, and may
	// reorder the slice.
	Collide func([]Offset) error
}

// TableWriter collects the entries of a [Table].
type TableWriter struct {
	geometry
	builder *Builder
	options TableOptions
	spools  spools
}

// Entry is a key's hash with its offset, ready for one [TableWriter].
type Entry struct {
	hash   uint64
	Offset Offset
}

const (
	keysPerPartition = 16 << 10 // few enough to be sorted in the processor's cache
	smallestChunk    = 1 << 10
	cacheLine        = 64
	largestChunk     = 32 << 10
)

// NewTable starts a table.
func (b *Builder) NewTable(options TableOptions) *TableWriter {
	options.Workers = max(options.Workers, 1)
	spoolMemory := options.Memory * 5 / 8
	partitions := min(options.Keys/keysPerPartition, spoolMemory/(2*smallestChunk), 1<<maxPartitionBits)
	partitionBits := max(bits.Len64(uint64(max(partitions, 0)))-1, 0)
	chunkSize := min(spoolMemory/2, options.Keys*wordSize/8) >> partitionBits
	chunkSize = 1 << (bits.Len64(uint64(min(max(chunkSize, smallestChunk), largestChunk))) - 1)

	// Partitions fill at one pace. In chunks of a power of two, their ends would crowd a few sets of the cache.
	chunkSize += cacheLine
	w := &TableWriter{builder: b, options: options}
	w.geometry = newGeometry(uint8(min(bits.Len64(uint64(options.Limit)), maxOffsetBits)), uint8(partitionBits))
	w.spools.init(b, 1<<partitionBits, int(chunkSize), spoolMemory)
	return w
}

// Entry hashes a key. Unlike the writer's other methods it is safe for
// concurrent use, so that many goroutines can prepare what one adds.
func (w *TableWriter) Entry(key []byte, offset Offset) Entry {
	return Entry{hashKey(key, w.builder.seed), offset}
}

// Add stores entries. Their offsets must rise. A failure shows in Finish.
func (w *TableWriter) Add(entries ...Entry) {
	g, tails := &w.geometry, w.spools.tails
	for _, e := range entries {
		partition, f := g.split(e.hash)
		t := &tails[partition]
		// This is spools.add, for the usual case.
		if distance, n := uint64(e.Offset-t.last), len(t.chunk); distance-1 < longDistance-1 && n+wordSize <= cap(t.chunk) {
			littleEndian.PutUint64(t.chunk[n:n+wordSize], uint64(f)<<distanceBits|distance)
			if t.chunk, t.last = t.chunk[:n+wordSize], e.Offset; n%(2*cacheLine) == cacheLine && n+cacheLine < cap(t.chunk) {
				cpucache.Preload(&t.chunk[:cap(t.chunk)][n+cacheLine]) // there are too many ends for the processor to follow
			}
		} else {
			w.spools.add(partition, entry{f, e.Offset})
		}
	}
}

// Narrow lowers [TableOptions.Limit], for a table whose last offset was not known when it was started.
func (w *TableWriter) Narrow(limit Offset) {
	w.geometry = newGeometry(min(uint8(bits.Len64(uint64(limit))), w.offsetBits), w.partitionBits)
}

// Finish writes the table.
func (w *TableWriter) Finish(ctx context.Context) (Ref, error) {
	for _, t := range w.spools.tails {
		if uint64(t.last) > w.offsetMask {
			return 0, fmt.Errorf("index: offset %d is out of range", t.last)
		}
	}
	if w.spools.err != nil {
		return 0, w.spools.err
	}
	partitions := make([]partition, len(w.spools.tails))
	var taken atomic.Int64
	group, groupCtx := errgroup.WithContext(ctx)
	workers := w.fillers()
	for range workers {
		group.Go(func() (err error) {
			f := &filler{TableWriter: w, memory: w.fillMemory() / workers}
			for i := int(taken.Add(1) - 1); i < len(partitions) && err == nil; i = int(taken.Add(1) - 1) {
				if err = groupCtx.Err(); err == nil {
					partitions[i], err = f.fill(groupCtx, i)
				}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return 0, err
	}
	return w.writeHead(ctx, partitions)
}

func (w *TableWriter) fillMemory() int64 { return w.options.Memory / 4 }

// fillers returns as many as have room for a usual partition each.
func (w *TableWriter) fillers() int64 {
	need := w.spools.words(0)*fillBytesPerEntry*5/4 + writeSize
	return max(min(int64(w.options.Workers), int64(len(w.spools.tails)), w.fillMemory()/need), 1)
}

func (w *TableWriter) writeHead(ctx context.Context, partitions []partition) (Ref, error) {
	list := w.builder.NewList(int64(2*rowSize*len(partitions)), nil)
	defer list.Close()
	for _, p := range partitions {
		list.Add(Row{p.first, p.homes})
	}
	directory, err := list.Finish(ctx, Row{})
	if err != nil {
		return 0, err
	}
	var out blockWriter
	ref := Ref(out.reserve(w.builder, 1))
	head := out.add()
	head[0], head[tableOffsetBitsAt], head[tablePartitionBitsAt] = kindTable, w.offsetBits, w.partitionBits
	littleEndian.PutUint64(head[tablePartitionsAt:], uint64(directory))
	return ref, out.flush()
}

// Close releases what the writer holds, whether or not it was finished.
func (w *TableWriter) Close() { w.spools.close() }
