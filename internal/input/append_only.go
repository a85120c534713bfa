package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/internal/ranges"
)

const whyCommands = "commands of an append-only file, which may be later than the answers"

func isManifest(e *entry) bool {
	if extension(e.path) != ".manifest" || e.isFolder || e.err != nil {
		return false
	}
	head, _, _ := e.head(sniffSize) // a failure comes again when it is read
	return !isDump(head)
}

// takeNamedManifest takes what a manifest lists, and nothing else of its folder.
func (t *taker) takeNamedManifest(e *entry) error {
	m, err := readManifest(e)
	if err != nil {
		return err
	}
	folder := &entry{path: filepath.Dir(e.path)}
	var s sorted
	err = t.takeManifest(e, m, &s, place{}, func(name string) *entry {
		if e.objectState != nil {
			return t.sibling(e, name)
		}
		return t.fileEntry(folder, name)
	})
	for _, c := range s.snapshots {
		c.appendOnly = e
	}
	if t.candidates = s.snapshots; t.AppendOnly {
		t.doubtUnlisted(e, m)
	}
	return err
}

// doubtUnlisted looks for increments beside a local manifest that are named after it, and that it does not list.
func (t *taker) doubtUnlisted(e *entry, m manifest) {
	stem := strings.TrimSuffix(filepath.Base(e.path), "manifest")
	for _, file := range fellowsOf(e.path) {
		name := filepath.Base(file)
		if !strings.HasPrefix(strings.TrimPrefix(name, "temp-"), stem) || !strings.Contains(name, ".incr") || slices.Contains(m.increments, name) || slices.Contains(m.history, name) {
			continue
		}
		if info, err := os.Stat(file); err == nil && info.Size() > 0 {
			t.doubts = append(t.doubts, whyUnlisted(file))
		}
	}
}

func whyUnlisted(path string) string {
	return "not read: " + path + " has commands, but no manifest lists it; if the folder was copied during a rewrite, copy it again"
}

// takeManifests takes a folder's append-only file, and returns the entries that are no part of it.
func (t *taker) takeManifests(folder *entry, entries []*entry, at place, s *sorted) ([]*entry, error) {
	byName := map[string]*entry{}
	var found []*entry
	var m manifest
	for _, e := range entries {
		byName[path.Base(e.name)] = e
		// A server that is rewriting keeps a second one. One that cannot be read leaves its files to speak for themselves.
		if !isServersTemporary(e.name) && !isNoise(e) && !e.isSuperseded && isManifest(e) {
			if listed, err := readManifest(e); err == nil {
				found, m = append(found, e), listed
			} else if strings.Contains(path.Base(e.name), ".aof") {
				t.settle(e, Damaged, err.Error())
				e.isSettled = true
			}
		}
	}
	if len(found) > 1 && !at.isBeside {
		return nil, fmt.Errorf("%s has %d manifests of append-only files; name one, such as %s", folder.path, len(found), found[0].path)
	}
	if len(found) == 1 {
		err := t.takeManifest(found[0], m, s, at, func(name string) *entry {
			missing := &entry{path: folder.join(name), name: path.Join(folder.name, name)}
			missing.err = &fs.PathError{Op: "open", Path: missing.path, Err: fs.ErrNotExist}
			return cmp.Or(byName[name], missing)
		})
		if err != nil {
			return nil, err
		}
		for _, c := range s.snapshots {
			c.appendOnly = folder
		}
	}
	return slices.DeleteFunc(entries, func(e *entry) bool { return e.isSettled }), nil
}

func (t *taker) takeManifest(e *entry, m manifest, s *sorted, at place, find func(name string) *entry) error {
	if m.isOutOfOrder && t.AppendOnly {
		return InFile(e.path, fmt.Errorf("%w: the manifest %s; copy it again, or list each increment once, by rising seq", decode.ErrNotDump, m.flaw))
	}
	listed := func(name string) *entry {
		e := find(name)
		e.isSettled = true
		return e
	}
	e.isSettled = true
	if t.settle(e, Opened, ""); m.flaw != "" {
		t.add(Part{Path: e.path, Offset: e.size, Fate: Missing, Why: e.path + " " + m.flaw + ", and a server refuses it"})
	}
	if t.AppendOnly {
		at.isBeside = false // it is what the user means
	}
	var later []*entry
	why := ""
	if at.isBeside || m.base == "" {
		why = whyCommands
	}
	if m.base != "" {
		base := listed(m.base)
		if errors.Is(base.err, fs.ErrNotExist) {
			base.err = fmt.Errorf("%w, though the manifest lists it; copy the whole folder again, and keep the names of its files", fs.ErrNotExist)
		}
		switch head, _, err := base.head(sniffSize); {
		case isCommands(head), err == nil && len(head) == 0 && extension(base.name) == ".aof":
			t.settle(base, Commands, whyCommands)
			later = append(later, base)
		case at.isBeside && !isDump(head):
			t.settle(base, Damaged, cmp.Or(err, explainForeign(head)).Error())
		default:
			s.snapshots = append(s.snapshots, &candidate{entry: base, isBeside: at.isBeside})
		}
	}
	for _, name := range m.increments {
		increment := listed(name)
		switch later = append(later, increment); {
		case increment.err != nil:
			t.add(Part{Path: increment.path, Fate: Missing, Why: "the manifest lists later commands that are not there: " + increment.err.Error()})
		case increment.size == 0 && len(s.snapshots) > 0:
			t.settle(increment, Opened, "")
		default:
			t.settle(increment, Commands, why)
		}
	}
	if len(s.snapshots) == 0 && t.AppendOnly {
		s.snapshots = append(s.snapshots, t.emptySnapshot(e))
	}
	if len(s.snapshots) > 0 {
		s.snapshots[0].later = later
	}
	for _, name := range m.history { // the base has taken their place
		if old := listed(name); old.err == nil {
			t.settle(old, Unrelated, "")
		}
	}
	return nil
}

