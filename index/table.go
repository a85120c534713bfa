package index

import (
	"math/bits"

	"github.com/rdbseek/rdbseek/internal/cpucache"
)

// Offset is what a table holds for a key. It is above 0 and below 2^48.
type Offset int64

// A key's hash picks a partition, and in it a home bucket. A bucket is one
// block: a tag byte for each slot, and then a word for each slot, which holds
// the offset and, in the bits that it leaves, more of the hash. Entries that do
// not fit go to the next bucket, so a search ends at the first that is not full.
// Partitions exist so that each can be built alone, in bounded memory.

// fingerprint is the 40 bits of a hash that follow those of the partition.
type fingerprint uint64

const (
	fingerprintBits  = 40
	maxPartitionBits = 10
	maxOffsetBits    = 48
)

func (f fingerprint) tag() byte { return byte(f) }

func (f fingerprint) home(homes uint64) uint64 {
	home, _ := bits.Mul64(uint64(f)>>8<<32, homes)
	return home
}

// geometry is the shape of a table's hashes and buckets.
type geometry struct {
	offsetBits, partitionBits uint8
	slots, wordSize           uint8
	offsetMask, wordMask      uint64
}

func newGeometry(offsetBits, partitionBits uint8) geometry {
	wordSize := max(4, (offsetBits+7)/8)
	return geometry{offsetBits, partitionBits, payloadSize / (1 + wordSize), wordSize, 1<<offsetBits - 1, 1<<(8*wordSize) - 1}
}

func (g *geometry) split(hash uint64) (partition uint64, f fingerprint) {
	// Two shifts, since there may be no partition bits at all.
	return hash >> 1 >> ((63 - g.partitionBits) & 63), fingerprint(hash << (g.partitionBits & 63) >> (64 - fingerprintBits))
}

// hashBits returns a slot's word without its offset.
func (g *geometry) hashBits(f fingerprint) uint64 {
	return uint64(f) >> 8 << (g.offsetBits & 63) & g.wordMask
}

func (g *geometry) word(b *block, slot int) uint64 {
	return littleEndian.Uint64(b[int(g.slots)+slot*int(g.wordSize):]) & g.wordMask
}

// Table finds the offsets that were stored for a key. It holds no keys, so it
// gives candidates: the caller compares the key at each.
type Table struct {
	geometry
	file       *File
	partitions List
	loaded     []partition
}

type partition struct{ first, homes uint64 }

// The fields of a table's head block.
const (
	tableOffsetBitsAt    = 1
	tablePartitionBitsAt = 2
	tablePartitionsAt    = 8
)

// Table opens the table at ref.
func (f *File) Table(ref Ref) (Table, error) {
	head, err := f.head(ref, kindTable)
	if err != nil {
		return Table{}, err
	}
	offsetBits, partitionBits := head[tableOffsetBitsAt], head[tablePartitionBitsAt]
	partitions, err := f.List(Ref(littleEndian.Uint64(head[tablePartitionsAt:])))
	if err != nil {
		return Table{}, err
	}
	if offsetBits > maxOffsetBits || partitionBits > maxPartitionBits || partitions.Len() != 1<<partitionBits {
		return Table{}, badBlock(uint64(ref))
	}
	return Table{geometry: newGeometry(offsetBits, partitionBits), file: f, partitions: partitions}, nil
}

// Load reads the table's directory, of 16 KiB at most, into memory. That spares
// each search a block.
func (t *Table) Load() error {
	loaded := make([]partition, t.partitions.Len())
	for i := range loaded {
		row, err := t.partitions.Row(int64(i))
		if err != nil {
			return err
		}
		loaded[i] = partition{row[0], row[1]}
	}
	t.loaded = loaded
	return nil
}

// Probe is a search for one key.
type Probe struct {
	table    *Table
	bucket   *block
	next     uint64 // the block to read when matches runs out; 0 if none
	hashBits uint64
	matches  uint32 // a bit for each slot of bucket that has the tag
	tag      byte
}

// Start begins a search in a table. It asks the processor for the key's bucket,
// and does not wait for it. In a loaded table it reads nothing of the mapping.
//
// It fills in p, and does not return a Probe, because copying a struct that has
// just been written waits for all earlier cache misses. Lookups in a loop could
// then not overlap.
func (p *Probe) Start(t *Table, key []byte) (err error) {
	number, f := t.split(hashKey(key, t.file.seed))
	if number < uint64(len(t.loaded)) {
		p.next = t.loaded[number].first + f.home(t.loaded[number].homes)
	} else {
		var row Row
		row, err = t.partitions.Row(int64(number))
		p.next = row[0] + f.home(row[1])
	}
	if at := p.next * blockSize; at < uint64(len(t.file.data)) {
		cpucache.Preload(&t.file.data[at])
	}
	p.table, p.matches, p.hashBits, p.tag = t, 0, t.hashBits(f), f.tag()
	return err
}

// Prefetch asks the disk for the key's bucket, so that the reads of several
// searches overlap. It costs a system call.
func (p *Probe) Prefetch() { p.table.file.prefetch(p.next, 2) }

// Next returns the next candidate, or 0 when there is none. Offsets that were
// stored for the same key come from the highest down.
func (p *Probe) Next() (Offset, error) {
	t := p.table
	for {
		for p.matches != 0 {
			word := t.word(p.bucket, bits.TrailingZeros32(p.matches)) ^ p.hashBits
			p.matches &= p.matches - 1
			if word-1 < t.offsetMask { // the hash bits agree, and the slot is in use
				return Offset(word), nil
			}
		}
		if p.next == 0 {
			return 0, nil
		}
		b := t.file.block(p.next)
		if b == nil {
			return 0, badBlock(p.next)
		}
		p.bucket, p.matches = b, (matchBytes(b[:8], p.tag)|matchBytes(b[8:16], p.tag)<<8)&(1<<(t.slots&31)-1)
		if p.next++; t.word(b, int(t.slots)-1)&t.offsetMask == 0 {
			p.next = 0
		}
	}
}

// matchBytes returns a bit for each of eight bytes that equals tag.
func matchBytes(b []byte, tag byte) uint32 {
	const ones, low7 = 0x0101010101010101, 0x7F7F7F7F7F7F7F7F
	x := littleEndian.Uint64(b) ^ uint64(tag)*ones
	zeros := ^(x&low7 + low7 | x | low7)
	return uint32(zeros >> 7 * 0x0102040810204080 >> 56)
}
