package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"

	"github.com/rdbseek/rdbseek/index"
	"github.com/rdbseek/rdbseek/internal/safefile"
)

// Home is where the side files of a dump go: its index, and an unpacked copy.
type Home struct {
	// Places are paths that lack a suffix, the best first.
	Places []string
	// Temporary says that no side file is to outlast the process.
	Temporary bool

	origin string // the file that holds the dump, whose readers may read the side files
	dir    string // as in [Options]

	// An object's index may lie beside it, under its name and then besideSuffix.
	beside       *Object
	besideSuffix string
}

// homeOf is in dir if that is set, else beside the file and then in the user's cache folder.
func homeOf(path, dir string) Home {
	home := Home{origin: path, dir: dir}
	if dir == "" {
		home.Places = []string{path}
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	home.Places = append(home.Places, sharedPlaces(dir, filepath.Base(path), path)...)
	return home
}

// remoteHome is in dir or the cache folder. What goes there is private.
func remoteHome(o *Object, dir string) Home {
	plain := func(r rune) rune {
		if r < utf8.RuneSelf && !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '.' && r != '-' || !unicode.IsPrint(r) {
			return '_'
		}
		return r
	}
	home := Home{Places: sharedPlaces(dir, strings.Map(plain, path.Base(o.Path)), o.Path), dir: dir}
	if o.Sibling != nil {
		home.beside = o
	}
	if len(home.Places) == 0 { // as under a service manager that sets no home
		home.Places, home.Temporary = temporaryPlaces(dir), true
	}
	return home
}

func temporaryHome(dir string) Home {
	return Home{Places: temporaryPlaces(dir), Temporary: true, dir: dir}
}

// Scratch has no dump. It is a home in dir, or the temporary folder, for an index that is not to last.
func Scratch(dir string) *Source {
	return &Source{Home: temporaryHome(cmp.Or(dir, os.TempDir()))}
}

// below returns the home of a member. Its name is only hashed, so it cannot lead anywhere.
func (h Home) below(member string) Home {
	below, suffix := h, fmt.Sprintf(".%016x", xxhash.Sum64String(member))
	below.Places, below.besideSuffix = nil, h.besideSuffix+suffix
	for _, place := range h.Places {
		below.Places = append(below.Places, place+suffix)
	}
	return below
}

func cacheDir() string {
	cache, err := os.UserCacheDir()
	if err != nil {
		return ""
	}
	return filepath.Join(cache, "rdbseek")
}

// sharedPlaces are in dir or the cache folder, where the whole path tells apart the many dumps that
// are all called dump.rdb. The second is for when something foreign has the first.
func sharedPlaces(dir, base, whole string) []string {
	const longest = 100
	if dir = cmp.Or(dir, cacheDir()); dir == "" {
		return nil
	}
	place := filepath.Join(dir, fmt.Sprintf("%s-%016x", strings.ToValidUTF8(base[:min(len(base), longest)], ""), xxhash.Sum64String(whole)))
	return []string{place, fmt.Sprintf("%s-%d", place, max(os.Geteuid(), 0))}
}

// temporaryPlaces prefers the cache folder, since the temporary one is often in memory.
func temporaryPlaces(dir string) (places []string) {
	dirs := []string{cacheDir(), os.TempDir()}
	if dir != "" {
		dirs = []string{dir}
	}
	for _, dir := range dirs {
		if dir != "" {
			places = append(places, filepath.Join(dir, fmt.Sprintf("stream-%016x", rand.Uint64())))
		}
	}
	return places
}

// Trusts reports whether a side file is this user's, the administrator's, or the dump's owner's.
// Anyone else could have put anything there.
func (h Home) Trusts(path string) bool {
	info, err := os.Lstat(path)
	if err != nil {
		return false
	}
	if owner := safefile.OwnerOf(info); owner <= 0 || owner == os.Geteuid() {
		return true
	}
	dump, err := os.Stat(h.origin)
	return err == nil && safefile.OwnerOf(dump) == safefile.OwnerOf(info)
}

// ErrNoPlace means that none of a home's places can be written.
var ErrNoPlace = errors.New("no folder can be written to")

// Create starts a file at the first of the places that can be written, and
// returns its path. Only those who may read the dump may read the file.
func (h Home) Create(suffix string) (file *safefile.File, path string, err error) {
	var dumps []string
	if !h.Temporary && h.origin != "" {
		dumps = []string{h.origin}
	}
	var failures []string
	for _, place := range h.Places {
		path = place + suffix
		if err = cmp.Or(os.MkdirAll(filepath.Dir(path), 0o700), h.checkReplaceable(path)); err == nil {
			if file, err = safefile.CreateFrom(path, 0o644, dumps); err == nil {
				return file, path, nil
			}
		}
		failures = append(failures, err.Error())
	}
	return nil, "", fmt.Errorf("%w (%s)", ErrNoPlace, strings.Join(slices.Compact(failures), "; "))
}

// NewScratch returns a file that is gone once it is closed.
func (h Home) NewScratch() (index.Scratch, error) {
	file, _, err := h.Create(".spill")
	return file, err
}

func (h Home) checkReplaceable(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", path)
	case !h.Trusts(path), os.Geteuid() > 0 && safefile.OwnerOf(info) != os.Geteuid():
		return fmt.Errorf("%s is another user's", path)
	case !isSideFile(path, info.Size()):
		return fmt.Errorf("%s is not a file of rdbseek's", path)
	}
	return nil
}

const indexMagic = "RDBSKIDX"

// isSideFile knows a copy by its stamp, and an index by what damage has left of its magic.
func isSideFile(path string, size int64) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	if strings.HasSuffix(path, unpackedSuffix) {
		tail := make([]byte, stampSize)
		_, err := file.ReadAt(tail, size-int64(stampSize))
		return err == nil && hasStamp(tail)
	}
	head := make([]byte, min(size, int64(len(indexMagic))))
	if _, err := file.ReadAt(head, 0); err != nil {
		return false
	}
	return IsIndex(head, size)
}

// IsIndex reports whether a file of a size and of these first bytes is an index, or what is left of one.
func IsIndex(head []byte, size int64) bool {
	head = head[:min(len(head), len(indexMagic))]
	wrong := 0
	for i, b := range head {
		if b != indexMagic[i] {
			wrong++
		}
	}
	return wrong <= len(head)/4 || len(bytes.Trim(head, "\x00")) == 0 && size%64 == 0
}
