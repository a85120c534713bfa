package target

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"net"
	"os"
	"time"
)

// route is one way to a node.
type route struct {
	network, address string
	tlsName          string // that its certificate has to be for
}

// conn is one connection. It never sends a command twice, and once broken stays so.
type conn struct {
	link    net.Conn
	node    string // for messages
	replies *bufio.Reader
	timeout time.Duration // for each read; 0 for none
	out     []byte
	isCut   bool // a write has failed, perhaps inside a command
	last    *transfer
}

func dial(ctx context.Context, address *Address, by route, node string) (*conn, error) {
	if address.dialTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, address.dialTimeout)
		defer cancel()
	}
	link, err := new(net.Dialer).DialContext(ctx, by.network, by.address)
	if err != nil {
		return nil, err
	}
	if address.tls != nil {
		config := address.tls.Clone()
		config.ServerName = by.tlsName
		secure := tls.Client(link, config)
		if err := secure.HandshakeContext(ctx); err != nil {
			_ = link.Close() // nothing has been sent
			return nil, explainHandshake(err)
		}
		link = secure
	}
	c := &conn{link: link, node: node, timeout: address.readTimeout}
	c.replies = bufio.NewReaderSize(c, 64<<10)
	return c, nil
}

// Read gives the server its time anew whenever it has said something.
func (c *conn) Read(p []byte) (int, error) {
	if c.timeout > 0 {
		_ = c.link.SetReadDeadline(time.Now().Add(c.timeout)) // a closed connection shows in Read
	}
	return c.link.Read(p)
}

// close does without TLS's farewell, which would wait for a write that is stuck.
func (c *conn) close() {
	link := c.link
	if secure, ok := link.(*tls.Conn); ok {
		link = secure.NetConn()
	}
	_ = link.Close() // each request knows whether it was answered
}

var askingCommand = command("ASKING").wire

// transfer is pipelined requests on their way.
type transfer struct {
	written, ended chan struct{}
	endedAt        time.Time
	err            error
}

func (t *transfer) wait() error {
	<-t.ended
	return t.err
}

// begin pipelines requests, behind any that are under way. After an error the connection is
// closed, and each request without its replies has that error, and knows whether it was sent.
func (c *conn) begin(ctx context.Context, requests []*Request) *transfer {
	before, t := c.last, &transfer{written: make(chan struct{}), ended: make(chan struct{})}
	c.last = t
	// Replies are read meanwhile: a proxy stops reading while it cannot pass them on.
	go func() {
		defer close(t.ended)
		defer context.AfterFunc(ctx, c.close)()
		answered, err := 0, error(nil)
		if before != nil {
			err = before.wait()
		}
		if err == nil {
			if answered, err = c.read(requests); err != nil {
				c.close()
				err = c.failure(cmp.Or(ctx.Err(), err), errors.Is(err, os.ErrDeadlineExceeded))
			}
		}
		<-t.written
		for _, r := range requests[answered:] {
			r.failure = err
		}
		t.endedAt, t.err = time.Now(), err
	}()
	go func() {
		defer close(t.written)
		if before != nil {
			<-before.written
		}
		c.write(requests)
	}()
	return t
}

func (c *conn) failure(cause error, isTimeout bool) error {
	failure := &LinkError{node: c.node, cause: cause, wasUp: true}
	if isTimeout {
		failure.timeout = c.timeout
	}
	return failure
}

// write leaves a failure for the reader to find, after the replies that have come.
func (c *conn) write(requests []*Request) {
	const writeSize = 64 << 10
	for _, r := range requests {
		r.sent = false
	}
	ends := make([]int, 0, len(requests))
	for len(requests) > 0 && !c.isCut {
		for c.out, ends = c.out[:0], ends[:0]; len(ends) < len(requests) && len(c.out) < writeSize; ends = append(ends, len(c.out)) {
			r := requests[len(ends)]
			if r.askedTo != nil {
				c.out = append(c.out, askingCommand...)
			}
			c.out = append(c.out, r.wire...)
		}
		n, err := c.link.Write(c.out)
		for i, end := range ends {
			requests[i].sent = end <= n
		}
		requests, c.isCut = requests[len(ends):], err != nil
	}
}

func (c *conn) read(requests []*Request) (answered int, err error) {
	for i, r := range requests {
		if r.askedTo != nil {
			_, err = readReply(c.replies, 0)
		}
		r.node, r.replies, r.failure = c.node, r.replies[:0], nil
		for err == nil && len(r.replies) < len(r.names) {
			var reply Reply
			reply, err = readReply(c.replies, 0)
			r.replies = append(r.replies, reply)
		}
		switch {
		case err != nil:
			return i, err
		case r.leftItsTransaction():
			return i, errNoTransaction
		case r.Commits && isRelayFailure(r.Err()):
			r.failure = &LinkError{node: c.node, cause: errors.New("a proxy says " + r.Err().Error()), wasUp: true}
		}
	}
	return len(requests), nil
}

func (c *conn) do(ctx context.Context, name string, args ...string) error {
	r := command(name, args...)
	_ = c.begin(ctx, []*Request{r}).wait() // the request has the failure too
	return r.Err()
}
