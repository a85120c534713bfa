package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime/debug"
	"time"

	"github.com/rdbseek/rdbseek/internal/redis/command"
	"github.com/rdbseek/rdbseek/internal/redis/resp"
)

// The limits on a request. Those for a client without the password are Redis's.
var (
	trustedLimits  = resp.Limits{Bytes: 64 << 20, Words: 1 << 20}
	strangerLimits = resp.Limits{Bytes: 16 << 10, Words: 10}
)

// timeToAuthenticate keeps strangers from holding all the places for connections.
const timeToAuthenticate = time.Minute

// connection is one client. Its goroutine reads, answers and writes, and shares
// no lock while it waits, so a client that stalls holds up only itself.
type connection struct {
	server      *Server
	socket      *duplex
	stream      io.ReadWriter // the socket, or TLS over it
	in          resp.Reader
	out         *resp.Encoder
	session     *command.Session
	requests    []resp.Request
	dump        *dump       // while answering
	eviction    *time.Timer // while the client is a stranger
	silentSince time.Time   // when the client was first seen to have closed its side
	untrack     func() bool // while the client caches replies
}

func (s *Server) serveConn(stopping, commands context.Context, conn net.Conn) {
	c := &connection{server: s, socket: &duplex{Conn: conn}}
	defer func() {
		if fault := recover(); fault != nil {
			s.logf("closed a connection after a fault in rdbseek: %v\n%s", fault, debug.Stack())
		}
	}()
	defer context.AfterFunc(stopping, c.socket.stopReading)()
	defer context.AfterFunc(commands, c.cut)()

	c.stream = c.socket
	if _, isTCP := conn.(*net.TCPConn); isTCP && s.tls != nil {
		secure := tls.Server(c.socket, s.tls)
		defer secure.CloseWrite() //nolint:errcheck // the client may be gone
		c.stream = secure
	}
	c.out = resp.NewEncoder(c.stream)
	c.out.Trusted = c.unchanged
	start := command.Start{Peer: c, Protocol: resp.RESP2, Address: conn.RemoteAddr().String(), LocalAddress: conn.LocalAddr().String()}
	if _, isUnix := conn.(*net.UnixConn); isUnix {
		start.Address, start.LocalAddress = "unix:0", "unix:0" // a path may hold spaces, which CLIENT LIST cannot show
	}
	c.session = s.host.NewSession(commands, c.out, start)
	defer c.session.Close()
	c.socket.mustHurry = c.session.HoldsMuch
	defer c.cancelEviction()
	defer c.setTracking(false)

	c.setTrust(c.session.Authenticated())
	for more := true; more; {
		more = c.in.Fill(c.stream) == nil && c.answer()
	}
}

func (c *connection) cut() { _ = c.socket.Close() }

// IsThere implements [command.Peer].
func (c *connection) IsThere() bool {
	if c.socket.listen(context.Background(), time.Millisecond) {
		return true
	}
	// A client may close only its sending side, and still read. Over TCP that looks the same, so it gets a moment.
	if unix, isUnix := c.socket.Conn.(*net.UnixConn); isUnix {
		_, err := unix.Write(nil)
		return err == nil
	}
	c.silentSince = cmp.Or(c.silentSince, time.Now())
	return time.Since(c.silentSince) < time.Second
}

// Wait implements [command.Peer].
func (c *connection) Wait(limit time.Duration) {
	if c.out.Flush() == nil {
		c.socket.listen(c.dump.current, limit)
	}
}

// setTracking has the connection end with its dump: a client that loses it drops all that it has cached.
func (c *connection) setTracking(isOn bool) {
	if isOn && c.untrack == nil {
		c.untrack = context.AfterFunc(c.dump.current, c.socket.stopReading)
	} else if !isOn && c.untrack != nil {
		c.untrack()
		c.untrack = nil
	}
}

func (c *connection) unchanged() error {
	if err := c.dump.unchanged(); err != nil {
		return fmt.Errorf("%w; send the server SIGHUP once the file is complete", err)
	}
	return nil
}

func (c *connection) setTrust(trusted bool) {
	c.socket.mayReadAhead = trusted
	if trusted {
		c.in.Limits = trustedLimits
		c.cancelEviction()
	} else if c.eviction == nil {
		c.in.Limits = strangerLimits
		c.eviction = time.AfterFunc(timeToAuthenticate, c.cut)
	}
}

func (c *connection) cancelEviction() {
	if c.eviction != nil {
		c.eviction.Stop()
		c.eviction = nil
	}
}

// answer answers the requests that have come, and reports whether to go on.
func (c *connection) answer() bool {
	c.dump = c.server.dumps.hold()
	defer c.dump.release()
	for {
		unreadable := c.readRequests()
		if errors.Is(unreadable, resp.ErrHTTP) {
			c.server.logf("closed a connection that speaks HTTP; a web page may be trying to reach this server")
			return false
		}
		if c.session.Run(c.dump.Source, c.requests...) != nil {
			return false
		}
		c.setTrust(c.session.Authenticated())
		c.setTracking(c.session.IsTracking())
		if unreadable != nil && !c.session.Quitting() {
			c.out.Line(resp.Error, []byte("ERR "+unreadable.Error()))
		}
		if last := unreadable != nil || c.session.Quitting(); last || len(c.requests) == 0 {
			return c.out.Flush() == nil && !last
		}
	}
}

// readRequests takes a stranger's one by one, since each may change the limits.
func (c *connection) readRequests() error {
	const most = 256
	clear(c.requests)
	c.requests = c.requests[:0]
	for len(c.requests) == 0 || len(c.requests) < most && c.session.Authenticated() {
		request, err := c.in.Next()
		if request == nil {
			return err
		}
		c.requests = append(c.requests, request)
	}
	return nil
}
