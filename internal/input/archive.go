package input

import (
	"bytes"
	"cmp"
	"fmt"
	"path"
	"strings"

	"github.com/rdbseek/rdbseek/decode"
)

// The limits of an input.
const (
	mostMembers    = 100_000 // and files of folders
	mostNameBytes  = 32 << 20
	deepestArchive = 4
	deepestFolder  = 32
)

func pastLimit(format string, args ...any) error {
	return fmt.Errorf("%w: "+format+"; take the dumps out of it, and name those", append([]any{decode.ErrUnsupported}, args...)...)
}

// lister tells add of each member of an open archive.
type lister func(archive *entry, add func(name string, member *entry) error) error

func archiveOf(head []byte) lister {
	const tarMagicAt = 257
	switch {
	case isDump(head):
		return nil
	case bytes.HasPrefix(head, []byte("PK\x03\x04")), bytes.HasPrefix(head, []byte("PK\x05\x06")):
		return listZip
	case bytes.HasPrefix(head[min(tarMagicAt, len(head)):], []byte("ustar")):
		return listTar
	}
	return nil
}

// enter makes an archive a folder. What comes before a fault is there all the same.
func (t *taker) enter(archive *entry) error {
	if archive.depth == deepestArchive {
		return pastLimit("it has archives in archives, more than %d deep", deepestArchive)
	}
	if err := t.open(archive); err != nil {
		return err
	}
	list := archiveOf(archive.content.head())
	if list == nil {
		return fmt.Errorf("%w: it is no longer an archive", decode.ErrDamaged)
	}
	tree, files := newTree(archive), map[string]*entry{}
	archive.memberNames = map[string]bool{}
	tree.placed = func(name string, e *entry) {
		archive.memberNames[name] = true
		e.archive, e.depth, e.budget = archive, archive.depth+1, archive.budget
		t.listed, t.nameBytes = t.listed+1, t.nameBytes+len(e.path)
	}
	return list(archive, func(name string, member *entry) error {
		name = memberName(name)
		switch {
		case t.listed >= mostMembers || t.nameBytes+len(name) > mostNameBytes:
			return pastLimit("it has more than %d members, or their names are too long", mostMembers)
		case strings.Count(name, "/") > deepestFolder:
			return pastLimit("it has folders more than %d deep", deepestFolder)
		}
		if earlier := files[name]; earlier != nil {
			earlier.isSuperseded = true
		}
		files[name], member.Home = member, archive.below(name)
		tree.place(name, member)
		return t.ctx.Err()
	})
}

// tree makes folders of the names of members.
type tree struct {
	root    *entry
	folders map[string]*entry
	placed  func(name string, e *entry) // is told of folders too
}

func newTree(root *entry) *tree {
	return &tree{root, map[string]*entry{".": root}, func(string, *entry) {}}
}

func (t *tree) place(name string, e *entry) {
	folder := path.Dir(name)
	if t.folders[folder] == nil {
		t.folders[folder] = &entry{isFolder: true}
		t.place(folder, t.folders[folder])
	}
	e.path, e.name = cmp.Or(e.path, t.root.path+"/"+name), path.Join(t.root.name, name)
	t.folders[folder].members = append(t.folders[folder].members, e)
	t.placed(name, e)
}

// leadsToMember reports whether a link is only a second name for something in its archive.
func (e *entry) leadsToMember() bool {
	own := strings.TrimPrefix(e.path, e.archive.path+"/")
	isMember := func(name string) bool { return name != own && e.archive.memberNames[name] }
	if !path.IsAbs(e.link) {
		return isMember(path.Join(path.Dir(own), e.link)) || e.isHardLink && isMember(memberName(e.link))
	}
	// Where the archive's top once lay is not known. A name alone proves little, since each node has a dump.rdb.
	for rest, found := e.link, true; found; _, rest, found = strings.Cut(rest, "/") {
		if isMember(rest) && (strings.Contains(rest, "/") || !strings.Contains(own, "/")) {
			return true
		}
	}
	return false
}

func memberName(name string) string {
	return cmp.Or(path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:], "unnamed")
}
