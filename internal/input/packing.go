package input

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input/packed"
	"github.com/rdbseek/rdbseek/internal/ranges"
)

// packing is a way of compressing a whole file.
type packing struct {
	magic string
	open  func(*bufio.Reader) (io.ReadCloser, error)
	name  string // of those files that cannot be read in place

	codec    packed.Codec           // nil if none can
	canEnter func(ranges.View) bool // nil if all can
}

var packings = [...]packing{
	{"\x1F\x8B", openGzip, "gzip", packed.Gzip, nil},
	{"\x28\xB5\x2F\xFD", openZstd, "Zstandard in one frame", packed.Zstd, packed.HasManyFrames},
	{"\x04\x22\x4D\x18", openLZ4, "LZ4 with linked blocks", packed.LZ4, packed.HasIndependentBlocks},
	{"\x02\x21\x4C\x18", openLZ4, "LZ4 in the legacy format", nil, nil},
	{"\xFD7zXZ\x00", openXZ, "xz", nil, nil},
	{"BZh", openBzip2, "bzip2", nil, nil},
	{"VCS", openValkeyEnvelope, envelopeName, nil, nil},
}

const envelopeName, envelopeSize = "a Valkey envelope", 7

// skippable is any of the 16 frames that Zstandard and LZ4 both pass over.
var skippable = packing{open: skipFrames}

func isSkippable(head []byte) bool {
	return len(head) >= 4 && head[0]&0xF0 == 0x50 && string(head[1:4]) == "\x2A\x4D\x18"
}

func packingOf(head []byte) *packing {
	if isSkippable(head) {
		return &skippable
	}
	for i := range packings {
		if bytes.HasPrefix(head, []byte(packings[i].magic)) {
			return &packings[i]
		}
	}
	return nil
}

// content is a stream with all its packings taken off.
type content struct {
	*bufio.Reader
	in     *counted
	layers []io.Closer
}

// maxLayers allows for a Valkey envelope, a skippable frame and the real one, inside a backup's own compression.
const maxLayers = 6

func unpacking(stream io.Reader) (c *content, err error) {
	// Most entries are only looked at. A buffer this small is passed by when it is read in bulk.
	const plainBuffer, packedBuffer = sniffSize, 128 << 10
	c = &content{in: &counted{sticky: sticky{r: stream}}}
	c.Reader = bufio.NewReaderSize(c.in, plainBuffer)
	for {
		head, _ := c.Peek(8) // a failure comes again on the next read
		p := packingOf(head)
		if p == nil {
			return c, nil
		}
		var layer io.ReadCloser
		if len(c.layers) == maxLayers {
			err = pastLimit("it is compressed more than %d times over", maxLayers)
		} else {
			layer, err = p.open(bufio.NewReaderSize(c.Reader, packedBuffer/4))
		}
		if err != nil {
			c.Close()
			return c, err
		}
		c.Reader, c.layers = bufio.NewReaderSize(&sticky{r: layer}, packedBuffer), append(c.layers, layer)
	}
}

// counted is the stream under all packings.
type counted struct {
	sticky
	size int64
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.sticky.Read(p)
	c.size += int64(n)
	return n, err
}

// blame tells a failure of the stream itself from a fault in its content.
func (c *content) blame(err error, unpacked int64) error {
	if c.in.err != nil && c.in.err != io.EOF { //nolint:errorlint // a wrapped EOF is a complaint
		return c.in.err
	}
	return unpackError(err, unpacked)
}

func (c *content) Close() {
	for _, layer := range c.layers {
		_ = layer.Close() // it only frees memory
	}
}

// sticky repeats a reader's first error, which bufio hands out only once.
type sticky struct {
	r   io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}

// gzipMembers reads one member after another, and passes over zeros between and after them.
type gzipMembers struct {
	*gzip.Reader
	source *bufio.Reader
}

func openGzip(r *bufio.Reader) (io.ReadCloser, error) {
	member, err := gzip.NewReader(r)
	if err != nil {
		return nil, err
	}
	member.Multistream(false)
	return &gzipMembers{member, r}, nil
}

func (g *gzipMembers) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if err := skipZeros(g.source); err != nil {
		return n, err
	}
	err = g.Reset(g.source)
	g.Multistream(false)
	return n, err
}

func skipZeros(r *bufio.Reader) error {
	for {
		if b, err := r.ReadByte(); err != nil {
			return err
		} else if b != 0 {
			return r.UnreadByte()
		}
	}
}

// skipFrames leaves what follows them to be known by its own magic.
func skipFrames(r *bufio.Reader) (io.ReadCloser, error) {
	for {
		header, _ := r.Peek(8) // a failure comes again on the next read
		if !isSkippable(header) {
			return io.NopCloser(r), nil
		}
		if len(header) < 8 {
			return nil, io.ErrUnexpectedEOF
		}
		if _, err := io.CopyN(io.Discard, r, 8+int64(binary.LittleEndian.Uint32(header[4:]))); err != nil {
			return nil, err
		}
	}
}

// maxXZDictionary is twice what xz -9 takes.
const maxXZDictionary = 128 << 20

func openXZ(r *bufio.Reader) (io.ReadCloser, error) {
	d, err := xz.ReaderConfig{DictCap: maxXZDictionary}.NewReader(r)
	return io.NopCloser(d), err
}

func openBzip2(r *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(r)), nil }

func openZstd(r *bufio.Reader) (io.ReadCloser, error) {
	// With one goroutine the mapping is read only where it is guarded.
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(packed.MostZstdWindow))
	if err != nil {
		return nil, err
	}
	return d.IOReadCloser(), nil
}

func openLZ4(r *bufio.Reader) (io.ReadCloser, error) { return io.NopCloser(lz4.NewReader(r)), nil }

// openValkeyEnvelope passes "VCS" version codec 0 kind. An ordinary frame follows.
func openValkeyEnvelope(r *bufio.Reader) (io.ReadCloser, error) {
	var header [envelopeSize]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	switch version, codec, kind := header[3], header[4], header[6]; {
	case version != 1 || codec != 1 && codec != 2:
		return nil, fmt.Errorf("%w: a Valkey VCS envelope of version %d with codec %d; update rdbseek", decode.ErrUnsupported, version, codec)
	case kind != 1:
		return nil, fmt.Errorf("%w: its Valkey VCS envelope holds a replication stream (kind %d)", decode.ErrNotDump, kind)
	}
	return io.NopCloser(r), nil
}

// unpackError puts a decompressor's error among the kinds of ours.
func unpackError(err error, unpacked int64) error {
	switch {
	case errors.Is(err, decode.ErrUnsupported), errors.Is(err, decode.ErrNotDump):
		return err
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("%w: its Zstandard window is above 128 MiB; unpack it with zstd -d --long=31", decode.ErrUnsupported)
	case errors.As(err, new(*lzma.ErrDictSize)):
		return fmt.Errorf("%w: its xz dictionary is above 128 MiB; unpack it with xz -d", decode.ErrUnsupported)
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("%w: the compressed data is %w, at offset %d of the dump", decode.ErrDamaged, decode.ErrTruncated, unpacked)
	}
	return fmt.Errorf("%w: the compressed data fails at offset %d of the dump: %w", decode.ErrDamaged, unpacked, err)
}
