// Package packed reads a compressed file in place. The first read from start to end leaves a checkpoint
// for each chunk of the content, from which that can be unpacked alone.
package packed

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"
	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// chunkSize balances the bytes of a lookup against those of the checkpoints, which have 32 KiB each for gzip.
const chunkSize = 1 << 20

// Pace is that of a file's content. One chunk is unpacked ahead, by the decoder that has just given the last.
var Pace = ranges.Pace{Grain: chunkSize, Largest: chunkSize, Depth: 1, Overlap: 8}

// checkpoint is where a decoder can start.
type checkpoint struct {
	packed, content int64 // offsets
	state           []byte
}

// Codec starts a decoder, at a checkpoint that an earlier one has told mark of, or at the start with no state.
// Offsets count from where it starts. Only a decoder from the start has to verify the packing's checksums.
type Codec func(from *feed, state []byte, mark func(checkpoint)) (io.ReadCloser, error)

// Options say what to do beside reading.
type Options struct {
	// Explain words a fault in the packing, at an offset of the content.
	Explain func(err error, offset int64) error
	// CheckSize may refuse to go on past a size of the content.
	CheckSize  func(size int64) error
	NewScratch func() (index.Scratch, error)
	// Distrust is told why the file is read from its start, though there are stored checkpoints.
	Distrust func(cause error)
	Log      *ranges.Log // of the reads of an index that is not mapped
}

// File is the content of a compressed file. It is safe for concurrent use, except for Close.
type File struct {
	Options
	packed ranges.View
	codec  Codec

	busy chan struct{} // bounds the chunks that are unpacked at once

	firstMutex sync.Mutex // held while the first read goes on
	first      *decoder

	faultMutex sync.Mutex
	fault      error // of the file, found since a stored checkpoint did not fit

	mutex  sync.Mutex
	found  foundChunks
	stored *storedChunks // nil unless an index has given them
	files  []*index.File // of those, and of any that have been given up
	parked []*decoder    // the latest last
}

// chunk says how to read one.
type chunk struct {
	checkpoint
	packedEnd int64 // about
	sum       uint64
}

// Open reads nothing yet.
func Open(packed ranges.View, codec Codec, options Options) *File {
	return &File{Options: options, packed: packed, codec: codec, busy: make(chan struct{}, Pace.Overlap), found: foundChunks{newScratch: options.NewScratch}}
}

// Close is for when no read is under way.
func (f *File) Close() (err error) {
	for _, d := range append(f.parked, f.first) {
		d.close()
	}
	for _, file := range f.files {
		err = errors.Join(err, file.Close())
	}
	return errors.Join(err, f.found.close())
}

// LikelySize estimates that of the content, from what has been read so far.
func (f *File) LikelySize() int64 {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	const usualRatio = 2
	if n := len(f.found.chunks); n > 0 {
		return int64(float64(n) * chunkSize / float64(f.found.chunks[n-1].packedEnd) * float64(f.packed.Size()))
	}
	return usualRatio * f.packed.Size()
}

// Fetch is a [ranges.Fetch] at [Pace].
func (f *File) Fetch(ctx context.Context, offset, size int64) (data []byte, err error) {
	number := offset / chunkSize
	f.mutex.Lock()
	stored := f.stored
	f.mutex.Unlock()
	if stored != nil {
		data, err = f.readStored(stored, number)
	}
	if errors.Is(err, index.ErrDamaged) {
		stored, err = nil, f.findFault(ctx, err)
	}
	if stored == nil && err == nil {
		if data, err = f.readOn(ctx, number); data == nil && err == nil {
			data, err = f.readFound(number)
		}
	}
	data = data[min(offset%chunkSize, int64(len(data))):]
	return data[:min(size, int64(len(data)))], err
}

// findFault is for a stored checkpoint that does not fit. Only the end of a file tells whether that or the index is
// at fault. If it is the index, the read has found new checkpoints. If not, the stored ones still serve the other chunks.
func (f *File) findFault(ctx context.Context, misfit error) error {
	f.faultMutex.Lock()
	defer f.faultMutex.Unlock()
	if _, hasEnded := f.progress(0); f.fault != nil || hasEnded {
		return f.fault
	}
	f.Distrust(misfit)
	err := f.readToEnd(ctx)
	if err == nil {
		f.Unload()
	} else if errors.Is(err, decode.ErrDamaged) {
		f.fault = err
	}
	return err
}

