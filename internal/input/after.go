package input

import (
	"bytes"
	"errors"
	"fmt"
	"math"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/turns"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Only a walk, or an index, tells where a dump ends. This file is about what follows.

// rest returns where something other than a capture's mark or padding follows the dump, or the end.
func (s *Source) rest(end decode.Offset) int64 {
	content, at := &s.entry.content, s.lead+int64(end)
	if isCaptureMark(content.Bytes(at, markSize)) {
		at += markSize
	}
	if at = content.skip(at, padding); content.Size()-at == int64(stampSize) && hasStamp(content.Bytes(at, int64(stampSize))) {
		return content.Size() // a copy, named itself
	}
	return at
}

const markSize, padding = 40, "\x00\r\n"

func isCaptureMark(data []byte) bool {
	return len(data) >= markSize && len(bytes.Trim(data[:markSize], "0123456789abcdef")) == 0
}

func withoutPadding(rest []byte) []byte {
	if isCaptureMark(rest) {
		rest = rest[markSize:]
	}
	return bytes.TrimLeft(rest, padding)
}

// After returns what follows the end of the dump, if anything.
func (s *Source) After(end decode.Offset) (_ Part, ok bool) {
	at := s.rest(end)
	rest := s.entry.content.Bytes(at, sniffSize)
	part := Part{Path: s.Path, Offset: at, Size: s.entry.content.Size() - at, Fate: Trailing, entry: s.entry}
	switch {
	case s.HasNext(end):
		part.Why = "another dump starts there; 'rdbseek index' finds it, and from then on both are read as shards"
	case s.IsAppendOnly || isCommands(rest) || len(rest) <= 16 && bytes.HasPrefix(rest, []byte("*")):
		part.Fate = Commands
		if after := s.lead + int64(end); s.IsAppendOnly && (len(rest) > 0 || !hasStamp(s.tail(stampSize))) { // a server takes no padding here
			part.Offset, part.Size = after, part.Size+at-after
		}
	default:
		part.Why = "they follow the end of the dump. If a byte has changed into an end mark, they hold further keys"
	}
	return part, part.Size > 0
}

// HasNext reports whether another dump follows.
func (s *Source) HasNext(end decode.Offset) bool {
	return isDump(s.entry.content.Bytes(s.rest(end), sniffSize))
}

// Next returns the dump that follows, and names both by their offsets.
func (s *Source) Next(end decode.Offset) *Source {
	at := s.rest(end)
	next := sourceAt(s.entry, at, s.holdings)
	next.Home = s.entry.below(fmt.Sprint("@", at))
	for _, dump := range []*Source{s, next} {
		dump.Name = fmt.Sprintf("%s@%d", dump.entry.name, dump.lead)
	}
	next.Path = fmt.Sprintf("%s@%d", s.entry.path, next.lead)
	return next
}

// MayHaveNext reports whether it is worth a walk to find out. The search reads the whole
// file, so a large one is left until its end is known anyway.
func (s *Source) MayHaveNext(atAnyCost bool) bool {
	const largestSearched = 32 << 20
	content := &s.entry.content
	if !s.IsRanged() {
		return (atAnyCost || s.Temporary || content.Size() <= largestSearched) && hasMagic(content.Bytes(s.lead+1, math.MaxInt64))
	}
	most := int64(4 << 20) // it stays in the cache for the walk that follows
	if atAnyCost && s.IsRemote() {
		most = largestSearched
	} else if atAnyCost {
		most = math.MaxInt64
	}
	const pieceSize = 1 << 20
	for at := s.lead + 1; s.LikelySize() <= most; at += pieceSize {
		if piece := content.Bytes(at, pieceSize+magicSize); len(piece) == 0 || hasMagic(piece) {
			return len(piece) > 0
		}
	}
	return false
}

const magicSize = 7

var errMagic = errors.New("a dump may start here")

// hasMagic searches on all cores, in pieces that stay in the cache. A fault counts as a find, for the walk to explain.
func hasMagic(data []byte) bool {
	const pieceSize = 256 << 10
	var line turns.Line[struct{}]
	for at := 0; at < len(data); at += pieceSize {
		if _, err := line.Next(); err != nil {
			break
		}
		piece := data[at:min(at+pieceSize+magicSize, len(data))]
		line.Go(func(func() error) error {
			return mmapfile.Guard(func() error {
				if bytes.Contains(piece, []byte("REDIS00")) || bytes.Contains(piece, []byte("VALKEY0")) {
					return errMagic
				}
				return nil
			})
		})
	}
	return line.Wait() != nil
}
