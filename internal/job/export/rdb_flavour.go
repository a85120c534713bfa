package export

import (
	"fmt"
	"strings"

	"github.com/rdbseek/rdbseek/decode"
	"github.com/rdbseek/rdbseek/query"
)

const (
	forkVersion        = 9 // KeyDB and Dragonfly write this, with types of their own
	firstValkeyVersion = 80
)

// flavour is the header of the dump to write, which gives its type bytes their meaning.
type flavour struct {
	decode.Header
	isGuessed bool // the header was lost, so the records decide
	isMixed   bool // the shards have several versions
}

// flavourOf returns the newest header among the shards.
func flavourOf(b *query.Backup) (f flavour, err error) {
	var firstFamily string
	for i, s := range b.Shards() {
		info, err := s.Info()
		if err != nil {
			return f, err
		}
		family := familyOf(info)
		if i == 0 {
			firstFamily, f.Header = family, info.Header
		}
		if family != firstFamily {
			return f, fmt.Errorf("%w: %s is in the format of %s and %s in that of %s, which one dump cannot mix; export each alone, or use --format resp",
				query.ErrUnsupported, b.Shards()[0].Name(), firstFamily, s.Name(), family)
		}
		f.isMixed = f.isMixed || info.Version != f.Version
		f.Version = max(f.Version, info.Version)
	}
	if f.Version == 0 {
		f.Version, err = leastVersion(b)
		f.Valkey, f.isGuessed = f.Version >= firstValkeyVersion, true
	}
	return f, err
}

func familyOf(info query.Info) string {
	switch {
	case info.Valkey:
		return "Valkey"
	case strings.HasPrefix(info.Server, "Dragonfly"):
		return "Dragonfly"
	}
	return "Redis"
}

// admit makes sure that a record means under the header what it meant in its own file.
func (f *flavour) admit(rec *query.Record, raw decode.Raw) error {
	since := rec.Encoding().Since()
	const lastCommonVersion = 11
	clashes := false
	switch {
	case f.isGuessed:
		since = versionOfRecord(rec, raw)
		isOwn, wasOwn := since > lastCommonVersion, f.Version > lastCommonVersion
		clashes = isOwn && wasOwn && f.Valkey != (since >= firstValkeyVersion)
		f.Version = max(f.Version, since)
		f.Valkey = f.Version >= firstValkeyVersion
	case f.isMixed && !f.Valkey && f.Version != forkVersion:
		clashes = since == 0 || since >= firstValkeyVersion || len(raw.Trailer) > 0
	}
	if clashes {
		return fmt.Errorf("%w: its encoding, %v, belongs to another kind of server than the other keys, and one dump cannot mix them; export it alone, or leave it out with --exclude",
			query.ErrUnsupported, rec.Encoding())
	}
	return nil
}