func (f *File) readToEnd(ctx context.Context) error {
	_, err := f.readOn(ctx, ranges.UnknownSize/chunkSize)
	return err
}

// readOn returns nil for a chunk that the first read has passed.
func (f *File) readOn(ctx context.Context, number int64) (data []byte, err error) {
	if isPassed, _ := f.progress(number); isPassed {
		return nil, nil
	}
	f.firstMutex.Lock()
	defer f.firstMutex.Unlock()
	for err == nil {
		if isPassed, hasEnded := f.progress(number); isPassed {
			return data, nil
		} else if hasEnded {
			return []byte{}, nil
		}
		if f.first == nil {
			f.first = f.newDecoder(checkpoint{}, true)
		}
		if data, err = f.readNext(f.first); err == nil {
			err = ctx.Err()
		}
	}
	f.first.close()
	f.first = nil // the next read starts again, in case the failure passes
	return nil, err
}

func (f *File) progress(number int64) (isPassed, hasEnded bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return number < int64(len(f.found.chunks)), f.found.hasEnded
}

func (f *File) readNext(d *decoder) ([]byte, error) {
	start := d.at
	data, err := d.read(chunkSize)
	if err != nil {
		return nil, cmp.Or(d.feed.err, f.Explain(err, d.at))
	}
	if err := f.CheckSize(d.at); err != nil {
		return nil, err
	}
	c := chunk{d.takeCheckpoint(start), d.feed.offset(), xxhash.Sum64(data)}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if start/chunkSize < int64(len(f.found.chunks)) {
		return data, nil
	}
	return data, f.found.add(c, int64(len(data)))
}

var errOtherContent = errors.New("it is not what was there before")

func (f *File) readFound(number int64) ([]byte, error) {
	f.mutex.Lock()
	c, err := f.found.at(number)
	f.mutex.Unlock()
	if err != nil {
		return nil, err
	}
	data, isFault, err := f.readChunk(number, c)
	if isFault {
		err = mmapfile.ErrChanged
	}
	return data, err
}

// readStored blames a fault on the index.
func (f *File) readStored(stored *storedChunks, number int64) (data []byte, err error) {
	if number*chunkSize > stored.size {
		return nil, nil
	}
	c, err := stored.at(number)
	if err != nil {
		return nil, err
	}
	data, isFault, err := f.readChunk(number, c)
	if isFault {
		err = errMisfit
	}
	return data, err
}

// readChunk tells a fault in the bytes from a failure to get at them.
func (f *File) readChunk(number int64, c chunk) (data []byte, isFault bool, err error) {
	const slack = 48 << 10 // a decoder that resumes works ahead by another amount
	f.busy <- struct{}{}
	defer func() { <-f.busy }()
	start := number * chunkSize
	d := f.unpark(c.content, start)
	if d == nil {
		d = f.newDecoder(c.checkpoint, false)
	}
	if d.chunks++; d.chunks > 2 {
		d.feed.view = d.feed.view.Stream(context.Background())
	} else {
		f.packed.Prefetch(d.feed.offset(), c.packedEnd+slack-d.feed.offset())
	}
	if err = d.skip(start - d.at); err == nil {
		data, err = d.read(chunkSize)
	}
	if err == nil && xxhash.Sum64(data) != c.sum {
		err = errOtherContent
	}
	if err != nil {
		d.close()
		return nil, d.feed.err == nil, cmp.Or(d.feed.err, err)
	}
	f.park(d)
	return data, false, nil
}

// unpark returns a decoder that stands within a range of the content, if there is one.
func (f *File) unpark(from, to int64) *decoder {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	for i, d := range slices.Backward(f.parked) {
		if from <= d.at && d.at <= to {
			f.parked = slices.Delete(f.parked, i, i+1)
			return d
		}
	}
	return nil
}

func (f *File) park(d *decoder) {
	const mostParked = 2
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.parked = append(f.parked, d); len(f.parked) > mostParked {
		f.parked[0].close()
		f.parked = slices.Delete(f.parked, 0, 1)
	}
}
