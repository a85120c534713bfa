package input

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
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
	t.takeManifest(e, m, &s, place{}, func(name string) *entry {
		if e.objectState != nil {
			return t.sibling(e, name)
		}
		return t.fileEntry(folder, name)
	})
	for _, c := range s.snapshots {
		c.appendOnly = e
	}
	t.candidates = s.snapshots
	return nil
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
		t.takeManifest(found[0], m, s, at, func(name string) *entry {
			missing := &entry{path: folder.join(name), name: path.Join(folder.name, name)}
			missing.err = &fs.PathError{Op: "open", Path: missing.path, Err: fs.ErrNotExist}
			return cmp.Or(byName[name], missing)
		})
		for _, c := range s.snapshots {
			c.appendOnly = folder
		}
	}
	return slices.DeleteFunc(entries, func(e *entry) bool { return e.isSettled }), nil
}

func (t *taker) takeManifest(e *entry, m manifest, s *sorted, at place, find func(name string) *entry) {
	listed := func(name string) *entry {
		e := find(name)
		e.isSettled = true
		return e
	}
	e.isSettled = true
	if t.settle(e, Opened, ""); m.isAltered {
		t.add(Part{Path: e.path, Offset: e.size, Fate: Missing,
			Why: e.path + " lacks its last line end, or has a byte-order mark: it may be cut short, and a server refuses it"})
	}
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
		case at.isBeside && !isDump(head):
			t.settle(base, Damaged, cmp.Or(err, explainForeign(head)).Error())
		default:
			s.snapshots = append(s.snapshots, &candidate{entry: base, isBeside: at.isBeside})
		}
	}
	for _, name := range m.increments {
		switch increment := listed(name); {
		case increment.err != nil:
			t.add(Part{Path: increment.path, Fate: Missing, Why: "the manifest lists later commands that are not there: " + increment.err.Error()})
		case increment.size == 0 && len(s.snapshots) > 0:
			t.settle(increment, Opened, "")
		default:
			if t.settle(increment, Commands, why); len(s.snapshots) > 0 {
				s.snapshots[0].increments += increment.size
			}
		}
	}
	for _, name := range m.history { // the base has taken their place
		if old := listed(name); old.err == nil {
			t.settle(old, Unrelated, "")
		}
	}
}

// takeLooseCommands is for the files of commands that no manifest lists.
func (t *taker) takeLooseCommands(folder *entry, files []*entry, hasManifest bool) {
	for _, e := range files {
		t.settle(e, Commands, whyCommands)
	}
	if !hasManifest && slices.ContainsFunc(files, func(e *entry) bool { return strings.Contains(path.Base(e.name), ".incr.") }) {
		t.add(Part{Path: folder.path, Fate: Missing, Why: folder.path + " has files of an append-only folder but no manifest, without which a server loads none"})
	}
}
