package input

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/rdbseek/rdbseek/decode"
)

// place is where a folder lies.
type place struct {
	// isBeside says that a folder above holds a dump. That is what the user means, and
	// what lies beside it must be neither dear to look through nor able to fail the command.
	isBeside bool
	depth    int
}

// These bound the look at what lies beside a dump, which may be a home folder.
const (
	deepestBeside = 4
	mostBeside    = 10_000
)

// candidate is a dump that may be one to answer from.
type candidate struct {
	*entry
	isBeside bool
	// isHeadless says that it has a shard's name, and not a dump's first bytes.
	isHeadless bool
	// appendOnly is the folder or manifest of which it is the snapshot, if so.
	appendOnly *entry
	later      []*entry // the files of commands that follow it, in order
	isMadeUp   bool     // it is an empty snapshot, for commands that have none
	sample     sample
}

// fileKey narrows down which files can be the same.
type fileKey struct{ size, modified int64 }

func (t *taker) isSeen(info fs.FileInfo) bool {
	key := fileKey{info.Size(), info.ModTime().UnixNano()}
	isSeen := slices.ContainsFunc(t.seen[key], func(other fs.FileInfo) bool { return os.SameFile(info, other) })
	if !isSeen {
		t.seen[key] = append(t.seen[key], info)
	}
	return isSeen
}

// list returns what a folder holds, by name.
func (t *taker) list(folder *entry) ([]*entry, error) {
	if folder.members != nil || !folder.isFolder {
		return slices.SortedStableFunc(slices.Values(folder.members), func(a, b *entry) int { return cmp.Compare(a.name, b.name) }), nil
	}
	names, err := os.ReadDir(folder.path)
	if t.listed += len(names); err == nil && t.listed > mostMembers {
		err = pastLimit("it has more than %d files", mostMembers)
	}
	if err != nil {
		return nil, err
	}
	entries := make([]*entry, len(names))
	for i, name := range names {
		entries[i] = t.fileEntry(folder, name.Name())
	}
	return entries, nil
}

func (t *taker) fileEntry(folder *entry, name string) *entry {
	e := &entry{path: filepath.Join(folder.path, name), name: path.Join(folder.name, name)}
	e.Home = homeOf(e.path, t.Dir)
	info, err := os.Stat(e.path)
	if e.err = err; err == nil {
		e.size, e.isFolder, e.info = info.Size(), info.IsDir(), info
	}
	return e
}

// sorted is the files of one folder, by what they hold.
type sorted struct {
	dumps, snapshots []*candidate // the latter are of append-only files
	commands, below  []*entry
	doubtful         []*entry // neither dumps, nor known to be something else
}

