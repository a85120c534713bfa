package packed

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/rdbseek/rdbseek/internal/ranges"
)

const zstdMagic = 0xFD2FB528

// MostZstdWindow is what the zstd command accepts by default.
const MostZstdWindow = 128 << 20

// zstdReader gives the library one frame at a time, and so can start at any.
type zstdReader struct {
	*zstd.Decoder
	frame     zstdFrame
	mark      func(checkpoint)
	content   int64
	isInFrame bool
}

// Zstd is a [Codec].
func Zstd(from *feed, _ []byte, mark func(checkpoint)) (io.ReadCloser, error) {
	d, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(MostZstdWindow))
	return &zstdReader{Decoder: d, frame: zstdFrame{from: from}, mark: mark}, err
}

func (z *zstdReader) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil {
		if !z.isInFrame {
			err = z.startFrame()
			continue
		}
		n, err = z.Decoder.Read(p)
		if z.content += int64(n); err == io.EOF { //nolint:errorlint // a wrapped EOF is a complaint
			z.isInFrame, err = false, nil
		}
	}
	return n, err
}

func (z *zstdReader) startFrame() error {
	from := z.frame.from
	if err := from.toFrame(zstdMagic); err != nil {
		return err
	}
	if z.mark != nil {
		z.mark(checkpoint{packed: from.taken(), content: z.content})
	}
	if _, err := z.frame.start(); err != nil {
		return err
	}
	z.isInFrame = true
	return z.Reset(&z.frame)
}

func (z *zstdReader) Close() error {
	z.Decoder.Close()
	return nil
}

// zstdFrame is the bytes of one frame, which it tells by the sizes of its blocks.
type zstdFrame struct {
	from         *feed
	left         int64 // before the next block's header
	isLast       bool
	checksumSize int64
}

func (f *zstdFrame) start() (header zstd.Header, err error) {
	head, peekErr := f.from.Peek(zstd.HeaderMaxSize)
	if err = header.Decode(head); err != nil {
		return header, cmp.Or(cutIfEnded(peekErr), err)
	}
	if f.left, f.isLast, f.checksumSize = int64(header.HeaderSize), false, 0; header.HasCheckSum {
		f.checksumSize = 4
	}
	return header, nil
}

func (f *zstdFrame) Read(p []byte) (int, error) {
	if f.left == 0 {
		if f.isLast {
			return 0, io.EOF
		}
		const headerSize, repeated = 3, 1
		head, err := f.from.Peek(headerSize)
		if err != nil {
			return 0, cutIfEnded(err)
		}
		bits := int64(head[0]) | int64(head[1])<<8 | int64(head[2])<<16
		if f.left = headerSize + bits>>3; bits>>1&3 == repeated {
			f.left = headerSize + 1
		}
		if f.isLast = bits&1 != 0; f.isLast {
			f.left += f.checksumSize
		}
	}
	n, err := f.from.Read(p[:min(int64(len(p)), f.left)])
	f.left -= int64(n)
	return n, cutIfEnded(err)
}

// HasManyFrames reports whether a Zstandard file is worth entering. Its writer mostly
// says so. Otherwise the first frame is followed to its end, if that is near.
func HasManyFrames(file ranges.View) bool {
	const largestFrame, seekableMagic = 64 << 20, 0x8F92EAB1
	from := newFeed(file, 0)
	first := zstdFrame{from: from}
	if from.toFrame(zstdMagic) != nil {
		return false
	}
	if before := from.taken(); before == pzstdPrefix { // which gives the size of the frame
		if prefix, _ := file.Bytes(0, before); len(prefix) == pzstdPrefix { // a failure comes again
			return before+int64(binary.LittleEndian.Uint32(prefix[8:])) < file.Size()
		}
	}
	switch header, err := first.start(); {
	case err != nil, header.FrameContentSize > largestFrame:
		return false
	case header.HasFCS && file.Size() > int64(2*header.FrameContentSize)+4<<10:
		return true
	}
	if tail, _ := file.Bytes(max(file.Size()-9, 0), 9); len(tail) == 9 && binary.LittleEndian.Uint32(tail[5:]) == seekableMagic {
		return binary.LittleEndian.Uint32(tail) > 1
	}
	_, err := io.CopyN(io.Discard, &first, largestFrame/8)
	return errors.Is(err, io.EOF) && from.toFrame(zstdMagic) == nil
}

const pzstdPrefix = 12
