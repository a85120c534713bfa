package input

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/ranges"
	"github.com/rdbseek/rdbseek/internal/safefile"
	"github.com/rdbseek/rdbseek/mmapfile"
)

// IndexPlace is where an index may be.
type IndexPlace struct {
	Path string // of a file, or a URL without secrets
	// IsGiven says that the user has named it, and IsRemote that it is not on this machine.
	IsGiven, IsRemote bool

	object *Object
}

// giveIndex tells the one dump of the index that the user has named, if any.
func (t *taker) giveIndex() error {
	switch object := remoteOf(t.ctx).Index; {
	case t.Index == "":
		return nil
	case len(t.Dumps) > 1:
		return fmt.Errorf("--index is for one dump, and it holds %d; name one of them, or use --index-dir", len(t.Dumps))
	case object == nil && IsURL(t.Index):
		return fmt.Errorf("the index: %w", errURL)
	default:
		t.Dumps[0].given = &IndexPlace{Path: t.Index, IsGiven: true, IsRemote: object != nil, object: object}
		return nil
	}
}

// IndexPlaces returns those to look in, in order: the one that is given, those on this machine, and beside an object.
func (s *Source) IndexPlaces(suffix string) (places []IndexPlace) {
	if s.given != nil {
		places = append(places, *s.given)
	}
	for _, place := range s.Places {
		if !s.Temporary && s.Trusts(place+suffix) {
			places = append(places, IndexPlace{Path: place + suffix})
		}
	}
	if beside, ok := s.IndexBeside(suffix); ok {
		places = append(places, beside)
	}
	return places
}

// IndexBeside returns the place beside an object that is read in place. For a copy, it is quicker to build one.
func (s *Source) IndexBeside(suffix string) (_ IndexPlace, ok bool) {
	if s.beside == nil || !s.IsRemote() {
		return IndexPlace{}, false
	}
	object := s.beside.Sibling(s.beside.Name + s.besideSuffix + suffix)
	return IndexPlace{Path: object.Path, IsRemote: true, object: object}, true
}

// CreateIndex is [Home.Create], but prefers a file that the user has named. That may be another dump's
// index, named by mistake, so it is replaced only on request.
func (s *Source) CreateIndex(suffix string, replacesGiven bool) (file *safefile.File, path string, isTemporary bool, err error) {
	home := s.Home
	if s.given != nil && !s.given.IsRemote {
		if _, err := os.Lstat(s.given.Path); err != nil || replacesGiven {
			home.Places, home.Temporary, suffix = []string{s.given.Path}, false, ""
		}
	}
	if file, path, err = home.Create(suffix); err == nil && home.Temporary {
		path = file.UseTemporaryName()
	}
	return file, path, home.Temporary, err
}

// IndexOpener returns what opens the index at a place, as often as is needed.
func (s *Source) IndexOpener(place IndexPlace) (func() (*index.File, error), error) {
	if !place.IsRemote {
		return func() (*index.File, error) { return index.Open(place.Path) }, nil
	}
	const headSize, tailSize = 4 << 10, 32 << 10 // the root and the small sections are written last
	pool := s.holdings.pool
	c, err := place.object.Open(pool.Context(), headSize)
	if err != nil {
		return nil, err
	} else if c.Fetch == nil {
		return nil, errors.New(c.WhyStream)
	}
	cache := pool.NewCache(func(ctx context.Context, offset, size int64) ([]byte, error) {
		data, err := c.Fetch(ctx, offset, size)
		if errors.Is(err, mmapfile.ErrChanged) { // to a lookup, an index that has gone is one that is damaged
			return make([]byte, size), nil
		}
		return data, err
	}, c.Size, ranges.Network)
	cache.Seed(0, c.Head)
	cache.Prefetch(max(c.Size-tailSize, 0), tailSize)
	if s.HasSize() {
		s.Prefetch(max(s.Size()-8, 0), 8) // the checksum, which tells whether it fits
	}
	return func() (*index.File, error) { return index.OpenAt(cache.View()) }, nil
}
