package input

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/mmapfile"
	"golang.org/x/sync/errgroup"
)

// Object is a file in a store, such as a bucket or a web server.
type Object struct {
	Path string // for messages, and so without secrets
	Size int64  // as it is listed, if it is
	// Open fetches the first bytes, about so many. The error of an object that is not there matches [fs.ErrNotExist].
	Open func(ctx context.Context, headSize int64) (*Content, error)
	// Name is the last part of its path, and Sibling returns the object of another in the same folder.
	// That is nil where no other can be reached.
	Name    string
	Sibling func(name string) *Object
}

// Content is one version of an object. A read that finds another fails with [mmapfile.ErrChanged].
type Content struct {
	Size     int64  // 0 if it is not known
	Version  string // empty if the store does not tell them apart
	Modified time.Time
	Head     []byte
	Fetch    ranges.Fetch
	// Stream is set in place of Fetch if the object has to be read from start to end, and WhyStream says why.
	Stream    func(ctx context.Context) (io.ReadCloser, error)
	WhyStream string
}

// Listing is what a URL names: one object, or those of a folder.
type Listing struct {
	Object *Object
	// Folder is a path, and Members are by their names below it.
	Folder  string
	Members map[string]*Object
}

// Remote is what is not on this machine of a backup that is being opened. Any may be unset.
type Remote struct {
	List  func(ctx context.Context) (Listing, error)
	Index *Object
	// Download asks for a local copy of what could be read in place.
	Download bool
}

type remoteKey struct{}

// WithRemote is how package query/remote has [Take] read URLs, without package query knowing of any protocol.
func WithRemote(ctx context.Context, remote Remote) context.Context {
	return context.WithValue(ctx, remoteKey{}, remote)
}

func remoteOf(ctx context.Context) Remote {
	remote, _ := ctx.Value(remoteKey{}).(Remote)
	return remote
}

// MostObjects bounds a listing.
const MostObjects = mostMembers

// The first request takes enough to tell what an object is, and of a shard to sample its keys.
const headSize, shardHeadSize = 16 << 10, 64 << 10

// TakeObjects is Take for what is not on this machine.
func TakeObjects(ctx context.Context, listing Listing, options Options) (*Inventory, error) {
	t := newTaker(ctx, options)
	if listing.Object != nil {
		return t.take(t.objectEntry(listing.Object, headSize))
	}
	root := &entry{path: listing.Folder, isFolder: true, members: []*entry{}}
	tree := newTree(root)
	var promising []*entry
	for _, name := range slices.Sorted(maps.Keys(listing.Members)) {
		e := t.objectEntry(listing.Members[name], shardHeadSize)
		e.isListed = true
		tree.place(memberName(name), e)
		if !isNoise(e) && !isSideName(name) && (isPromising(name) || isCalledBackup(name) || !strings.Contains(name, "/")) {
			promising = append(promising, e)
		}
	}
	const mostWarmed = 224 // their heads stay in the cache
	var group errgroup.Group
	group.SetLimit(ranges.Network.Overlap / 2)
	for _, e := range promising[:min(len(promising), mostWarmed)] {
		group.Go(func() error { return e.fetchHead(ctx) })
	}
	_ = group.Wait() // a failure comes again if the object matters
	return t.take(root)
}

// objectState is that of an entry that is an object.
type objectState struct {
	object   *Object
	headSize int64
	pool     *ranges.Pool
	isListed bool

	opened    *Content
	isChanged atomic.Bool
}

func (t *taker) objectEntry(o *Object, headSize int64) *entry {
	return &entry{
		Home: remoteHome(o, t.Dir), path: o.Path, size: o.Size,
		objectState: &objectState{object: o, headSize: headSize, pool: t.holdings.pool},
	}
}

// attach opens an entry's object, if it has one. Where that fails, so does the inventory,
// unless the object was only a guess: it may be a shard, whatever its name.
func (e *entry) attach() error {
	if e.objectState == nil {
		return e.err
	}
	err := e.fetchHead(e.pool.Context())
	if err != nil && (e.isListed || !errors.Is(err, fs.ErrNotExist)) {
		e.pool.Add(InFile(e.path, err))
	}
	return err
}

func (e *entry) fetchHead(ctx context.Context) error {
	if e.opened != nil || e.err != nil {
		return e.err
	}
	c, err := e.object.Open(ctx, e.headSize)
	if e.opened, e.err = c, err; err != nil {
		return err
	}
	e.size, e.modified, e.budget = c.Size, cmp.Or(c.Modified, time.Now()), &budget{delivered: c.Size}
	if c.Version == "" { // nothing could tell that a side file is out of date
		e.Home = temporaryHome(e.dir)
	}
	if c.Fetch == nil {
		e.expand = func() (io.ReadCloser, error) { return c.Stream(e.pool.Context()) }
		return nil
	}
	cache := e.pool.NewCache(func(ctx context.Context, offset, size int64) ([]byte, error) {
		data, err := c.Fetch(ctx, offset, size)
		if errors.Is(err, mmapfile.ErrChanged) {
			e.isChanged.Store(true)
		}
		return data, err
	}, c.Size, ranges.Network)
	cache.Seed(0, c.Head)
	e.stored = region{View: cache.View()}
	return nil
}

// sibling is for a file that a manifest names.
func (t *taker) sibling(of *entry, name string) *entry {
	if of.object.Sibling == nil {
		return &entry{path: name, name: name, err: errors.New("a URL with a query leads to no other file; name this one, or download the folder")}
	}
	e := t.objectEntry(of.object.Sibling(name), headSize)
	e.name = name
	_ = e.attach() // the entry keeps it
	return e
}

// TakeRanges is Take for a reader that has a version of its own, or none.
func TakeRanges(ctx context.Context, from io.ReaderAt, size int64, version string, options Options) (*Inventory, error) {
	fetch := ranges.FetchFrom(from, fmt.Errorf("%w: it is shorter than it was", mmapfile.ErrChanged))
	content := &Content{Size: size, Version: version, Fetch: func(ctx context.Context, offset, size int64) ([]byte, error) {
		return await(ctx, func() ([]byte, error) { return fetch(ctx, offset, size) })
	}}
	t := newTaker(ctx, options)
	e := t.objectEntry(&Object{Open: func(context.Context, int64) (*Content, error) { return content, nil }}, 0)
	if !e.Temporary {
		e.Places = sharedPlaces(options.Dir, "source", fmt.Sprint(size, " ", version))
	}
	return t.take(e)
}
