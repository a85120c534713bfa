package packed

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// An index keeps the checkpoints as two lists: see docs/index-format.md.
const (
	rowsPerChunk = 2
	stateRowSize = 30 // two rows fill a block
)

// Save writes the checkpoints into an index. It reads what the first read has not come to.
func (f *File) Save(ctx context.Context, b *index.Builder, memory int64) (index.Ref, error) {
	if err := f.readToEnd(ctx); err != nil {
		return 0, err
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	chunks, states := b.NewList(memory/2, nil), b.NewList(memory/2, nil)
	defer chunks.Close()
	defer states.Close()
	var stateRows uint64
	for _, c := range f.found.chunks {
		state, err := f.found.squeezedState(c)
		if err != nil {
			return 0, err
		}
		chunks.Add(index.Row{uint64(c.packed), uint64(c.content), uint64(c.packedEnd), c.sum})
		chunks.Add(index.Row{stateRows, uint64(len(state))})
		for piece := range slices.Chunk(state, stateRowSize) {
			var padded [32]byte
			copy(padded[:], piece)
			var row index.Row
			_, _ = binary.Decode(padded[:], binary.LittleEndian, row[:]) // the sizes agree
			states.Add(row)
			stateRows++
		}
	}
	ref, err := states.Finish(ctx, index.Row{})
	if err != nil {
		return 0, err
	}
	return chunks.Finish(ctx, index.Row{uint64(f.packed.Size()), uint64(f.found.size), chunkSize, uint64(ref)})
}

// storedChunks are those of an index.
type storedChunks struct {
	chunks, states index.List
	size           int64
	log            *ranges.Log
}

// ErrOtherFile is for checkpoints that were made for another file.
var ErrOtherFile = errors.New("its checkpoints are of another compressed file")

// Last is the end of the content, which Load has had to read.
type Last struct {
	Offset int64
	Data   []byte
}

// Load takes the checkpoints of an index, if they fit. It then owns the file, and otherwise closes it.
func (f *File) Load(file *index.File, ref index.Ref) (last Last, err error) {
	s := &storedChunks{log: f.Log}
	if err = s.guard(func() error { return s.open(file, ref, f.packed.Size()) }); err == nil {
		last.Offset = s.size / chunkSize * chunkSize
		last.Data, err = f.readStored(s, s.size/chunkSize)
	}
	if err == nil && last.Offset+int64(len(last.Data)) != s.size || errors.Is(err, errMisfit) {
		err = ErrOtherFile
	}
	if err != nil {
		return Last{}, errors.Join(err, file.Close())
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.stored, f.files = s, append(f.files, file)
	return last, nil
}

// Unload gives up the checkpoints of an index, if it has any.
func (f *File) Unload() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.stored = nil
}

// IsKnown reports whether every chunk can be found without a further index.
func (f *File) IsKnown() bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.stored != nil || f.found.hasEnded
}

func (s *storedChunks) guard(read func() error) error {
	mark := s.log.Mark()
	err := mmapfile.Guard(read)
	if errors.Is(err, mmapfile.ErrChanged) {
		err = fmt.Errorf("%w: it was cut while in use", index.ErrDamaged)
	}
	return cmp.Or(mark.Failure(), err)
}

func (s *storedChunks) open(file *index.File, ref index.Ref, packedSize int64) (err error) {
	if s.chunks, err = file.List(ref); err != nil {
		return err
	}
	note := s.chunks.Note()
	if s.size = int64(note[1]); note[0] != uint64(packedSize) || note[2] != chunkSize || s.chunks.Len() != rowsPerChunk*int64(note[1]/chunkSize+1) {
		return ErrOtherFile
	}
	s.states, err = file.List(index.Ref(note[3]))
	return err
}

var errMisfit = fmt.Errorf("%w: a checkpoint does not fit the compressed file", index.ErrDamaged)

func (s *storedChunks) at(number int64) (c chunk, err error) {
	err = s.guard(func() error {
		place, placeErr := s.chunks.Row(rowsPerChunk * number)
		state, err := s.chunks.Row(rowsPerChunk*number + 1)
		if err = cmp.Or(placeErr, err); err != nil {
			return err
		}
		if place[0] > ranges.UnknownSize || place[1] > uint64(number*chunkSize) || place[2] > ranges.UnknownSize || state[1] > largestState {
			return errMisfit
		}
		c = chunk{checkpoint{packed: int64(place[0]), content: int64(place[1])}, int64(place[2]), place[3]}
		c.state, err = s.state(int64(state[0]), int(state[1]))
		return err
	})
	return c, err
}

func (s *storedChunks) state(first int64, size int) (state []byte, err error) {
	s.states.Prefetch(first, int64(size/stateRowSize+1))
	for number := first; len(state) < size; number++ {
		row, err := s.states.Row(number)
		if err != nil {
			return nil, err
		}
		state, _ = binary.Append(state, binary.LittleEndian, row[:]) // it fails only for a type of no fixed size
		state = state[:len(state)-(len(row)*8-stateRowSize)]
	}
	if state, err = unsqueeze(state[:size]); err != nil {
		return nil, errMisfit
	}
	return state, nil
}
