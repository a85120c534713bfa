package packed

import (
	"compress/gzip"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
)

// gzipReader reads one member after another, and passes over zeros between and after them. It can start
// at a member, or after any block. The state there is the bit's number in its byte, and the last 32 KiB.
type gzipReader struct {
	from     *feed
	mark     func(checkpoint) // nil unless it is the first read
	inflater io.Reader        // nil between members
	content  int64

	crc   uint32 // of the member, in the first read
	size  uint32
	state []byte
}

// Gzip is a [Codec].
func Gzip(from *feed, state []byte, mark func(checkpoint)) (io.ReadCloser, error) {
	g := &gzipReader{from: from, mark: mark}
	if len(state) > 0 {
		g.inflater = flate.NewReaderOpts(from.Reader, flate.WithResumeFrom(flate.InflateCheckpoint{BitOffset: state[0], Window: state[1:]}))
	}
	return io.NopCloser(g), nil
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil {
		if g.inflater == nil {
			err = g.startMember()
			continue
		}
		n, err = g.inflater.Read(p)
		if g.content += int64(n); g.mark != nil {
			g.crc, g.size = crc32.Update(g.crc, crc32.IEEETable, p[:n]), g.size+uint32(n)
		}
		if err == io.EOF { //nolint:errorlint // it is not wrapped
			err = g.endMember()
		}
	}
	return n, err
}

func (g *gzipReader) startMember() error {
	for b, err := byte(0), error(nil); b == 0; {
		if b, err = g.from.ReadByte(); err != nil {
			return err
		}
	}
	_ = g.from.UnreadByte() // one has just been read
	start := checkpoint{packed: g.from.taken(), content: g.content}
	// The library reads the header, and no byte beyond it from a reader that gives single ones.
	if _, err := gzip.NewReader(g.from.Reader); err != nil {
		return cutIfEnded(err)
	}
	if g.crc, g.size = 0, 0; g.mark == nil {
		g.inflater = flate.NewReader(g.from.Reader)
		return nil
	}
	g.mark(start)
	packed := g.from.taken()
	g.inflater = flate.NewReaderOpts(g.from.Reader, flate.WithEobCallback(func(c flate.InflateCheckpoint) {
		if !c.Final {
			g.state = append(append(g.state[:0], c.BitOffset), c.Window...)
			g.mark(checkpoint{packed + c.CompressedOffset, start.content + c.UncompressedOffset, g.state})
		}
	}))
	return nil
}

func (g *gzipReader) endMember() error {
	trailer, err := g.from.full(8)
	if g.inflater = nil; err == nil && g.mark != nil && binary.LittleEndian.Uint64(trailer) != uint64(g.size)<<32|uint64(g.crc) {
		return gzip.ErrChecksum
	}
	return err
}
