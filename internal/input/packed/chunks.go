package packed

import (
	"bytes"
	"compress/flate"
	"fmt"
	"io"

	"github.com/rdbseek/rdbseek/index"
)

// foundChunks are those that the first read has passed. Their states take 2% of the content, so they spill.
type foundChunks struct {
	chunks   []foundChunk
	size     int64
	hasEnded bool

	states     []byte // those that have not spilled
	spilled    int64
	spill      index.Scratch
	newScratch func() (index.Scratch, error)
	squeezer   *flate.Writer
}

type foundChunk struct {
	chunk             // without its state
	stateAt, stateEnd int64
}

func (f *foundChunks) add(c chunk, size int64) (err error) {
	const mostHeld = 2 << 20
	found := foundChunk{chunk: c, stateAt: f.spilled + int64(len(f.states))}
	f.states = f.squeeze(f.states, c.state)
	found.state, found.stateEnd = nil, f.spilled+int64(len(f.states))
	f.chunks, f.size, f.hasEnded = append(f.chunks, found), f.size+size, size < chunkSize
	if len(f.states) < mostHeld {
		return nil
	}
	if f.spill == nil {
		file, err := f.newScratch()
		if err != nil {
			return fmt.Errorf("keeping checkpoints: %w", err)
		}
		f.spill = file
	}
	if _, err = f.spill.WriteAt(f.states, f.spilled); err != nil {
		return fmt.Errorf("keeping checkpoints: %w", err)
	}
	f.spilled, f.states = f.spilled+int64(len(f.states)), f.states[:0]
	return nil
}

func (f *foundChunks) squeeze(dst, state []byte) []byte {
	if len(state) == 0 {
		return dst
	}
	out := bytes.NewBuffer(dst)
	if f.squeezer == nil {
		f.squeezer, _ = flate.NewWriter(out, flate.BestSpeed) // it fails only for a level that does not exist
	}
	f.squeezer.Reset(out)
	_, _ = f.squeezer.Write(state) // a buffer takes all
	_ = f.squeezer.Close()
	return out.Bytes()
}

const largestState = 64 << 10

func unsqueeze(squeezed []byte) ([]byte, error) {
	if len(squeezed) == 0 {
		return nil, nil
	}
	return io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(squeezed)), largestState))
}

func (f *foundChunks) squeezedState(c foundChunk) ([]byte, error) {
	if c.stateAt >= f.spilled {
		return f.states[c.stateAt-f.spilled : c.stateEnd-f.spilled], nil
	}
	state := make([]byte, c.stateEnd-c.stateAt)
	if n, err := f.spill.ReadAt(state, c.stateAt); n < len(state) {
		return nil, err
	}
	return state, nil
}

func (f *foundChunks) at(number int64) (c chunk, err error) {
	c = f.chunks[number].chunk
	if c.state, err = f.squeezedState(f.chunks[number]); err == nil {
		c.state, err = unsqueeze(c.state)
	}
	return c, err
}

func (f *foundChunks) close() error {
	if f.spill == nil {
		return nil
	}
	return f.spill.Close()
}
