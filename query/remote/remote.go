// Package remote opens backups where they lie: in S3, or on a web server. It is apart from package
// query, since it brings in the AWS SDK.
//
// Only the ranges that a call needs are fetched, and all are of one version of an object: if that
// is replaced, calls fail with [query.ErrChanged]. Passing faults are retried. The error for an
// object that is not there matches [fs.ErrNotExist], and for one that is refused [fs.ErrPermission].
// No error, notice, path or file has the password or the query of a URL.
package remote

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/input/bucket"
	"github.com/rdbseek/rdbseek/internal/input/web"
	"github.com/rdbseek/rdbseek/query"
)

// Options adjust [Open]. The zero value suits most uses.
type Options struct {
	// Options are those of a local backup, and their Index may be a URL too. Indexes that are
	// built, and any copies, go to their IndexDir, or to the user's cache folder.
	query.Options

	// Download reads a local copy, which later calls reuse. That suits work that looks up most of the keys.
	Download bool
	// HTTPClient, if set, makes the requests: for a proxy, an authority or a header of one's own.
	HTTPClient *http.Client
}

// Open is [query.OpenBackup] for all that the rdbseek command takes as a dump, URLs too:
//
//	https://host/path, http://host/path   one object; the URL may be presigned
//	s3://bucket/key                       one object
//	s3://bucket/prefix/                   a folder
//	s3://bucket/shard-*.rdb               a folder of those that match
//
// Credentials, region and endpoint come from the AWS SDK's usual chain. The index is looked for on this
// machine, and then beside the object. Where there is none, one pass over the object builds it.
// The context bounds this call only; [query.Options.RepairContext] can end later reads.
func Open(ctx context.Context, location string, options Options) (*query.Backup, error) {
	s := stores{options: options}
	remote := input.Remote{Download: options.Download}
	if index := options.Index; input.IsURL(index) {
		var err error
		if remote.Index, err = s.object(ctx, index); err != nil {
			return nil, fmt.Errorf("the index: %w", input.InFile(input.WithoutSecrets(index), err))
		}
		options.Index = remote.Index.Path
	} else if hasScheme(index) {
		return nil, fmt.Errorf("the index: %w", input.InFile(input.WithoutSecrets(index), errScheme))
	}
	switch shown := input.WithoutSecrets(location); {
	case input.IsURL(location):
		remote.List = func(ctx context.Context) (input.Listing, error) { return s.list(ctx, location) }
		return query.OpenBackup(input.WithRemote(ctx, remote), shown, options.Options)
	case hasScheme(location):
		return nil, input.InFile(shown, errScheme)
	}
	return query.OpenBackup(input.WithRemote(ctx, remote), location, options.Options)
}

var errScheme = fmt.Errorf("%w: only s3://, https:// and http:// are read; for another store, make a presigned URL", errors.ErrUnsupported)

func hasScheme(location string) bool {
	scheme, _, found := strings.Cut(location, "://")
	if !found || len(scheme) < 2 || strings.ContainsAny(scheme, `/\.`) {
		return false
	}
	_, err := os.Stat(location)
	return err != nil
}

// stores are set up when they are first needed, so that a local path costs nothing.
type stores struct {
	options Options
	web     *web.Client
	bucket  *bucket.Store
}

func (s *stores) connect(ctx context.Context, address string) (err error) {
	if s.web == nil {
		s.web = web.NewClient(s.options.HTTPClient)
	}
	if s.bucket == nil && bucket.IsURL(address) {
		s.bucket, err = bucket.Connect(ctx, s.web, s.options.HTTPClient)
	}
	return err
}

func (s *stores) object(ctx context.Context, address string) (*input.Object, error) {
	if err := s.connect(ctx, address); err != nil {
		return nil, err
	} else if bucket.IsURL(address) {
		return s.bucket.Object(address)
	}
	return s.web.Object(address)
}

func (s *stores) list(ctx context.Context, address string) (listing input.Listing, err error) {
	if !bucket.IsURL(address) {
		listing.Object, err = s.object(ctx, address)
	} else if err = s.connect(ctx, address); err == nil {
		listing, err = s.bucket.List(ctx, address)
	}
	return listing, err
}