// takeLooseCommands is for the files of commands that no manifest lists.
func (t *taker) takeLooseCommands(folder *entry, files []*entry, hasManifest bool) {
	for _, e := range files {
		if t.settle(e, Commands, whyCommands); t.AppendOnly && !hasManifest && !isManifestPart(e.name) {
			t.candidates = append(t.candidates, t.emptySnapshot(e, e))
		} else if t.AppendOnly && e.size > 0 {
			t.doubts = append(t.doubts, whyUnlisted(e.path))
		}
	}
	if !hasManifest && slices.ContainsFunc(files, func(e *entry) bool { return strings.Contains(path.Base(e.name), ".incr.") }) {
		t.add(Part{Path: folder.path, Fate: Missing, Why: folder.path + " has files of an append-only folder but no manifest, without which a server loads none"})
	}
}

// isManifestPart picks the files that are a part of an append-only file, and not all of one.
func isManifestPart(name string) bool {
	return strings.Contains(path.Base(name), ".incr.") || strings.Contains(path.Base(name), ".base.")
}

// FellowParts lists the files of the append-only folder that a local file is a part of, if it is.
func FellowParts(file string) []string {
	if !isManifestPart(filepath.Base(file)) {
		return nil
	}
	return fellowsOf(file)
}

func fellowsOf(file string) (paths []string) {
	entries, _ := os.ReadDir(filepath.Dir(file)) // a URL has none
	for _, e := range entries {
		if isManifestPart(e.Name()) || slices.Contains([]string{".manifest", ".incr"}, extension(e.Name())) { // the latter during a first rewrite
			paths = append(paths, filepath.Join(filepath.Dir(file), e.Name()))
		}
	}
	return paths
}

// emptySnapshot stands before commands that have none, under the name of a file.
func (t *taker) emptySnapshot(of *entry, later ...*entry) *candidate {
	const empty = "REDIS0009\xFF\x00\x00\x00\x00\x00\x00\x00\x00"
	content := &Content{Size: int64(len(empty)), Modified: of.modified, Fetch: ranges.FetchFrom(strings.NewReader(empty), io.EOF)}
	e := t.objectEntry(&Object{Open: func(context.Context, int64) (*Content, error) { return content, nil }}, 0)
	e.path, e.name = of.path, of.name
	return &candidate{entry: e, later: later, isMadeUp: true}
}

// chooseAppendOnly is choose for those who want commands. It goes by no time, since a snapshot's says little of theirs.
func (t *taker) chooseAppendOnly(root *entry) (chosen []*candidate, _ error) {
	for _, c := range t.candidates {
		switch {
		case c.appendOnly != nil || c.isMadeUp || c.entry == root || isAppendOnlyName(c.name) && !isManifestPart(c.name):
			chosen = append(chosen, c)
		case len(t.candidates) == 1 && !c.isOfAppendOnly(): // its name may say nothing
			chosen = append(chosen, c)
		default:
			t.settle(c.entry, Opened, "") // it is no part of the answer, and still not to be written over
		}
	}
	if len(chosen) > 0 {
		if isManifestPart(root.path) {
			t.doubts = append(t.doubts, root.path+" is only one of the files of an append-only folder; name the folder to have them all")
		}
		return chosen, nil
	}
	if i := slices.IndexFunc(t.Parts, func(p Part) bool { return p.Fate == Missing || p.Fate == Damaged }); i >= 0 {
		return nil, fmt.Errorf("%w: it holds no append-only file that can be read; copy the whole folder again\n%s", decode.ErrNotDump, t.Parts[i].Warning())
	}
	return nil, fmt.Errorf("%w: it holds no append-only file; name an appendonlydir, its manifest, or an appendonly.aof", decode.ErrNotDump)
}

// LaterFiles returns those that a manifest lists after the dump, or that stand in its place.
func (s *Source) LaterFiles() (parts []Part) {
	for _, e := range s.later {
		parts = append(parts, Part{Path: e.path, Size: e.size, Fate: Commands, entry: e})
	}
	return parts
}

// MayEndInCommands is false for a snapshot that a server writes into a file of its own.
func (s *Source) MayEndInCommands() bool {
	return len(s.later) == 0 || extension(s.entry.path) != ".rdb"
}