func (t *taker) takeFolder(folder *entry, at place) error {
	if at.depth > deepestFolder {
		return InFile(folder.path, pastLimit("it has folders more than %d deep", deepestFolder))
	}
	entries, err := t.list(folder)
	if err != nil {
		return t.failBelow(folder, at, err)
	}
	var s sorted
	hasManifestFile := slices.ContainsFunc(entries, func(e *entry) bool { return extension(e.name) == ".manifest" })
	if entries, err = t.takeManifests(folder, entries, at, &s); err != nil {
		return err
	}
	hasManifest := len(s.snapshots) > 0
	for _, e := range entries {
		if err := t.ctx.Err(); err != nil {
			return err
		}
		t.sort(e, at, &s)
	}
	hasDump, err := t.takeDumps(&s, at, hasManifest)
	if err != nil {
		return err
	}
	t.takeLooseCommands(folder, s.commands, hasManifestFile)
	below := place{at.isBeside || hasDump, at.depth + 1}
	if below.isBeside && !at.isBeside {
		below.depth = 1
	}
	for _, e := range s.below {
		switch {
		case below.isBeside && (below.depth > deepestBeside || t.listed > mostBeside):
			t.settle(e, Unrelated, "")
		case e.isFolder:
			err = t.takeFolder(e, below)
		default:
			err = t.takeInnerArchive(e, below)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// failBelow is for a folder or an archive that cannot be listed.
func (t *taker) failBelow(e *entry, at place, err error) error {
	switch {
	case at.depth == 0 && (e.isFolder || len(e.members) == 0):
		return err
	case at.isBeside && t.ctx.Err() == nil:
		t.settle(e, Other, err.Error())
		return nil
	}
	return t.unreadable(e, err)
}

func (t *taker) takeArchive(e *entry, at place) error {
	if err := t.enter(e); err == nil {
		t.settle(e, Opened, "")
	} else if err = t.failBelow(e, at, cmp.Or(e.checkCopies(t.ctx), err)); err != nil || at.isBeside {
		return err
	}
	return t.takeFolder(e, at)
}

// takeInnerArchive makes no copy of an archive that has nothing to do with the backup.
func (t *taker) takeInnerArchive(e *entry, at place) error {
	switch holdsData, isKnown := peekIntoTar(e); {
	case isKnown && !holdsData:
		t.settle(e, Unrelated, "")
	case !isKnown && at.isBeside && e.size > largestPeek:
		t.settle(e, Other, "an archive beside the dump; name it to read it")
	default:
		return t.takeArchive(e, at)
	}
	return nil
}

func (t *taker) sort(e *entry, at place, s *sorted) {
	name := path.Base(e.name)
	switch {
	case isNoise(e), e.objectState != nil && isSideName(name), e.info != nil && !e.isFolder && !e.info.Mode().IsRegular(),
		at.isBeside && !e.isFolder && !isPromising(name) && !isCalledBackup(name), e.info != nil && t.isSeen(e.info): // a link such as latest.rdb is no second shard
		t.settle(e, Unrelated, "")
		return
	case e.isFolder:
		s.below = append(s.below, e)
		return
	case e.isSuperseded:
		// Unpacking would lose it, but tar may have been given the dump.rdb of each node.
		if head, _, _ := e.head(sniffSize); !isDump(head) || isAppendOnlyName(name) {
			t.settle(e, Unrelated, "")
			return
		}
		at := fmt.Sprint("@", e.stored.start-e.archive.content.start)
		e.path, e.name, e.Home = e.path+at, e.name+at, e.below(at)
	}
	if e.link != "" {
		if e.leadsToMember() {
			t.settle(e, Unrelated, "")
			return
		}
		e.err = fmt.Errorf("%w: it is a link to %q, which is not in the archive", decode.ErrNotDump, e.link)
	}
	head, _, err := e.head(sniffSize)
	switch c := (&candidate{entry: e, isBeside: at.isBeside}); {
	case isDump(head) && isAppendOnlyName(name):
		s.snapshots = append(s.snapshots, c)
	case isDump(head):
		s.dumps = append(s.dumps, c)
	case isCommands(head):
		s.commands = append(s.commands, e)
	case archiveOf(head) != nil:
		s.below = append(s.below, e)
	case isSideName(name), err == nil && len(head) == 0 && isAppendOnlyName(name):
		t.settle(e, Unrelated, "")
	default:
		e.start, e.startErr = head[:min(len(head), 64)], err
		s.doubtful = append(s.doubtful, e)
	}
}

// takeDumps reports whether the folder has a dump, or what should be one.
func (t *taker) takeDumps(s *sorted, at place, hasManifest bool) (bool, error) {
	s.dumps = t.withoutTemporary(s.dumps, len(s.snapshots)+len(s.commands)+len(s.doubtful) > 0)
	hasDump, err := t.takeDoubtful(s, at, hasManifest)
	if err != nil {
		return false, err
	}
	// A manifest's folder is its append-only file's. Elsewhere such a file lies beside the server's dump.
	for _, c := range s.dumps {
		c.isBeside = c.isBeside || hasManifest
	}
	for _, c := range s.snapshots {
		c.isBeside = c.isBeside || hasManifest && c.appendOnly == nil || !hasManifest && len(s.dumps) > 0
	}
	t.candidates = append(append(t.candidates, s.dumps...), s.snapshots...)
	return hasDump || len(s.dumps)+len(s.snapshots) > 0, nil
}

// withoutTemporary passes over what a server was writing, unless there is nothing else.
func (t *taker) withoutTemporary(dumps []*candidate, hasOthers bool) []*candidate {
	isTemporary := func(c *candidate) bool { return isServersTemporary(c.name) }
	if !hasOthers && len(dumps) == 1 {
		return dumps
	}
	return slices.DeleteFunc(dumps, func(c *candidate) bool {
		if isTemporary(c) {
			t.settle(c.entry, Unrelated, "")
		}
		return isTemporary(c)
	})
}
