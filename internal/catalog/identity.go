package catalog

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/input"
)

// ErrStale is for an index of another dump.
var ErrStale = errors.New("it belongs to another dump")

// misfit is an [ErrStale] that can say more.
type misfit string

func (m misfit) Error() string { return string(m) }

func (misfit) Unwrap() error { return ErrStale }

// identity binds an index to its dump: (size, sample, time, file number). A verified
// checksum stands for the content, so with one the last two are left out, and a copy of
// the dump can keep a copy of its index. Nor do the commands count that a server appends.
func (d *Dump) identity(end decode.End) index.Row {
	if d.Source.IsAppendOnly && !d.Salvage && (!d.Source.IsRanged() || end.State == decode.ChecksumVerified) {
		return index.Row{uint64(end.Offset), d.sample(end.Offset)}
	}
	return d.identityOfAll(end)
}

func (d *Dump) identityOfAll(end decode.End) index.Row {
	id := index.Row{uint64(d.size()), d.sample(d.size())}
	// Salvage is for a file that is known to rot, so there the checksum proves nothing.
	if end.State == decode.ChecksumVerified && !d.Salvage {
		return id
	}
	if !d.Source.IsRemote() {
		info := d.Source.FileInfo()
		id[2], id[3] = uint64(info.ModTime().UnixNano()), fileNumber(info)<<1|flag(d.Salvage)
	}
	if d.Source.IsRanged() {
		id[2] ^= d.Source.Version()
	}
	return id
}

// sample is 0 where the dump is read by range, since it would take eight of them.
func (d *Dump) sample(size decode.Offset) uint64 {
	if d.Source.IsRanged() {
		return 0
	}
	return input.Sample(d.Source.Data[:size])
}

// checkFit returns nil if an index that notes an identity and an end is this dump's.
func (d *Dump) checkFit(identity index.Row, end decode.End) error {
	fits := func(own index.Row) bool {
		if end.State == decode.ChecksumVerified && (own[1] == 0 || identity[1] == 0) {
			own[1] = identity[1]
		}
		return own == identity
	}
	switch {
	case !d.hasChecksum(end):
		return ErrStale
	case fits(d.identity(end)), d.Source.IsAppendOnly && fits(d.identityOfAll(end)):
		return nil
	case end.State != decode.ChecksumVerified && identity[0] == uint64(d.size()):
		return misfit("the dump has no checksum, so an index fits only the very file or object that it was built from")
	}
	return ErrStale
}

// ChecksumSize is the bytes that end a dump.
const ChecksumSize = 8

// hasChecksum reports whether the dump still ends as it did.
func (d *Dump) hasChecksum(end decode.End) bool {
	if end.Offset < 0 || end.Offset > d.size() {
		return false
	}
	return end.Checksum == 0 || end.Offset >= ChecksumSize &&
		bytes.Equal(d.Source.Bytes(int64(end.Offset-ChecksumSize), ChecksumSize), binary.LittleEndian.AppendUint64(nil, end.Checksum))
}
