package query

import (
	"context"
	"errors"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/input"
)

// UnreadPart is data of a backup that answers do not rest on.
type UnreadPart struct {
	Path string
	// Offset and Size are in bytes of the file, after any unpacking. Size is 0 for what is missing.
	Offset, Size int64
	Reason       UnreadReason
}

// UnreadReason says why a part is not read, in words that can be shown.
type UnreadReason string

// The reasons. Later releases may add more.
const (
	// UnreadCommands are those of an append-only file, which come after its snapshot.
	UnreadCommands UnreadReason = "commands not applied"
	// UnreadDamaged is a range that a salvage has passed over, or that keeps a walk from going on.
	UnreadDamaged UnreadReason = "damaged"
	// UnreadMissing is where a file ends too soon, or a file that a manifest lists in vain.
	UnreadMissing UnreadReason = "missing"
	// UnreadTrailing is whatever else follows the end of a dump.
	UnreadTrailing UnreadReason = "past the end of the dump"
	// UnreadOlder is an earlier backup of the same server, in the same folder or archive.
	UnreadOlder UnreadReason = "an older backup"
	// UnreadOther lies beside the backup, and is not clearly a part of it: a copy, a dump in a
	// subfolder, or the snapshot of an append-only file beside a server's dump.
	UnreadOther UnreadReason = "not part of this backup"
	// UnreadUnknown is a dump that was closed, or changed, before it could be looked through.
	UnreadUnknown UnreadReason = "not examined"
)

func publicPart(p input.Part) UnreadPart {
	return UnreadPart{p.Path, p.Offset, p.Size, UnreadReason(p.Fate)}
}

// Unread returns the data that answers do not rest on: shard by shard, and then the other
// files. A dump with no index, which no walk has been through, is read for this;
// [Dump.Summary] does that under a context.
func (b *Backup) Unread() (parts []UnreadPart) {
	for _, d := range b.shards {
		for _, p := range d.unread() {
			parts = append(parts, publicPart(p))
		}
	}
	for _, p := range b.inventory.Parts {
		if p.Fate.IsUnread() {
			parts = append(parts, publicPart(p))
		}
	}
	return slices.Compact(parts) // an archive that is cut short cuts its dump short too
}

// Unrelated returns the paths of the files and members that hold no data of a server, and were passed over.
func (b *Backup) Unrelated() (paths []string) {
	for _, p := range b.inventory.Parts {
		if p.Fate == input.Unrelated {
			paths = append(paths, p.Path)
		}
	}
	return paths
}

// VerifyUnread is [Dump.Verify] for the files that are no shards, and that a server would need
// or might load: those of an append-only file, and any that cannot be read. Older backups are not among them.
func (b *Backup) VerifyUnread(ctx context.Context, report func(path string, fault *FormatError)) error {
	for _, p := range b.inventory.Parts {
		if b.shards[0].isClosed() {
			return ErrClosed
		}
		if fault, err := p.Fault(ctx); err != nil {
			return err
		} else if fault != nil {
			report(p.Path, fault)
		}
	}
	return nil
}

func (d *Dump) unread() []input.Part {
	if d.found.Load() == nil {
		_, err := d.Summary(context.Background())
		size := Offset(d.data.Source.LikelySize())
		if fault, ok := errors.AsType[*FormatError](err); ok {
			return []input.Part{d.data.Source.Lost(decode.Gap{Start: min(fault.Offset, size), End: size})}
		} else if err != nil {
			return []input.Part{{Path: d.path, Size: int64(size), Fate: input.Fate(UnreadUnknown)}}
		}
	}
	return d.found.Load().unread
}
