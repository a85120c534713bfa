package input

import (
	"context"
	"fmt"

	"github.com/rdbseek/rdbseek/decode"
)

// Fate is what becomes of a part of the input.
type Fate string

// The fates. Package query gives those of unread data to programs, so their words stay.
const (
	Read      Fate = "read as a dump"
	Opened    Fate = "opened" // an archive or a manifest, whose members have parts of their own
	Unrelated Fate = "unrelated"

	Commands Fate = "commands not applied"
	Damaged  Fate = "damaged"
	Missing  Fate = "missing"
	Trailing Fate = "past the end of the dump"
	Older    Fate = "an older backup"
	Other    Fate = "not part of this backup"
)

// IsUnread reports whether a part is data that answers do not rest on.
func (f Fate) IsUnread() bool { return f != Read && f != Opened && f != Unrelated }

// Part is a file, a member of an archive, or a range of one after any unpacking.
type Part struct {
	Path         string
	Offset, Size int64
	Fate         Fate
	// Why is set where the fate does not say enough.
	Why string

	entry      *entry // nil for what is not there
	isSnapshot bool   // of an append-only file that lies beside the dump
}

// Warning words a part for a user.
func (p Part) Warning() string {
	switch {
	case p.Fate == Commands && p.Why == "":
		return laterCommands(p.Size)
	case p.Fate == Missing:
		return p.Why
	case p.Fate == Trailing:
		return fmt.Sprintf("%d bytes from offset %d on are not read: %s", p.Size, p.Offset, p.Why)
	}
	return fmt.Sprintf("not read: %s: %s", p.Path, p.Why)
}

// Warnings words all that answers do not rest on, with one line for parts that share a reason.
func (inventory *Inventory) Warnings(warn func(text string, of Fate)) {
	const mostWarnings, mostNamed = 20, 40
	var reasons []string
	alike := map[string][]Part{}
	for _, p := range inventory.Parts {
		if p.Fate.IsUnread() {
			if alike[p.Why] = append(alike[p.Why], p); len(alike[p.Why]) == 1 {
				reasons = append(reasons, p.Why)
			}
		}
	}
	for _, why := range reasons[:min(len(reasons), mostWarnings)] {
		all := alike[why][0]
		for i, p := range alike[why][1:] {
			if all.Size += p.Size; i < mostNamed {
				all.Path += ", " + p.Path
			} else if i == mostNamed {
				all.Path += fmt.Sprintf(", and %d more", len(alike[why])-1-i)
			}
		}
		warn(all.Warning(), all.Fate)
	}
	if len(reasons) > mostWarnings {
		warn("more is not read; 'rdbseek info' lists all", "")
	}
	for _, doubt := range inventory.doubts {
		warn(doubt, "")
	}
}

func laterCommands(size int64) string {
	return fmt.Sprintf("this is the snapshot of an append-only file: %d bytes of later commands are not applied; 'rdbseek replay' applies them", size)
}

// Fault returns why a server would not load a part that is unread, or nil.
func (p Part) Fault(ctx context.Context) (*decode.Error, error) {
	switch p.Fate {
	case Commands:
		return checkCommandsOf(ctx, p)
	case Other:
		if p.isSnapshot {
			return checkSnapshot(ctx, p)
		}
	case Unrelated:
		return checkMember(ctx, p.entry)
	case Missing:
		return cutShort(p.Offset, p.Why), nil
	case Damaged, Trailing:
		return &decode.Error{Offset: decode.Offset(p.Offset), Reason: p.Why}, nil
	}
	return nil, nil
}
