// Package input turns what a user names into an inventory: the dumps to answer from, and
// a fate for every other file and member.
//
// Layers nest by one rule. A packing is taken off, an archive is a folder, and the files
// of a folder are sorted by what they hold.
package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Options say how to take an inventory.
type Options struct {
	Dir         string // for unpacked copies and indexes
	MaxUnpacked int64  // 0 for the default limit, negative for none
	Salvage     bool   // go on without what cannot be read
	Fresh       bool   // read what was delivered, and no earlier copy
	AsShards    bool   // do not ask whether the dumps belong together
	NoUnpack    bool   // read a compressed file in place
	NoCopy      bool   // make no copy that lasts
	AppendOnly  bool   // choose append-only files, also of commands alone
	Index       string // of the one dump, where it is not in its usual place
	// Lifetime, if set, ends the reads of what is not mapped.
	Lifetime context.Context
	Progress func(done, total int64)
	Notice   func(text string)
}

// Inventory is what an input holds.
type Inventory struct {
	// Dumps are the shards of one backup, at least one, by name. Each has to be closed.
	Dumps []*Source
	// Parts has each file and member once, and the ranges that opening has found lost.
	Parts []Part
	// Files are the paths of those on disk that hold any of the data, read or not.
	Files []string

	pool   *ranges.Pool
	doubts []string // about the dumps that are read
}

// taker takes one inventory.
type taker struct {
	Inventory
	Options
	ctx      context.Context
	holdings *holdings
	buffer   []byte

	candidates []*candidate
	// Strays are no dumps, nor named as the dumps of their own folder are. Those beside are named as shards.
	strays, unreadableBeside []*entry

	listed, nameBytes int
	seen              map[fileKey][]os.FileInfo
}

// Take takes the inventory of a file, a folder or a pipe; or of a URL, under [WithRemote].
func Take(ctx context.Context, path string, options Options) (*Inventory, error) {
	if list := remoteOf(ctx).List; list != nil {
		listing, err := list(ctx)
		if err != nil {
			return nil, err
		}
		return TakeObjects(ctx, listing, options)
	}
	info, err := os.Stat(path)
	if err != nil && IsURL(path) {
		return nil, errURL
	} else if err != nil {
		return nil, err
	}
	if !info.IsDir() && (!info.Mode().IsRegular() || path == "/dev/stdin" || strings.HasPrefix(path, "/dev/fd/")) {
		pipe, err := openPipe(ctx, path)
		if err != nil {
			return nil, err
		}
		defer pipe.Close()
		return TakeStream(ctx, path, pipe, options)
	}
	return newTaker(ctx, options).take(&entry{Home: homeOf(path, options.Dir), path: path, size: info.Size(), isFolder: info.IsDir()})
}

// TakeStream is Take for what can be read only once. It is copied, to a file that does not last.
func TakeStream(ctx context.Context, path string, stream io.Reader, options Options) (*Inventory, error) {
	return newTaker(ctx, options).take(&entry{
		Home: temporaryHome(options.Dir), path: path, modified: time.Now(), budget: new(budget),
		expand: func() (io.ReadCloser, error) { return io.NopCloser(newInterruptible(ctx, stream)), nil },
	})
}

func newTaker(ctx context.Context, options Options) *taker {
	t := &taker{Options: options, ctx: ctx, seen: map[fileKey][]os.FileInfo{}}
	t.holdings = &holdings{pool: ranges.NewPool(cmp.Or(options.Lifetime, context.Background()))}
	t.holdings.users.Add(1)
	return t
}

func (t *taker) take(root *entry) (*Inventory, error) {
	t.pool = t.holdings.pool
	defer t.EndReadsWith(t.ctx)()
	mark := t.pool.Mark()
	err := mmapfile.Guard(func() error {
		if err := t.takeRoot(root); err != nil {
			return err
		}
		return t.openChosen(root)
	})
	if err = cmp.Or(mark.Failure(), err); err == nil {
		err = t.giveIndex()
	}
	if err != nil {
		t.holdings.users.Store(1)
	}
	if err = errors.Join(err, t.holdings.release()); err != nil {
		return nil, err
	}
	return &t.Inventory, nil
}

