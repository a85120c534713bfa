// Package web reads objects over HTTP, by range, and each at one version.
package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/rdbseek/rdbseek/internal/input"
	"github.com/rdbseek/rdbseek/internal/ranges"
)

// Client bounds the requests that are under way, to all objects together.
type Client struct {
	http  *http.Client
	slots chan struct{}
}

// NewClient works through a copy of a client, or if that is nil through one of its own.
func NewClient(given *http.Client) *Client {
	c := &Client{http: new(http.Client), slots: make(chan struct{}, ranges.Network.Overlap)}
	if given != nil {
		*c.http = *given
	} else {
		c.http.Transport = sharedTransport()
	}
	if c.http.CheckRedirect == nil {
		c.http.CheckRedirect = checkRedirect
	}
	return c
}

var sharedTransport = sync.OnceValue(func() *http.Transport {
	t := &http.Transport{Proxy: http.ProxyFromEnvironment}
	Tune(t)
	return t
})

// Tune suits a transport to many ranges at once. Each has a connection of its own, as HTTP/2 would
// not give it: a store's speed is by connection, and one that stalls is then left behind.
func Tune(t *http.Transport) {
	t.MaxIdleConns, t.MaxIdleConnsPerHost, t.IdleConnTimeout = 0, ranges.Network.Overlap, 30*time.Second
	t.DisableCompression, t.Protocols = true, new(http.Protocols)
	t.Protocols.SetHTTP1(true)
}

func checkRedirect(next *http.Request, earlier []*http.Request) error {
	const most = 10
	next.Header.Del("Referer") // it has the query
	switch {
	case len(earlier) >= most:
		return fmt.Errorf("%w more than %d times", errRedirect, most)
	case next.URL.Scheme != "https" && (next.URL.Scheme != "http" || earlier[len(earlier)-1].URL.Scheme == "https"):
		return fmt.Errorf("%w to a URL that is not https://", errRedirect)
	}
	return nil
}

// Object returns the one at an http:// or https:// URL.
func (c *Client) Object(address string) (*input.Object, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" {
		return nil, errors.New("it is no well-formed URL; write a % as %25, and escape any of @ / ? # in a password likewise")
	}
	return c.objectAt(u, input.WithoutSecrets(address)), nil
}

func (c *Client) objectAt(u *url.URL, shown string) *input.Object {
	o := &input.Object{Path: shown, Name: path.Base(u.Path), Open: c.Opener(func(ctx context.Context, header http.Header) (*http.Response, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, u.String(), nil)
		if err != nil {
			return nil, Failure(err)
		}
		request.Header = header
		request.Header.Set("Accept-Encoding", "identity")
		request.Header.Set("User-Agent", "rdbseek")
		response, err := c.http.Do(request)
		if err != nil {
			return nil, Failure(err)
		}
		return response, nil
	})}
	if u.RawQuery == "" && u.Path != "" && !strings.HasSuffix(u.Path, "/") { // a signature is good for one path
		o.Sibling = func(name string) *input.Object {
			sibling := u.ResolveReference(&url.URL{Path: "./" + name})
			return c.objectAt(sibling, input.WithoutSecrets(sibling.String()))
		}
	}
	return o
}
