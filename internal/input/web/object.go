package web

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"

	"github.com/cespare/xxhash/v2"
	"github.com/rdbseek/rdbseek/internal/input"
)

// Get makes one request for an object. Its error is a [Refusal], or from [Failure].
type Get func(ctx context.Context, header http.Header) (*http.Response, error)

// object is one version.
type object struct {
	version
	get   Get
	slots chan struct{}
}

// Opener returns an [input.Object.Open]. It asks only for closed ranges, and by GET, which is all that some URLs allow.
func (c *Client) Opener(get Get) func(context.Context, int64) (*input.Content, error) {
	return func(ctx context.Context, headSize int64) (content *input.Content, err error) {
		o := &object{get: get, slots: c.slots}
		err = Retry(ctx, func(a *Attempt) (err error) {
			content, err = o.open(a, headSize)
			return err
		})
		if refusal, ok := errors.AsType[*Refusal](err); ok && refusal.Status == http.StatusRequestedRangeNotSatisfiable {
			return &input.Content{Fetch: o.fetch}, nil // it is empty
		}
		return content, err
	}
}

// request calls use with a response that has some of the object.
func (o *object) request(a *Attempt, header http.Header, use func(answer, *http.Response, io.Reader) error) error {
	response, err := o.get(a.Context, header)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body := &watched{Reader: response.Body, attempt: a}
	if response.StatusCode != http.StatusOK && response.StatusCode != http.StatusPartialContent {
		return refusalOf(response, body)
	}
	got, err := answerOf(response)
	if err != nil {
		return err
	}
	return use(got, response, body)
}

func (o *object) open(a *Attempt, headSize int64) (c *input.Content, err error) {
	header := http.Header{"Range": {fmt.Sprintf("bytes=0-%d", headSize-1)}}
	err = o.request(a, header, func(got answer, response *http.Response, body io.Reader) error {
		o.version, c = got.version, &input.Content{Size: max(got.size, 0), Version: got.String()}
		c.Modified, _ = http.ParseTime(got.modified) // it is zero if it is not told
		isWhole := got.size == 0 || got.size > 0 && got.size <= headSize && response.Header.Get("Accept-Ranges") == "bytes"
		switch {
		case !got.isRange && !isWhole, got.size < 0:
			c.Stream, c.WhyStream = o.stream, "the server does not serve byte ranges"
		case c.Version == "" && got.size > 0:
			c.Stream, c.WhyStream = o.stream, "the server gives neither a strong ETag nor a date, so two ranges could be of two versions"
		default:
			if c.Fetch = o.fetch; got.start == 0 {
				c.Head, _ = io.ReadAll(io.LimitReader(body, min(got.end, headSize))) // what is missing is asked for again
			}
		}
		if c.Stream == nil || c.Version == "" {
			return nil
		}
		// A script may serve many dumps of one date under one path, told apart only by a query that is not to be stored.
		head, err := io.ReadAll(io.LimitReader(body, headSize))
		c.Version = fmt.Sprint(c.Version, " ", xxhash.Sum64(head))
		return err
	})
	return c, err
}

func (o *object) fetch(ctx context.Context, offset, size int64) ([]byte, error) {
	select {
	case o.slots <- struct{}{}:
		defer func() { <-o.slots }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	data, done := make([]byte, size), 0
	err := Retry(ctx, func(a *Attempt) error {
		from, header := offset+int64(done), o.demand()
		header.Set("Range", fmt.Sprintf("bytes=%d-%d", from, offset+size-1))
		return o.requestFrom(a, header, from, func(body io.Reader) error {
			n, err := io.ReadFull(body, data[done:])
			done, a.hasAdvanced = done+n, n > 0
			return cutIfEnded(err)
		})
	})
	return data, err
}

// requestFrom gives use the bytes of this version from an offset on, as far as an answer has them.
func (o *object) requestFrom(a *Attempt, header http.Header, from int64, use func(io.Reader) error) error {
	const mostPassed = 64 << 20 // of a server that has begun to ignore ranges
	err := o.request(a, header, func(got answer, _ *http.Response, body io.Reader) error {
		switch {
		case !o.admits(got.version):
			return input.ErrReplaced
		case got.start > from, got.isRange && got.end <= from, header.Get("Range") != "" && from-got.start > mostPassed:
			return errOtherRange
		case got.isRange:
			body = io.LimitReader(body, got.end-got.start)
		}
		if _, err := io.CopyN(io.Discard, body, from-got.start); err != nil {
			return cutIfEnded(err)
		}
		return use(body)
	})
	if refusal, ok := errors.AsType[*Refusal](err); ok &&
		(refusal.Is(fs.ErrNotExist) || refusal.Status == http.StatusPreconditionFailed || refusal.Status == http.StatusRequestedRangeNotSatisfiable) {
		return input.ErrReplaced
	}
	return err
}

func cutIfEnded(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return passing{errors.New("the server's answer ends early")}
	}
	return err
}

// stream reads the whole object. After a break it passes over what it has given, if it can tell that this is the same.
func (o *object) stream(ctx context.Context) (io.ReadCloser, error) {
	ctx, stop := context.WithCancel(ctx)
	from, to := io.Pipe()
	go func() {
		var done int64
		to.CloseWithError(Retry(ctx, func(a *Attempt) error {
			if done > 0 && o.String() == "" {
				return errors.New("the download broke off, and the server cannot tell whether the object is still the same; try again")
			}
			return o.requestFrom(a, o.demand(), done, func(body io.Reader) error {
				n, err := io.Copy(to, body)
				if done, a.hasAdvanced = done+n, n > 0; err == nil && done < o.size {
					err = cutIfEnded(io.EOF)
				}
				return err
			})
		}))
	}()
	return download{from, stop}, nil
}

type download struct {
	*io.PipeReader
	stop func()
}

func (d download) Close() error {
	d.stop()
	return d.PipeReader.Close()
}