// EndReadsWith makes the reads of what is not mapped fail for good if a context ends before stop is called.
func (inventory *Inventory) EndReadsWith(ctx context.Context) (stop func() bool) {
	return inventory.pool.EndWith(ctx)
}

func (t *taker) takeRoot(root *entry) error {
	switch {
	case root.isFolder:
		return t.takeFolder(root, place{})
	case root.attach() != nil:
		return root.err
	case (root.expand == nil || root.objectState != nil) && isManifest(root):
		return t.takeNamedManifest(root)
	}
	if err := t.open(root); err != nil {
		return err
	}
	if archiveOf(root.content.head()) != nil {
		return t.takeArchive(root, place{})
	}
	t.candidates = []*candidate{{entry: root}}
	if head := root.content.head(); t.AppendOnly && (isCommands(head) || len(head) == 0 && extension(root.path) == ".aof") {
		t.settle(root, Commands, whyCommands)
		t.candidates[0] = t.emptySnapshot(root, root)
	}
	return nil
}

func (t *taker) add(part Part) {
	t.Parts = append(t.Parts, part)
	if e := part.entry; e != nil && e.archive == nil && e.origin != "" && part.Fate != Unrelated {
		t.Files = append(t.Files, e.origin)
	}
}

func (t *taker) settle(e *entry, fate Fate, why string) {
	t.add(Part{Path: e.path, Size: e.size, Fate: fate, Why: why, entry: e})
}

// unreadable fails for what should have been read, unless the rest is to be salvaged.
func (t *taker) unreadable(e *entry, err error) error {
	if !t.Salvage || t.ctx.Err() != nil || errors.Is(err, ErrNoPlace) || errors.Is(err, ErrUnpackLimit) {
		return InFile(e.path, err)
	}
	t.settle(e, Damaged, err.Error())
	return nil
}

func (t *taker) openChosen(root *entry) error {
	if err := t.settleStrays(); err != nil {
		return err
	}
	choose := t.choose
	if t.AppendOnly {
		choose = func() ([]*candidate, error) { return t.chooseAppendOnly(root) }
	}
	chosen, err := choose()
	if err != nil {
		return err
	}
	t.settleUnreadableBeside(len(chosen) > 1)
	var firstErr error
	for _, c := range chosen {
		s, err := t.openDump(c)
		if firstErr = cmp.Or(firstErr, InFile(c.path, err)); err == nil {
			t.Dumps = append(t.Dumps, s)
			t.settle(c.entry, Read, "")
		} else if c.entry == root {
			return err
		} else if err = t.unreadable(c.entry, err); err != nil {
			return err
		}
	}
	switch {
	case len(t.Dumps) > 0:
		return nil
	case firstErr != nil:
		return firstErr
	case slices.ContainsFunc(t.Parts, func(p Part) bool { return p.Fate == Commands }):
		return errCommands
	}
	for _, p := range t.Parts {
		if p.Fate.IsUnread() {
			return fmt.Errorf("%w: %s", decode.ErrNotDump, p.Warning())
		}
	}
	return fmt.Errorf("%w: it holds files, but no file directly in it is a dump, nor any below; name a dump, or what holds one", decode.ErrNotDump)
}

// ErrDragonflySnapshot is for the files of Dragonfly's default snapshot. They
// have the header of a dump, but one has no keys and the others a part each.
var ErrDragonflySnapshot = fmt.Errorf("%w: a .dfs file is one part of Dragonfly's own snapshot format; "+
	"have Dragonfly write one plain file, with SAVE RDB or --nodf_snapshot_format", decode.ErrUnsupported)

func (t *taker) openDump(c *candidate) (*Source, error) {
	if filepath.Ext(c.path) == ".dfs" {
		return nil, ErrDragonflySnapshot
	}
	if err := t.open(c.entry); err != nil {
		return nil, err
	}
	if data := c.content.head(); !t.Salvage || len(data) == 0 || isCommands(data) {
		if err := explainForeign(data); err != nil {
			return nil, err
		}
	}
	s := sourceAt(c.entry, 0, t.holdings)
	s.later = c.later
	if c.appendOnly != nil && c.appendOnly.name == "" { // it goes by what the user has named
		s.Path, s.Name = c.appendOnly.path, ""
	}
	return s, nil
}
