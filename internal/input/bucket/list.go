package bucket

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/input/web"
)

// List returns what a URL names: an object, all below a prefix that ends with a slash, or those that a * matches.
func (s *Store) List(ctx context.Context, address string) (input.Listing, error) {
	l, err := parse(address)
	if err != nil {
		return input.Listing{}, err
	}
	prefix, rest, isPattern := strings.Cut(l.key, "*")
	isFolder := l.key == "" || strings.HasSuffix(l.key, "/")
	if !isPattern && !isFolder {
		return input.Listing{Object: s.object(l)}, nil
	}
	request := &s3.ListObjectsV2Input{Bucket: &l.bucket, Prefix: &prefix}
	if isPattern && !strings.Contains(rest, "/") {
		request.Delimiter = aws.String("/")
	}
	pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.ToValidUTF8(l.key, "")), `\*`, `[^/]*`)
	if !isFolder {
		pattern += "$"
	}
	matches := regexp.MustCompile("^" + pattern).MatchString
	folder, _ := path.Split(prefix)
	listing := input.Listing{Folder: strings.TrimSuffix(location{l.bucket, folder}.String(), "/"), Members: map[string]*input.Object{}}
	err = s.eachListed(ctx, request, func(key string, size int64) {
		if matches(key) && !strings.HasSuffix(key, "/") { // consoles make folders so
			o := s.object(location{l.bucket, key})
			o.Size, listing.Members[key[len(folder):]] = size, o
		}
	})
	if err == nil && len(listing.Members) == 0 {
		err = fmt.Errorf("%w: the bucket has no object of such a name; check it, and mind that a * matches no /", fs.ErrNotExist)
	}
	return listing, err
}

// Expand returns the URL of each object that a pattern matches; or if that ends with a slash, of each folder.
func (s *Store) Expand(ctx context.Context, pattern string) (matches []string, err error) {
	listing, err := s.List(ctx, pattern)
	for _, o := range listing.Members {
		steps := strings.SplitAfter(o.Path, "/")
		if strings.HasSuffix(pattern, "/") {
			steps = steps[:strings.Count(pattern, "/")]
		}
		matches = append(matches, strings.Join(steps, ""))
	}
	slices.Sort(matches)
	return slices.Compact(matches), err
}

func (s *Store) eachListed(ctx context.Context, request *s3.ListObjectsV2Input, visit func(key string, size int64)) error {
	for listed := 0; listed <= input.MostObjects; {
		var page *s3.ListObjectsV2Output
		if err := web.Retry(ctx, func(a *web.Attempt) (err error) {
			a.Allow(2)
			page, err = s.s3.ListObjectsV2(a.Context, request)
			return failure(err)
		}); err != nil {
			return fmt.Errorf("listing: %w", err)
		}
		for _, o := range page.Contents {
			visit(aws.ToString(o.Key), aws.ToInt64(o.Size))
		}
		if !aws.ToBool(page.IsTruncated) {
			return nil
		} else if next := aws.ToString(page.NextContinuationToken); next == "" || next == aws.ToString(request.ContinuationToken) {
			return errors.New("listing: the store says that there is more, and not where; name one object")
		}
		const leastCounted = 10 // so that empty pages come to an end too
		listed, request.ContinuationToken = listed+max(len(page.Contents), leastCounted), page.NextContinuationToken
	}
	return fmt.Errorf("more than %d objects start so; name a narrower prefix", input.MostObjects)
}
